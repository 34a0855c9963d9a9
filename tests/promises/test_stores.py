"""What a release stored opens whole, and the jobs that it left waiting are finished.

`store.json` says what the other samples hold: `data.tar.xz` is the folder of a killed service, and
the backup was taken just before. `postgresql.sql.xz` is that backup's history in PostgreSQL.
"""

import base64
import io
import json
import lzma
import sqlite3
import subprocess
from contextlib import closing
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import psycopg
import pytest

from qcs_core import Prior, Problem, encode, recover, score
from tests.promises.release import (
    CENTURY_SECONDS,
    HERE,
    RELEASES,
    WAIT,
    changes,
    qcs,
    running,
    sample,
    serving,
)
from tests.promises.signals import SPIKES, WAVE, WAVE_SENSING, sensor_bytes, signs
from tests.support.jobs import eventually
from tests.support.receiver import Receiver

# One frame of the wave gets less than this with no prior, so it shows that the prior was used.
WITH_PRIOR_DB = 18
WITH_HISTORY = ["v0_2 data folder", "v0_2 postgresql"]
HISTORIES = sample("v0_2", "store.json")["histories"]
JOBS = HISTORIES["jobs"]

with_history = pytest.mark.parametrize("opened", WITH_HISTORY, indirect=True)


def first_signal(http, job_id):
    job = http.get(f"/v1/jobs/{job_id}", headers=WAIT).json()
    assert job["status"] == "succeeded", job
    return np.array(job["result"]["frames"][0]["signal"])


def unpack(archive, folder, *members):
    subprocess.run(["tar", "-xof", archive, "-C", folder, *members], check=True)


def send_webhooks_to(url, folder, database_url):
    """The receiver that the release knew is gone, and the service may call only the test's."""
    change = "UPDATE qcs_jobs SET record = replace(record, '{}', '{}')"
    connection = (
        psycopg.connect(database_url)
        if database_url
        else sqlite3.connect(folder / "history.sqlite")
    )
    with closing(connection):
        connection.execute(change.format(HISTORIES["webhook_url"], url))
        connection.commit()


@pytest.fixture(scope="module", params=[*WITH_HISTORY, "v0_1 data folder", "v0_1 backup"])
def opened(request, tmp_path_factory):
    """Today's service on what a release stored, as the tenant that stored it."""
    (release, source), folder = request.param.split(" ", 1), tmp_path_factory.mktemp("released")
    samples, store, url = HERE / release, sample(release, "store.json"), ""
    if source == "data folder":
        unpack(samples / "data.tar.xz", folder)
    elif source == "backup":
        qcs("restore", samples / "backup.rdb", "--data-dir", folder)
    else:
        url = request.getfixturevalue("postgres").new_database()
        with psycopg.connect(url) as database:
            database.execute(lzma.decompress((samples / "postgresql.sql.xz").read_bytes()))
        unpack(samples / "backup.tar.xz", folder, "dump.rdb")
        qcs("restore", folder / "dump.rdb", "--data-dir", folder)
    variables = {"QCS_DATABASE_URL": url, "QCS_HISTORY_RETENTION_SECONDS": str(CENTURY_SECONDS)}
    with Receiver() as receiver:
        if "histories" in store:
            send_webhooks_to(receiver.url, folder, url)
        with serving(folder, QCS_WEBHOOK_HOSTS=receiver.host, **variables) as (http, _):
            http.headers["Authorization"] = f"Bearer {store['keys']['acme']}"
            yield SimpleNamespace(http=http, store=store, folder=folder, url=url, receiver=receiver)


def test_finished_jobs_and_stored_things_read_as_they_did(opened):
    for path, answer in opened.store["answers"].items():
        assert changes(json.loads(answer), opened.http.get(path).json(), path) == []


def test_waiting_jobs_are_decoded(opened):
    for job_id, frame in opened.store["waiting"].items():
        signal = SPIKES if frame == "spikes" else WAVE[frame]
        assert score(first_signal(opened.http, job_id), signal).snr_db > WITH_PRIOR_DB


def test_a_sensor_goes_on_from_what_it_had_learned(opened):
    http, before = opened.http, opened.store["learner"]
    path = f"/v1/sensors/{before['id']}"
    job = http.post(f"{path}/frames", content=sensor_bytes([8])).json()
    assert score(first_signal(http, job["id"]), WAVE[8], absolute=True).snr_db > WITH_PRIOR_DB
    learned = before["frames_learned"] + 3  # two frames were waiting
    fixed = {name: value for name, value in before.items() if name != "health"}
    assert changes(fixed | {"frames_learned": learned}, http.get(path).json()) == []


