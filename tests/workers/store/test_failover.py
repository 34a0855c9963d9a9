"""The primary changes under clients that hold connections to the old one."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from structlog.testing import capture_logs

from benchmarks.network import HOST, PRIMARY_NAME, Forwarder, StoreServer, free_port
from benchmarks.remote_store import fail_over
from tests.support.access import refusal
from tests.support.jobs import WAIT, eventually, job_request
from tests.support.services import worker_process
from workers.decoder import worker as worker_module
from workers.decoder.worker import Worker
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.clients import connect, store_errors


@pytest.fixture
def pair(start_store):
    old, new = start_store(), start_store()
    new.follow(old)
    return old, new


def test_a_demoted_primary_costs_no_request_and_no_solve(pair, stack, api_on):
    old, new = pair
    name = stack.enter_context(Forwarder(old.port))
    api, worker = api_on(name.url), Worker(Settings(redis_url=name.url))
    with ThreadPoolExecutor() as pool:
        long_poll = pool.submit(api.post, "/v1/jobs", json=job_request(), headers=WAIT)
        batch = eventually(worker.leases.claim)
        eventually(lambda: new.redis.zcard("qcs:leases"))

        new.redis.replicaof("NO", "ONE")
        name.target = new.port
        old.redis.replicaof(HOST, free_port())  # so that no message reaches its subscribers

        assert api.post("/v1/jobs", json=job_request()).status_code == 202
        worker.held.append(batch)
        worker._solve(batch)
        job = long_poll.result(timeout=15).json()
    assert (job["status"], job["attempts"]) == ("succeeded", 1)


def test_a_silent_primary_costs_one_timeout_for_all_connections(pair, stack):
    old, new = pair
    name = stack.enter_context(Forwarder(old.port))
    store = stack.enter_context(connect(f"{name.url}?socket_timeout=1"))
    pool = store.connection_pool
    for connection in [pool.get_connection() for _ in range(4)]:
        pool.release(connection)
    new.redis.replicaof("NO", "ONE")
    name.target = new.port
    old.process.send_signal(signal.SIGSTOP)

    with pytest.raises(UnavailableError, match="stalled"), store_errors():
        store.ping()
    for connection in [pool.get_connection() for _ in range(4)]:
        connection.send_command("SET", "a", 1)
        assert connection.read_response() == b"OK"


def test_the_api_leaves_a_primary_as_soon_as_the_sentinels_do(
    pair, stack, api_on, tmp_path, store_program
):
    old, new = pair
    sentinel = stack.enter_context(StoreServer.sentinel(tmp_path / "s", old, program=store_program))
    hosts = f"{HOST}:{free_port()},{HOST}:{sentinel.port}"  # the first is down
    api = api_on(f"redis+sentinel://{hosts}/{PRIMARY_NAME}/2")
    before = api.post("/v1/jobs", json=job_request()).headers["Location"]

    sentinel.redis.execute_command("SENTINEL", "FAILOVER", PRIMARY_NAME)
    promoted = stack.enter_context(connect(f"{new.url}/2"))
    eventually(lambda: promoted.role()[0] == b"master")

    def reaches_it():
        return promoted.exists("qcs:job:" + api.post("/v1/jobs", json=job_request()).json()["id"])

    eventually(reaches_it)
    assert old.redis.role()[0] == b"master"  # it has not been told yet, and still takes writes
    assert api.get(before).json()["status"] == "queued"

    wrong = api_on(f"redis+sentinel://{hosts}/other")
    assert "called 'other'" in refusal(wrong.get("/readyz"), 503)


def test_a_worker_logs_its_retries_and_gives_up_in_the_end(bench, monkeypatch):
    monkeypatch.setattr(worker_module, "PATIENCE_SECONDS", 0.1)
    bench.submit()
    worker = Worker(bench.settings)
    worker.held.append(batch := worker.leases.claim())
    bench.redis.config_set("min-replicas-to-write", 1)
    with capture_logs() as lines, pytest.raises(UnavailableError):
        worker._solve(batch)
    assert [line["log_level"] for line in lines[:1] + lines[-1:]] == ["warning", "error"]
    assert all("too few replicas" in line["reason"] for line in lines)


@pytest.mark.parametrize("store_program", ["valkey"], indirect=True)
def test_workers_leave_a_primary_as_soon_as_the_sentinels_do(pair, stack, api_on, tmp_path):
    old, new = pair
    sentinel = stack.enter_context(StoreServer.sentinel(tmp_path / "s", old))
    url = f"redis+sentinel://{HOST}:{sentinel.port}/{PRIMARY_NAME}"
    stack.enter_context(worker_process(redis_url=url))
    assert api_on(url).post("/v1/jobs", json=job_request(), headers=WAIT).status_code == 200

    old.redis.execute_command("ACL", "SETUSER", "default", "-slaveof", "-replicaof")
    sentinel.redis.execute_command("SENTINEL", "FAILOVER", PRIMARY_NAME)
    eventually(lambda: new.redis.role()[0] == b"master")
    assert api_on(new.url).post("/v1/jobs", json=job_request(), headers=WAIT).status_code == 200
    assert old.redis.role()[0] == b"master"


# The fault benchmark's quick form does this on Valkey, behind an address that moves.
@pytest.mark.parametrize("store_program", ["redis"], indirect=True)
def test_a_whole_service_loses_no_replicated_job(tmp_path, store_program):
    folder = tmp_path / "run"
    report = fail_over("sentinel", folder, backlog=10, program=store_program, lease_seconds=2)
    assert report.replicated >= 10
    assert report.not_succeeded == report.history_faults == 0
