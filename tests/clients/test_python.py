import pickle
import re
import socket
import subprocess
import sys
import time
from dataclasses import replace
from email.utils import formatdate
from pathlib import Path

import numpy as np
import pytest

import qcs_client
from qcs_client import Service, models
from qcs_client.api.jobs import cancel_job
from qcs_client.api.sensors import delete_sensor, download_uplinks, submit_uplinks, update_sensor
from qcs_core import write_frames
from tests.support.atoms import four_ones_a_column, weights
from tests.support.history import T0, at
from tests.support.jobs import SENSING, sparse_signals
from tests.support.receiver import Receiver, in_turn, relay_to
from tests.support.sensors import HEADER, WAVE_SENSING, frames_of, mean_snr, waves
from workers.store.catalogue.keys import KeyStore

SIGNS = np.ones(SENSING["m"], int)


def connect(url, **options):
    return Service(str(url), verify=False, trust_env=False, **options)


@pytest.fixture
def qcs(service):
    with connect(service.url) as qcs:
        yield qcs


@pytest.mark.parametrize(
    "spell", [np.sign, lambda z: z >= 0, lambda z: (z >= 0).astype(np.uint8).tolist()]
)
def test_signs_in_any_spelling_come_back_as_arrays(qcs, spell):
    signals = sparse_signals(2)
    products = signals @ qcs.seeded_matrix(**SENSING).T

    recovery = qcs.recover(spell(products), sensing=SENSING, norm=np.float32([2, 3]))

    np.testing.assert_allclose(recovery.signals, signals * [[2], [3]], atol=0.2)
    assert [s.tolist() for s in recovery.supports] == [np.flatnonzero(s).tolist() for s in signals]
    assert (recovery.estimated_snr_db > 20).all()
    assert recovery.warnings == [[], []]


def test_few_bit_codes_of_an_uploaded_matrix_with_some_masked_as_lost(qcs):
    matrix, [signal] = np.random.default_rng(5).standard_normal((200, 64)), sparse_signals()
    thresholds = np.array([-1.0, 0.0, 1.0])
    codes = np.digitize(matrix @ signal, thresholds)
    codes[::3] = 99
    stored = qcs.upload_matrix(matrix)

    job_id = qcs.submit(
        np.ma.masked_equal(codes, 99),
        sensing=models.Uploaded(matrix_id=stored.id),
        quantizer={"kind": "custom", "thresholds": thresholds},
        reference=signal,
    )

    assert qcs.wait(job_id).frames[0].metrics.snr_db > 25
    qcs.request("DELETE", f"/v1/matrices/{stored.id}")


def test_a_calibrated_sensor_takes_packed_arrays(qcs):
    prior = qcs.calibrate(waves(8))
    sensor = qcs.create_sensor(sensing=WAVE_SENSING, prior_id=prior.id)
    signals = waves(2, start=8)
    packed = np.packbits(signals @ qcs.seeded_matrix(**WAVE_SENSING).T >= 0, axis=1)

    for frames in (packed, packed.tobytes(), [row.tobytes() for row in packed]):
        assert mean_snr(qcs.wait(qcs.submit_frames(sensor.id, frames)).signals, signals) > 15
    qcs.request("DELETE", f"/v1/sensors/{sensor.id}")
    qcs.request("DELETE", f"/v1/priors/{prior.id}")


def test_each_kind_of_failure_has_its_own_error(api):
    with connect(api.base_url) as qcs:
        with pytest.raises(qcs_client.InvalidRequestError, match="has 255 values") as refusal:
            qcs.submit(SIGNS[1:], sensing=SENSING)
        with pytest.raises(ValueError, match="whole numbers"):
            qcs.submit(SIGNS / 2, sensing=SENSING)
        with pytest.raises(qcs_client.NotFoundError):
            qcs.wait("job_unknown")
        with pytest.raises(qcs_client.WaitTimeoutError, match="still queued") as timeout:
            qcs.recover(SIGNS, sensing=SENSING, timeout=0.05)
        cancel_job.sync(timeout.value.job.id, client=qcs.client)
        with pytest.raises(qcs_client.JobFailedError, match="canceled"):
            qcs.wait(timeout.value.job.id)

    crossed_processes = pickle.loads(pickle.dumps(refusal.value))
    assert crossed_processes.errors[0]["pointer"] == "/frames/0/codes"