def test_a_device_keeps_its_sensor(opened):
    reply = opened.http.post("/v1/sensors", json={"sensing": WAVE_SENSING, "dev_eui": "AB" * 8})
    assert reply.status_code == 409


def test_an_idempotency_key_still_names_its_job(opened):
    reply = opened.http.post("/v1/jobs", **opened.store["repeated"]["request"])
    assert reply.headers["Idempotent-Replayed"] == "true"
    assert reply.json()["id"] == opened.store["repeated"]["id"]


def test_keys_keep_their_tenants_and_their_state(opened):
    path = f"/v1/jobs/{opened.store['repeated']['id']}"
    statuses = {
        name: opened.http.get(path, headers={"Authorization": f"Bearer {key}"}).status_code
        for name, key in opened.store["keys"].items()
    }
    assert statuses == {"acme": 200, "other": 404, "revoked": 401}
    listed = qcs("keys", "list", "--json", "--data-dir", opened.folder, QCS_DATABASE_URL=opened.url)
    assert changes(opened.store["key_list"], json.loads(listed)) == []


def path_of(sensor, part=""):
    return f"/v1/sensors/{HISTORIES['sensors'][sensor]}{part}"


def time_of(frame):
    return (datetime.fromisoformat(HISTORIES["start"]) + timedelta(seconds=2 * frame)).isoformat()


def samples_of(http, sensor, frames):
    stretch = {"start": time_of(0), "end": time_of(frames), "format": "npy"}
    return np.load(io.BytesIO(http.get(path_of(sensor, "/signal"), params=stretch).content))


def released_samples(sensor):
    return np.load(io.BytesIO(bytes.fromhex(HISTORIES["samples"][sensor])))


def uplinks_of(http, sensor):
    lines = map(json.loads, http.get(path_of(sensor, "/uplinks")).text.splitlines())
    return [base64.b64decode(line["data"]) for line in lines]


def frame_counts(http, sensor):
    health = http.get(path_of(sensor)).json()["health"]
    return health["frames_received"], health["frames_repeated"], health["frames_in_conflict"]


@with_history
def test_a_history_stays_and_is_decoded_again_as_far_as_jobs_still_had_its_bits(opened):
    """The job of frames 0 and 1 was gone, 3 was deleted, 4 sent twice, 5 running and 6 waiting."""
    http, released = opened.http, released_samples("ward")
    first_signal(http, JOBS["ward running"])
    first_signal(http, JOBS["ward waiting"])
    before = samples_of(http, "ward", 7)
    np.testing.assert_array_equal(before[: len(released)], released)
    assert score(before[5 * 128 :, 0], WAVE[5:7].ravel(), absolute=True).snr_db > WITH_PRIOR_DB
    assert frame_counts(http, "ward") == (7, 1, 0)
    assert uplinks_of(http, "ward") == [sensor_bytes([frame]) for frame in (2, 4, 4, 5, 6)]

    job = http.post(path_of("ward", "/redecode")).json()
    job = http.get(f"/v1/jobs/{job['id']}", headers=WAIT).json()
    counts = {"frames_decoded": 4, "frames_without_uplinks": 2, "frames_failed": 0}
    assert job["redecode"] == counts
    assert "2 frames have no uplink" in job["warnings"][0]
    after = samples_of(http, "ward", 7).reshape(7, 128)
    np.testing.assert_array_equal(after[:2].ravel(), released[: 2 * 128, 0])
    assert np.isnan(after[3]).all()
    assert score(after[4:].ravel(), WAVE[4:7].ravel(), absolute=True).snr_db > WITH_PRIOR_DB

    http.delete(path_of("ward", "/signal"), params={"start": time_of(4), "end": time_of(5)})
    assert uplinks_of(http, "ward") == [sensor_bytes([frame]) for frame in (2, 5, 6)]


@with_history
def test_half_sent_frames_are_finished_and_land_once(opened):
    """Frame 1 had lost a packet, 2 had waited long enough for its last, and 3 still waits."""
    http, released = opened.http, released_samples("link")
    first_signal(http, JOBS["link overdue"])
    rest = bytes.fromhex(HISTORIES["packets"][3].removeprefix(HISTORIES["sent"]["link half"]))
    assert http.post(path_of("link", "/frames"), content=rest).json()["id"] == JOBS["link half"]
    first_signal(http, JOBS["link half"])
    samples = samples_of(http, "link", 4)
    np.testing.assert_array_equal(samples[: len(released)], released)
    assert score(samples[2 * 128 :, 0], WAVE[2:4].ravel(), absolute=True).snr_db > 5
    assert frame_counts(http, "link") == (4, 0, 0)
    sent = [bytes.fromhex(data) for name, data in HISTORIES["sent"].items() if "link" in name]
    kept = b"".join(uplinks_of(http, "link"))
    assert packets_in(kept) == packets_in(b"".join([*sent, rest]))


