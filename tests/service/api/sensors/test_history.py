"""What keeps the history: stubs in Redis, outages, retention, quotas, deletion and backups."""

import json
import tarfile
from contextlib import closing

import numpy as np
import pytest
import sqlalchemy as sa

from qcs_core import InputError, write_frames
from tests.support.history import N, Site, at, on_both_databases
from tests.support.jobs import eventually, job_request
from tests.support.receiver import Receiver
from tests.support.sensors import create_sensor, frames_of, post_frames, signals_of, waves
from tests.support.services import http_client, serving
from tests.support.valkey import Valkey
from workers.database.connection import SQLITE_FILE, Database, sqlite_url
from workers.database.tables import catalogue, chunks, entries, metadata, sensor_copies
from workers.decoder import history_writer
from workers.decoder.worker import Worker
from workers.embedded.backups import back_up, restore
from workers.settings import Settings

OF_THE_SENSOR = {"qcs_histories", "qcs_versions"}


def rows(database_url):
    """How many each table has, but for those of the catalogue."""
    others = catalogue, entries, chunks, sensor_copies
    tables = {k: t for k, t in metadata.tables.items() if t not in others}
    with Database(database_url) as database, database.transaction() as connection:
        count = sa.select(sa.func.count())
        return {name: connection.scalar(count.select_from(t)) for name, t in tables.items()}


def status(site, job):
    return site.http.get(f"/v1/jobs/{job['id']}").json()["status"]


def test_a_job_in_the_history_reads_as_any_other(site):
    kept, plain = site.sensor(), site.sensor(sample_rate=None)
    frames = frames_of(kept, waves(4))
    key = {"Idempotency-Key": "once"}
    jobs = [site.post(sensor, frames, headers=key) for sensor in (kept, plain)]
    site.work()

    def answers(job):
        path = f"/v1/jobs/{job['id']}"
        whole = site.http.get(path).json()
        for frame in whole["result"]["frames"]:
            del frame["metrics"]["solve_seconds"]
        assert (
            whole["created_at"] <= whole["started_at"] <= whole["finished_at"] < whole["expires_at"]
        )
        return (
            {
                name: value
                for name, value in whole.items()
                if not name.endswith(("id", "_at", "problem", "start_time", "sample_rate"))
            },
            site.http.get(f"{path}/result").content,
            site.http.get(f"{path}/plot").status_code,
            site.http.post(f"{path}/cancel").json(),
            site.http.post("/v1/priors", json={"job_id": job["id"]}).json()["id"],
        )

    assert answers(jobs[0]) == answers(jobs[1])
    whole = site.http.get(f"/v1/jobs/{jobs[0]['id']}").json()
    assert site.post(kept, frames, headers=key) == whole
    assert whole["problem"] == jobs[0]["problem"]
    del whole["result"]
    assert site.http.get("/v1/jobs", params={"sensor_id": kept["id"]}).json()["items"] == [whole]


def test_jobs_are_listed_in_order_wherever_they_are_kept(site):
    sensors = [site.sensor(), site.sensor(sample_rate=None)]
    frames = frames_of(sensors[0], waves(9))
    ids = [site.post(sensors[place % 2], [frames[place]])["id"] for place in range(6)]
    site.work()
    ids += [site.post(sensors[0], [frame])["id"] for frame in frames[6:]]
    listed, query = [], {"limit": 2}
    while query.get("cursor", "") is not None:
        page = site.http.get("/v1/jobs", params=query).json()
        listed, query["cursor"] = listed + [job["id"] for job in page["items"]], page["next_cursor"]
    assert listed == ids[::-1]


def test_a_job_in_the_history_holds_less_than_a_kilobyte_of_redis(site, valkey):
    def used():
        return sum(
            valkey.redis.memory_usage(key, samples=0) or 0 for key in valkey.redis.scan_iter()
        )

    sensor, count = site.sensor(solver={"name": "qiht", "sparsity": 4, "max_iterations": 2}), 200
    before = used()
    for frame in frames_of(sensor, waves(count)):
        site.post(sensor, [frame], headers={"Idempotency-Key": frame.hex()})
    site.work()
    assert site.health(sensor)["frames_received"] == count
    assert (used() - before) / count < 1000


