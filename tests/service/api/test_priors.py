import io
import pickle

import numpy as np
import pytest
from PIL import Image

from qcs_core import Frame, InputError, Prior, Problem, calibrate, recover
from qcs_core.decoding.priors.learned.prior import check_numbers
from tests.support.access import refusal
from tests.support.history import running_site
from tests.support.jobs import job_request, sparse_signals
from tests.support.sensors import (
    WAVE_SENSING,
    create_sensor,
    frames_of,
    mean_snr,
    post_frames,
    signals_of,
    waves,
)

SIGNALS = waves(3, start=100)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def create_prior(api, **request):
    reply = api.post("/v1/priors", **request)
    assert reply.status_code == 201, reply.text
    return reply.json()


def run(api, work, signals, **fields):
    job = api.post("/v1/jobs", json=job_request(signals, sensing=WAVE_SENSING, **fields)).json()
    work()
    return job


def snr_one_frame_to_a_job(api, work, **fields):
    jobs = [run(api, work, signal, **fields) for signal in SIGNALS]
    return mean_snr([signals_of(api, job)[0] for job in jobs], SIGNALS)


def test_a_recording_or_a_job_makes_later_jobs_better(api, work):
    recorded = create_prior(api, content=npy(900 + 50 * waves(16).ravel()), params={"n": 128})
    job = run(api, work, waves(16), basis={"kind": "learned"})
    learned = create_prior(api, json={"job_id": job["id"]})
    api.delete(f"/v1/jobs/{job['id']}")

    unaided = snr_one_frame_to_a_job(api, work)

    assert (recorded["source"], learned["source"]) == ("recording", "job")
    for prior in (recorded, learned):
        assert snr_one_frame_to_a_job(api, work, prior_id=prior["id"]) > unaided + 3


@pytest.mark.parametrize("include_signal", [True, False])
def test_a_job_that_learned_no_prior_is_calibrated_from_its_signals(api, work, include_signal):
    cosines = np.cos(np.pi * np.outer([11, 22], np.arange(128) + 0.5) / 128)
    signals = np.random.default_rng(0).uniform(0.5, 1, (9, 2)) @ cosines
    job = run(api, work, signals[:8], basis={"kind": "dct"}, include_signal=include_signal)

    prior = create_prior(api, json={"job_id": job["id"]})

    later = run(api, work, signals[8], prior_id=prior["id"])
    assert mean_snr(signals_of(api, later), signals[8:] / np.linalg.norm(signals[8])) > 15


def test_a_column_of_a_table_gives_the_same_prior_as_the_array(api):
    samples = np.round(1000 * waves(2).ravel())
    rows = [f"{i / 100};{i * i % 7};{value:.0f}" for i, value in enumerate(samples)]
    table = "\n".join(["time;spare;pump", *rows])

    from_table = create_prior(api, content=table, params={"column": "pump", "n": 128})
    from_array = create_prior(api, content=npy(samples), params={"n": 128})

    assert api.get("/v1/priors").json()["items"] == [from_table] == [from_array]