def test_the_key_comes_from_the_environment_unless_one_is_given(valkey, start_api, monkeypatch):
    monkeypatch.setenv("QCS_API_KEY", KeyStore(valkey.redis).create("lab")[0])
    url = start_api().base_url
    with connect(url) as qcs:
        assert qcs.submit(SIGNS, sensing=SENSING).startswith("job_")
    with connect(url, api_key="wrong") as qcs, pytest.raises(qcs_client.AccessError):
        qcs.submit(SIGNS, sensing=SENSING)


def test_a_lost_answer_is_retried_and_makes_one_job(api):
    def lose_the_first_answer(call):
        answer = relay_to(api)(call)
        return answer if len(proxy.calls) > 1 else None

    with Receiver(lose_the_first_answer) as proxy, connect(proxy.url) as qcs:
        job_id = qcs.submit(SIGNS, sensing=SENSING)

    assert len(proxy.calls) == 2
    assert [job["id"] for job in api.get("/v1/jobs").json()["items"]] == [job_id]


def test_retry_after_is_honoured():
    with Receiver(in_turn((429, {"Retry-After": "1"}), 200)) as busy, connect(busy.url) as qcs:
        qcs.request("POST", "/v1/jobs", json={})
    first, second = busy.calls
    assert second.time - first.time >= 1
    assert first.headers["idempotency-key"] == second.headers["idempotency-key"]


def test_a_wait_past_the_budget_is_reported_with_the_key_to_go_on_with():
    later = {"Retry-After": formatdate(time.time() + 3600, usegmt=True)}
    with (
        Receiver(in_turn((503, later))) as busy,
        connect(busy.url) as qcs,
        pytest.raises(qcs_client.UnavailableError, match="503") as raised,
    ):
        qcs.submit(SIGNS, sensing=SENSING)
    [call] = busy.calls
    assert raised.value.idempotency_key == call.headers["idempotency-key"]
    assert raised.value.retry_after == pytest.approx(3600, abs=60)


def test_a_service_that_stays_down_is_reported():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with (
            connect(f"http://127.0.0.1:{closed.getsockname()[1]}", retry_seconds=0.2) as qcs,
            pytest.raises(qcs_client.UnavailableError, match="cannot be reached"),
        ):
            qcs.wait("job_1")


def test_the_client_imports_nothing_of_the_server():
    listing = "import qcs_client, sys; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", listing], text=True).split())
    assert "qcs_client.service" in modules
    assert modules.isdisjoint({"scipy", "celery", "numba", "pydantic", "qcs_core"})


def test_the_manuals_examples_print_what_it_says(qcs, service, monkeypatch, capsys):
    monkeypatch.setenv("QCS_URL", service.url)
    monkeypatch.setenv("no_proxy", "*")
    manual = (Path(__file__).parents[2] / "docs" / "clients.md").read_text()
    examples = re.findall(r"^```python\n(.*?)^```", manual, re.M | re.S)
    assert examples
    for example in examples:
        exec(example, {})
        assert capsys.readouterr().out == example.rpartition("# ")[2]
    for sensor in qcs.sensors(tag="site:harbour"):
        delete_sensor.sync(sensor.id, client=qcs.client)