def test_its_webhook_carries_the_result(start_site):
    with Receiver() as receiver:
        site = start_site(webhook_hosts=["127.0.0.1"])
        sensor = site.sensor(webhook_url=receiver.url)
        job = site.post(sensor, frames_of(sensor, waves(1)))
        site.work()
        path = f"/v1/jobs/{job['id']}"
        eventually(lambda: site.http.get(path).json()["webhook"]["status"] == "delivered")
        assert (
            json.loads(receiver.calls[0].body)["data"]["result"]
            == site.http.get(path).json()["result"]
        )


def test_a_late_packet_improves_its_frame_in_place(site):
    sensor = site.sensor(packet_bytes=18, packet_wait_seconds=0)
    data = write_frames(sensor, waves(3))
    packets = [data[start : start + 18] for start in range(0, len(data), 18)]
    late = packets.pop(sensor["packets_per_frame"] + 1)

    def post(*arguments):
        job = site.post(sensor, *arguments)
        eventually(lambda: site.work() or status(site, job) == "succeeded")
        return signals_of(site.http, job).astype(np.float32)

    first = post(packets, 0)
    np.testing.assert_array_equal(site.samples(sensor).reshape(3, N), first)
    [better] = post([late])
    np.testing.assert_array_equal(site.samples(sensor).reshape(3, N), [first[0], better, first[2]])
    assert (better != first[1]).any()
    assert [site.health(sensor)[f"frames_{kind}"] for kind in ("received", "repeated")] == [3, 0]


@on_both_databases
def test_a_worker_that_dies_after_writing_leaves_the_frames_there_once(site, valkey, database_url):
    sensor = site.sensor(header=["mean", "norm"])  # with no counter, only the job's id can tell
    job = site.post(sensor, frames_of(sensor, waves(3)))
    doomed = Worker(Settings(redis_url=valkey.url, database_url=database_url))

    def die(batch, *_, **__):
        doomed.leases.release(batch)
        doomed.stop()
        return set()

    with closing(doomed.history), pytest.MonkeyPatch.context() as patch:
        patch.setattr(type(doomed.leases), "finish_uplinks", staticmethod(die))
        doomed.work()
    assert (status(site, job), len(site.samples(sensor))) == ("queued", 3 * N)
    site.work()
    assert (status(site, job), len(site.samples(sensor))) == ("succeeded", 3 * N)
    assert site.health(sensor)["frames_received"] == 3


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
@pytest.mark.parametrize("fault", ["crash", "stall"])
def test_an_outage_of_the_database_loses_nothing_and_holds_up_no_other_job(
    site, valkey, postgres, database_url, fault, monkeypatch
):
    sensor = site.sensor()
    frames = frames_of(sensor, waves(8))
    # More groups than a claim looks at.
    crowd = [site.sensor(learn=True) for _ in range(40 if fault == "crash" else 0)]
    worker = Worker(Settings(redis_url=valkey.url, database_url=database_url))
    site.post(sensor, frames[:1], 0)
    worker.work()
    processes = postgres.processes()
    with closing(worker.history), monkeypatch.context() as patch:
        patch.setattr(history_writer, "TIMEOUT_SECONDS", 0.5)
        postgres.kill() if fault == "crash" else [process.suspend() for process in processes]
        try:
            jobs = [site.post(sensor, [frame]) for frame in frames[1:]]
            waiting = [site.post(each, frames[:1]) for each in crowd]
            other = site.http.post("/v1/jobs", json=job_request()).json()
            worker.work()
            assert (status(site, other), status(site, jobs[0])) == ("succeeded", "queued")
            assert site.health(sensor)["state"] == "ok"
            assert fault == "stall" or site.get(sensor).status_code == 503
        finally:
            postgres.start() if fault == "crash" else [process.resume() for process in processes]
        patch.undo()
        for job in waiting:
            site.http.delete(f"/v1/jobs/{job['id']}")
        eventually(lambda: worker.work() or status(site, jobs[-1]) == "succeeded")
    samples = site.samples(sensor)
    assert (len(samples), np.isnan(samples).sum()) == (8 * N, 0)
    assert {site.http.get(f"/v1/jobs/{job['id']}").json()["attempts"] for job in jobs} == {1}


def test_a_worker_with_no_database_leaves_such_jobs_to_others(site, work):
    sensor = site.sensor()
    job = site.post(sensor, frames_of(sensor, waves(1)))
    work()
    assert status(site, job) == "queued"