def test_a_picture_gives_a_prior_for_images_only(api):
    file = io.BytesIO()
    Image.fromarray(np.add.outer(np.arange(16) * 9, np.arange(16) ** 2 // 3).astype("u1")).save(
        file, "png"
    )
    prior = create_prior(api, content=file.getvalue())
    image = {"sensing": {**WAVE_SENSING, "n": 256}, "prior_id": prior["id"]}

    create_sensor(api, **image, basis={"kind": "auto", "shape": [16, 16]})
    reply = api.post("/v1/sensors", json=image)

    assert reply.json()["errors"][0]["pointer"] == "/prior_id"


def test_a_prior_is_made_once_and_kept_while_it_is_needed(api):
    request = {"content": npy(waves(1)), "headers": {"Idempotency-Key": "one"}}
    prior = create_prior(api, **request)
    url = f"/v1/priors/{prior['id']}"
    sensor = create_sensor(api, sensing=WAVE_SENSING, prior_id=prior["id"])

    assert api.post("/v1/priors", **request).headers["idempotent-replayed"] == "true"
    assert api.post("/v1/priors?n=64", **request).status_code == 422
    assert api.get(url).json() == prior
    assert api.delete(url).status_code == 409
    api.delete(f"/v1/sensors/{sensor['id']}")
    assert api.delete(url).status_code == 204
    assert api.get(url).status_code == 404
    request = job_request(SIGNALS, sensing=WAVE_SENSING, prior_id=prior["id"])
    assert api.post("/v1/jobs", json=request).json()["errors"][0]["pointer"] == "/prior_id"


def test_a_sensors_prior_moves_as_a_file_and_decodes_alike_everywhere(api, work, tmp_path_factory):
    sensor = create_sensor(api, sensing=WAVE_SENSING, learn=True)
    post_frames(api, sensor, frames_of(sensor, waves(8)))
    work()
    prior = create_prior(api, json={"sensor_id": sensor["id"]})
    here = signals_of(api, run(api, work, SIGNALS, prior_id=prior["id"]))

    file = api.get(f"/v1/priors/{prior['id']}/file").content

    with running_site(tmp_path_factory.mktemp("other")) as other:
        copy = create_prior(other.http, content=file)
        there = signals_of(other.http, run(other.http, other.work, SIGNALS, prior_id=copy["id"]))
        assert other.http.get(f"/v1/priors/{copy['id']}/file").content == file
    assert (copy["id"], copy["uploaded"], prior["uploaded"]) == (prior["id"], True, False)
    np.testing.assert_array_equal(there, here)
    frames = [Frame(**frame) for frame in job_request(SIGNALS, sensing=WAVE_SENSING)["frames"]]
    result = recover(Problem(sensing=WAVE_SENSING), frames, prior=Prior.from_bytes(file))
    np.testing.assert_allclose([frame.signal for frame in result.frames], here, atol=1e-5)
    assert create_prior(api, content=file, params={"kind": "prior"}) == prior


@pytest.fixture(scope="module")
def prior_file():
    return calibrate(waves(2)).to_bytes()


def test_a_damaged_or_wrong_file_is_refused_with_the_reason(api, prior_file):
    arrays = dict(np.load(io.BytesIO(prior_file)))

    def edited(changes, save=np.savez):
        save(file := io.BytesIO(), **arrays | changes)
        return file.getvalue()

    middle = len(prior_file) // 2
    for content, words in [
        (prior_file[:middle], "cut short"),
        (prior_file[:middle] + bytes(99) + prior_file[middle + 99 :], "damaged"),
        (edited({"version": 2}), "format 2"),
        (edited({}, np.savez_compressed), "compressed"),
        (edited({"examples": np.array([{}])}), "Object arrays cannot be loaded"),
        (edited({"mixtures": 99}), "99 mixtures"),
        (edited({"0.stride": 1.5}), "do not fit"),
        (edited({"0.vectors": arrays["0.vectors"].astype(float)}), "do not fit"),
        (edited({"examples": arrays["examples"][:, :, :4]}), "do not fit"),
        (edited({"example_noise": arrays["example_noise"][:1]}), "do not fit"),
        (edited({"0.subspace": arrays["0.subspace"] * np.nan}), "not finite"),
        (edited({"0.floor": -1.0}), "negative"),
    ]:
        assert words in refusal(api.post("/v1/priors", content=content), 422)
    for content in (b"", npy(waves(2)), pickle.dumps(arrays), b'{"job_id": "job_1"}'):
        reply = api.post("/v1/priors?kind=prior", content=content)
        assert "not a stored prior" in refusal(reply, 422)
    assert api.get("/v1/priors").json()["items"] == []


def test_a_changed_byte_is_refused_or_changes_nothing(prior_file):
    rng, outcomes = np.random.default_rng(22), set()
    # The archive's own bookkeeping is at its two ends.
    for place in [*rng.integers(-2000, 2000, 80), *rng.integers(len(prior_file), size=20)]:
        damaged = bytearray(prior_file)
        damaged[place] ^= 1 << rng.integers(8)
        try:
            outcomes.add(Prior.from_bytes(bytes(damaged)).to_bytes() == prior_file)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("shape", [(1, 2), (1, 9), (1, 700), (2, 2), (3, 40), (20, 20)])
def test_a_prior_of_any_frame_passes_the_checks_of_an_upload(shape):
    frames = np.random.default_rng(0).standard_normal((16, shape[0] * shape[1])).cumsum(axis=1)
    file = calibrate(frames, shape=shape if shape[0] > 1 else None).to_bytes()
    check_numbers(prior := Prior.from_bytes(file))
    assert prior.to_bytes() == file


def test_what_cannot_teach_is_refused_with_the_reason(api):
    waiting = api.post("/v1/jobs", json=job_request(sparse_signals())).json()["id"]
    for request, status, words in [
        ({"content": npy(np.ones(600))}, 422, "constant"),
        ({"content": "1\n5\n2\n"}, 422, "3 samples"),
        ({"content": b""}, 422, "empty"),
        ({"content": "{job_id"}, 400, "not JSON"),
        ({"json": {}}, 422, "exactly one of job_id and sensor_id"),
        ({"json": {"job_id": "job_unknown"}}, 422, "job_id: There is no job"),
        ({"json": {"sensor_id": "unknown"}}, 422, "sensor_id: There is no sensor"),
        ({"json": {"job_id": waiting}}, 409, "is queued"),
    ]:
        reply = api.post("/v1/priors", **request)
        assert reply.status_code == status
        assert words in reply.json()["detail"]
    assert api.get("/v1/priors").json()["items"] == []
