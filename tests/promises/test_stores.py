"""What the release stored opens whole, and the jobs that it left waiting are finished.

`store.json` says what `data.tar.xz` (the folder of a killed service) and `backup.rdb` hold.
"""

import json
import subprocess

import numpy as np
import pytest

from qcs_core import Prior, Problem, encode, recover, score
from tests.promises.release import SAMPLES, WAIT, changes, qcs, running, sample, serving
from tests.promises.signals import SPIKES, WAVE, WAVE_SENSING, sensor_bytes, signs

STORE = sample("store.json")
# One frame of the wave gets less than this with no prior, so it shows that the prior was used.
WITH_PRIOR_DB = 18


def bearer(tenant):
    return {"Authorization": f"Bearer {STORE['keys'][tenant]}"}


def first_signal(http, job_id):
    job = http.get(f"/v1/jobs/{job_id}", headers=WAIT).json()
    assert job["status"] == "succeeded", job
    return np.array(job["result"]["frames"][0]["signal"])


@pytest.fixture(scope="module", params=["data folder", "backup"])
def data_dir(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    if request.param == "backup":
        qcs("restore", SAMPLES / "backup.rdb", "--data-dir", folder)
    else:
        subprocess.run(["tar", "-xof", SAMPLES / "data.tar.xz", "-C", folder], check=True)
    return folder


@pytest.fixture(scope="module")
def upgraded(data_dir):
    """Today's service on what the release stored, as the tenant that stored it."""
    with serving(data_dir) as (http, _):
        http.headers.update(bearer("acme"))
        yield http


def test_finished_jobs_and_stored_things_read_as_they_did(upgraded):
    for path, answer in STORE["answers"].items():
        assert changes(json.loads(answer), upgraded.get(path).json(), path) == []


def test_waiting_jobs_are_decoded(upgraded):
    for job_id, frame in STORE["waiting"].items():
        signal = SPIKES if frame == "spikes" else WAVE[frame]
        assert score(first_signal(upgraded, job_id), signal).snr_db > WITH_PRIOR_DB


def test_a_sensor_goes_on_from_what_it_had_learned(upgraded):
    before = STORE["learner"]
    path = f"/v1/sensors/{before['id']}"
    job = upgraded.post(f"{path}/frames", content=sensor_bytes([8])).json()
    assert score(first_signal(upgraded, job["id"]), WAVE[8], absolute=True).snr_db > WITH_PRIOR_DB
    learned = before["frames_learned"] + 3  # two frames were waiting
    assert changes(before | {"frames_learned": learned}, upgraded.get(path).json()) == []


def test_an_idempotency_key_still_names_its_job(upgraded):
    reply = upgraded.post("/v1/jobs", **STORE["repeated"]["request"])
    assert reply.headers["Idempotent-Replayed"] == "true"
    assert reply.json()["id"] == STORE["repeated"]["id"]


def test_keys_keep_their_tenants_and_their_state(upgraded, data_dir):
    path = f"/v1/jobs/{STORE['repeated']['id']}"
    statuses = {
        name: upgraded.get(path, headers=bearer(name)).status_code for name in STORE["keys"]
    }
    assert statuses == {"acme": 200, "other": 404, "revoked": 401}
    listed = json.loads(qcs("keys", "list", "--json", "--data-dir", data_dir))
    assert changes(STORE["key_list"], listed) == []


def test_a_backup_that_was_taken_in_the_middle_of_a_job_is_finished(tmp_path):
    """Every job in it measures two spikes, and one is held by a worker that is long gone."""
    qcs("restore", SAMPLES / "interrupted.rdb", "--data-dir", tmp_path)
    with serving(tmp_path) as (http, _):
        *unfinished, canceled, failed, succeeded = http.get("/v1/jobs").json()["items"]
        assert len(unfinished) == 4
        assert canceled["status"] == "canceled"
        assert failed["error"]["code"] == "deadline_exceeded"
        for job in (*unfinished, succeeded):
            assert np.linalg.norm(first_signal(http, job["id"]) - np.pad(SPIKES, (0, 32))) < 0.2
        [matrix] = http.get("/v1/matrices").json()["items"]
        assert (matrix["m"], matrix["n"]) == (128, 64)
        [sensor] = http.get("/v1/sensors").json()["items"]
        assert http.post(f"/v1/sensors/{sensor['id']}/frames", content=bytes(32)).status_code == 202


def test_a_saved_prior_loads_and_decodes():
    loaded = Prior.from_bytes((SAMPLES / "prior.bin").read_bytes())
    problem = Problem(sensing=WAVE_SENSING)
    for prior in (loaded, Prior.from_bytes(loaded.to_bytes())):
        [frame] = recover(problem, encode(problem, WAVE[5]), prior=prior).frames
        assert score(frame.signal, WAVE[5]).snr_db > WITH_PRIOR_DB


def test_a_saved_prior_keeps_what_it_has_never_seen():
    prior = Prior.from_bytes((SAMPLES / "prior.bin").read_bytes())
    problem = Problem(
        sensing=WAVE_SENSING | {"kind": "hadamard"}, quantizer={"kind": "lloyd_max", "bits": 8}
    )
    hissing = WAVE[5] + 0.1 * np.random.default_rng(0).standard_normal(128)
    [frame] = recover(problem, encode(problem, hissing, normalize=True), prior=prior).frames
    # The plain inverse has the quantizer's own SNR, which for 8 bits of Lloyd-Max is 43.8 dB.
    assert score(frame.signal, hissing).snr_db > 42


def test_a_celery_message_of_the_release_wakes_a_worker(valkey, api):
    # Today's code sends wake-ups too. They cannot be reached while copies of the old one are left.
    queue, message = STORE["wakeup"]["queue"], STORE["wakeup"]["message"]
    valkey.redis.lpush(queue, *[message] * 50_000)
    request = signs({"kind": "gaussian", "seed": 7, "m": 128, "n": 32}, SPIKES)
    job = api.post("/v1/jobs", json=request).json()
    with running("worker", "--workers", 1, "--redis-url", valkey.url):
        assert score(first_signal(api, job["id"]), SPIKES).snr_db > 20
        assert valkey.redis.lindex(queue, -1) == message.encode()
        valkey.redis.delete(queue)