def packets_in(data):
    return {data[start : start + 16] for start in range(0, len(data), 16)}


@with_history
def test_channels_of_an_uploaded_matrix_go_on(opened):
    http, released = opened.http, released_samples("axes")
    first_signal(http, JOBS["axes waiting"])
    samples = samples_of(http, "axes", 2)
    np.testing.assert_array_equal(samples[:32], released)
    assert np.linalg.norm(samples[32:] - 2 * np.stack([SPIKES, SPIKES[::-1]], axis=-1)) < 0.3
    sent = [bytes.fromhex(HISTORIES["sent"][f"axes {name}"]) for name in ("finished", "waiting")]
    assert uplinks_of(http, "axes") == sent


@with_history
def test_a_pending_webhook_is_delivered_with_its_result(opened):
    path = f"/v1/jobs/{JOBS['axes finished']}"
    eventually(lambda: opened.http.get(path).json()["webhook"]["status"] == "delivered")
    [call] = opened.receiver.calls
    sent, job = json.loads(call.body)["data"], opened.http.get(path).json()
    assert (sent["id"], sent["result"]) == (job["id"], job["result"])
    assert [frame["channel"] for frame in job["result"]["frames"]] == ["x", "y"]


@with_history
def test_the_jobs_of_histories_are_listed_once_and_keep_their_idempotency_keys(opened):
    http = opened.http
    assert score(first_signal(http, JOBS["gone waiting"]), WAVE[1]).snr_db > 5
    listed = [job["id"] for job in http.get("/v1/jobs?limit=100").json()["items"]]
    newest_first = [id for name, id in reversed(JOBS.items()) if name != "ward expired"]
    assert [id for id in listed if id in JOBS.values()] == newest_first
    request = {"params": {"time": time_of(2)}, "headers": {"Idempotency-Key": "k"}}
    reply = http.post(path_of("ward", "/frames"), content=sensor_bytes([2, 3, 4]), **request)
    assert reply.json()["id"] == JOBS["ward kept"]


def test_a_backup_that_was_taken_in_the_middle_of_a_job_is_finished(tmp_path):
    """Every job in it measures two spikes, and one is held by a worker that is long gone."""
    qcs("restore", HERE / "v0_1" / "interrupted.rdb", "--data-dir", tmp_path)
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


@pytest.mark.parametrize("release", RELEASES)
def test_a_saved_prior_loads_and_decodes(release):
    loaded = Prior.from_bytes((HERE / release / "prior.bin").read_bytes())
    problem = Problem(sensing=WAVE_SENSING)
    for prior in (loaded, Prior.from_bytes(loaded.to_bytes())):
        [frame] = recover(problem, encode(problem, WAVE[5]), prior=prior).frames
        assert score(frame.signal, WAVE[5]).snr_db > WITH_PRIOR_DB


@pytest.mark.parametrize("release", RELEASES)
def test_a_saved_prior_keeps_what_it_has_never_seen(release):
    prior = Prior.from_bytes((HERE / release / "prior.bin").read_bytes())
    problem = Problem(
        sensing=WAVE_SENSING | {"kind": "hadamard"}, quantizer={"kind": "lloyd_max", "bits": 8}
    )
    hissing = WAVE[5] + 0.1 * np.random.default_rng(0).standard_normal(128)
    [frame] = recover(problem, encode(problem, hissing, normalize=True), prior=prior).frames
    # The plain inverse has the quantizer's own SNR, which for 8 bits of Lloyd-Max is 43.8 dB.
    assert score(frame.signal, hissing).snr_db > 42


def test_a_celery_message_of_the_release_wakes_a_worker(valkey, api):
    # Today's code sends wake-ups too. They cannot be reached while copies of the old one are left.
    wakeup = sample("v0_1", "store.json")["wakeup"]
    queue, message = wakeup["queue"], wakeup["message"]
    valkey.redis.lpush(queue, *[message] * 50_000)
    request = signs({"kind": "gaussian", "seed": 7, "m": 128, "n": 32}, SPIKES)
    job = api.post("/v1/jobs", json=request).json()
    with running("worker", "--workers", 1, "--redis-url", valkey.url):
        assert score(first_signal(api, job["id"]), SPIKES).snr_db > 20
        assert valkey.redis.lindex(queue, -1) == message.encode()
        valkey.redis.delete(queue)