def test_a_sensor_is_found_corrected_decoded_again_and_copied(qcs, monkeypatch):
    right = {"sensing": WAVE_SENSING, "header": HEADER, "sample_rate": 64, "bit_order": "lsb"}
    wrong = right | {"sensing": WAVE_SENSING | {"seed": 4}}
    qcs.create_sensor(id="py:a.1", tags={"client": "python", "old": ""}, **wrong)
    qcs.create_sensor(id="py:a.2", tags={"client": "python"}, name="Copy", **right)
    frames = [write_frames(right, waves(1, start=k), counters=[k]) for k in range(3)]
    for counter, frame in enumerate(frames):
        qcs.wait(qcs.submit_frames("py:a.1", frame, time=at(2 * counter)))

    sensor = qcs.update_sensor("py:a.1", sensing={"seed": 3}, tags={"old": None}, since=T0)

    assert qcs.wait_for_job(sensor.redecode_job_id).redecode.frames_decoded == 3
    assert mean_snr(qcs.signal("py:a.1").values.reshape(3, -1), waves(3)) > 10
    assert (sensor.version, sensor.tags.to_dict()) == (2, {"client": "python"})
    assert [each.id for each in qcs.sensors(tag="client:python")] == ["py:a.2", "py:a.1"]
    assert [each.id for each in qcs.sensors(tag=["client"], q="copy")] == ["py:a.2"]
    job_id = qcs.redecode("py:a.1", start=at(2), end=at(4))
    assert qcs.wait_for_job(job_id).redecode.frames_decoded == 1
    with pytest.raises(ValueError, match="wait_for_job"):
        qcs.wait(job_id)

    uplinks = qcs.uplinks("py:a.1")
    assert [(each.data, each.version) for each in uplinks] == [(frame, 2) for frame in frames]
    assert qcs.uplinks("py:a.1", start=uplinks[1].received_at, version=2) == uplinks[1:]
    monkeypatch.setattr("qcs_client.uplinks._MOST_LINES", 2)
    posted = qcs.submit_uplinks("py:a.2", uplinks)
    qcs.wait(posted.last_job_id)
    assert posted.accepted == 3
    assert qcs.uplinks("py:a.2") == [replace(each, version=1) for each in uplinks]
    with pytest.raises(qcs_client.InvalidRequestError, match=r"Uplink 4: .* first 2 uplinks"):
        qcs.submit_uplinks("py:a.2", [*uplinks, qcs_client.StoredUplink(b"short")])
    for id in ("py:a.1", "py:a.2"):
        delete_sensor.sync(id, client=qcs.client)


def test_the_generated_calls_patch_only_what_is_set_and_move_uplinks(site):
    before = site.sensor(id="a.1", learn=True, bit_order="lsb", include_signal=False)
    site.post(before, frames_of(before, waves(1)))
    site.work()
    with connect(site.http.base_url) as qcs:
        before, patch = qcs.sensor("a.1").to_dict(), models.SensorPatch.from_dict({"name": "new"})
        after = update_sensor.sync("a.1", client=qcs.client, body=patch).to_dict()
        lines = download_uplinks.sync("a.1", client=qcs.client)
        posted = submit_uplinks.sync("a.1", client=qcs.client, body=lines)

    assert patch.to_dict() == {"name": "new"}
    assert {name for name in before if before[name] != after[name]} == {"name", "version"}
    assert posted.accepted == 1


def test_floats_adc_counts_and_thresholds(qcs):
    signals, thresholds = 30 * sparse_signals(2), np.linspace(-40, 40, SENSING["m"])
    products = signals @ qcs.seeded_matrix(**SENSING).T
    adc = models.Uniform(bits=8, step=1, signed=True, rounding="nearest")
    for sent, quantizer, tolerance in (
        (np.ma.masked_invalid(np.where(thresholds > 30, np.nan, products)), {"kind": "none"}, 1e-4),
        (np.rint(products).astype(np.int8), adc, 0.05),
        (products >= thresholds, {"kind": "sign", "dither": {"offsets": -thresholds}}, 5),
    ):
        recovery = qcs.recover(sent, sensing=SENSING, quantizer=quantizer)
        np.testing.assert_allclose(recovery.signals, signals, atol=tolerance)
        assert recovery.warnings == [[], []]


def test_complex_codes_of_a_sparse_matrix_come_back_as_complex_arrays(qcs):
    matrix, x = four_ones_a_column(48, 64) * (1 + 2j), weights(2, 64, 3, is_complex=True)
    values = np.ma.masked_array(x @ matrix.T, np.eye(2, 48))
    stored = qcs.upload_matrix(matrix)
    sensing = {"kind": "uploaded", "matrix_id": stored.id}

    recovery = qcs.recover(values, sensing=sensing, quantizer={"kind": "none"}, reference=x)

    assert (stored.nonzeros, stored.complex_) == (256, True)
    np.testing.assert_allclose(recovery.signals, x, atol=1e-4)
    np.testing.assert_allclose(recovery.coefficients[1], x[1][x[1] != 0], atol=1e-4)
    assert recovery.frames[0].metrics.snr_db > 80