@on_both_databases
def test_everything_expires(start_site, database_url, valkey):
    site = start_site(history_retention_seconds=1.5, retention_seconds=1.5)
    sensor = site.sensor()
    frames = frames_of(sensor, waves(21))
    site.post(sensor, frames[:20], 0)
    site.work()
    assert len(site.samples(sensor)) == 20 * N
    eventually(lambda: {k for k, count in rows(database_url).items() if count} == OF_THE_SENSOR)
    eventually(lambda: valkey.redis.hget("qcs:usage:default", "history_bytes") == b"0")
    site.post(sensor, frames[20:])
    site.work()
    assert len(site.samples(sensor)) == N


@on_both_databases
def test_deleting_frees_the_quota_and_leaves_the_rest(start_site, database_url, valkey):
    site = start_site(max_history_bytes=10_000)
    sensor, path = (sensor := site.sensor()), f"/v1/sensors/{sensor['id']}"
    frames = frames_of(sensor, waves(20))
    job = site.post(sensor, frames, 0)
    site.work()
    refusal = site.http.post(f"{path}/frames", content=frames[0])
    assert (refusal.status_code, "max_history_bytes" in refusal.json()["detail"]) == (429, True)
    post_frames(site.http, create_sensor(site.http), [bytes(32)])  # which needs no history

    expected = site.samples(sensor)
    for start, end in ((0, 4), (9, 12), (36, 50)):
        limits = {"start": at(start), "end": at(end)}
        assert site.http.delete(f"{path}/signal", params=limits).status_code == 204
    expected[4 * N : 6 * N] = np.nan
    np.testing.assert_array_equal(site.samples(sensor), expected[2 * N : 18 * N])
    assert site.samples(sensor, points=1)[0, 0, 1] == np.nanmax(expected[2 * N : 18 * N])
    uplink = 20 * (sensor["frame_bytes"] + 8) + 96
    assert site.http.get(path).json()["history_bytes"] == 14 * (3 * N + 4 + 128) + uplink

    waiting = site.sensor()
    site.http.delete(path)
    assert len(signals_of(site.http, job)) == 20
    site.http.delete(f"/v1/jobs/{job['id']}")
    late = site.post(waiting, frames[:1])
    site.http.delete(f"/v1/sensors/{waiting['id']}")
    site.work()
    assert status(site, late) == "succeeded"
    site.http.delete(f"/v1/jobs/{late['id']}")
    eventually(lambda: sum(rows(database_url).values()) == 1)  # the third sensor's version
    assert valkey.redis.hget("qcs:usage:default", "history_bytes") == b"0"


def test_a_quota_on_stored_bytes_covers_the_history_too():
    assert Settings().history_limit == 2**40
    assert Settings(max_stored_bytes=5).history_limit == 5
    assert Settings(max_stored_bytes=5, max_history_bytes=9).history_limit == 9


@on_both_databases
@pytest.mark.parametrize("into", ["sqlite", "postgresql"])
def test_a_backup_holds_the_history(site, valkey, database_url, into, work, tmp_path, request):
    sensor = site.sensor()
    frames = frames_of(sensor, waves(5))
    done = site.post(sensor, frames[:4], 0)
    site.work()
    site.post(sensor, frames[4:])
    backup, folder = tmp_path / "monday", tmp_path / "new"
    with pytest.raises(InputError, match="--database-url"):
        back_up(valkey.folder, backup)
    back_up(valkey.folder, backup, database_url)
    site.work()

    with pytest.raises(InputError, match="holds a history already"):
        restore(backup, folder, database_url)
    url = request.getfixturevalue("postgres").new_database() if into == "postgresql" else None
    restore(backup, folder, url)
    restored = Valkey(folder)
    request.addfinalizer(restored.kill)
    settings = Settings(
        redis_url=restored.url, database_url=url or sqlite_url(folder / SQLITE_FILE)
    )
    with serving(settings) as address, http_client(address) as http:
        worker = Worker(settings)
        with closing(worker.history):
            worker.work()
        np.testing.assert_array_equal(Site(http, None).samples(sensor), site.samples(sensor))
        np.testing.assert_array_equal(signals_of(http, done), signals_of(site.http, done))

    with tarfile.open(backup) as archive:
        cut = archive.getmember(SQLITE_FILE).offset_data + 5000
    backup.write_bytes(backup.read_bytes()[:cut])
    with pytest.raises(InputError, match="not a whole backup"):
        restore(backup, tmp_path / "newer")
