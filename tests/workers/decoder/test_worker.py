"""One worker in this process, with its patience shortened."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.jobs import WAIT, endless_request, eventually, job_in_state, job_request
from workers.decoder import pauses
from workers.decoder.worker import Worker
from workers.settings import Settings


@pytest.fixture
def busy_worker(api, valkey, monkeypatch):
    monkeypatch.setattr(pauses, "FIRST_PAUSE_SECONDS", 0.05)
    worker = Worker(Settings(redis_url=valkey.url, max_solve_seconds=0.001))
    id = api.post("/v1/jobs", json=endless_request()).json()["id"]
    with ThreadPoolExecutor() as pool:
        working = pool.submit(worker.work)
        eventually(lambda: worker.held)
        yield worker, id
        worker.stop(drain=False)
        working.result()


def test_a_job_taken_for_short_is_handed_back_and_blocks_nobody(api, busy_worker, monkeypatch):
    monkeypatch.setattr(pauses, "MAX_SHORT_SECONDS", 2.1)  # just past what counts as short
    request = endless_request()
    long = api.post("/v1/jobs", json=request | {"frames": request["frames"][:1]}).json()["id"]
    job_in_state(api, long, "running")
    assert job_in_state(api, long, "queued")["attempts"] == 0

    monkeypatch.setattr(pauses, "MAX_SHORT_SECONDS", 60)
    assert api.post("/v1/jobs", json=job_request(), headers=WAIT).json()["status"] == "succeeded"
    assert api.get(f"/v1/jobs/{long}").json()["status"] == "queued"


def test_a_solve_past_the_time_limit_fails_and_frees_its_worker(api, busy_worker):
    worker, id = busy_worker
    [batch] = worker.held
    eventually(lambda: worker.leases.renew(batch) or batch.abandoned)
    assert job_in_state(api, id, "failed")["error"]["code"] == "time_limit"
    eventually(lambda: not worker.held)
