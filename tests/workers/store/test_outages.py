"""The API while its store is down, stalled, full or badly set up."""

import asyncio
import signal
from concurrent.futures import ThreadPoolExecutor

from tests.support.jobs import WAIT, eventually, job_request
from workers.store.connection.clients import connect_async
from workers.store.monitoring.durability import durability_risks


def assert_refuses(api, words):
    with ThreadPoolExecutor() as pool:
        submission = pool.submit(api.post, "/v1/jobs", json=job_request())
        readiness = pool.submit(api.get, "/readyz")
    for reply in (submission.result(), readiness.result()):
        assert reply.status_code == 503
        assert int(reply.headers["Retry-After"]) > 0
        assert words in reply.json()["detail"]
    assert api.get("/healthz").status_code == 200


def assert_accepts(api):
    assert api.post("/v1/jobs", json=job_request()).status_code == 202
    assert api.get("/readyz").status_code == 200


def test_while_it_is_down_and_after(api, valkey):
    waiting, canceled = (api.post("/v1/jobs", json=job_request()).json()["id"] for _ in range(2))
    api.post(f"/v1/jobs/{canceled}/cancel")
    valkey.kill()
    assert_refuses(api, "cannot be reached")
    valkey.start()
    assert_accepts(api)
    assert api.get(f"/v1/jobs/{waiting}").json()["status"] == "queued"
    assert api.get(f"/v1/jobs/{canceled}").json()["status"] == "canceled"


def test_while_it_is_stalled_and_after(api, valkey):
    assert_accepts(api)
    valkey.process.send_signal(signal.SIGSTOP)
    assert_refuses(api, "stalled")
    valkey.process.send_signal(signal.SIGCONT)
    assert_accepts(api)


def test_while_it_is_full_accepted_jobs_still_finish(api, valkey, work):
    url = api.post("/v1/jobs", json=job_request()).headers["Location"]
    valkey.redis.config_set("maxmemory", 1)
    assert_refuses(api, "full")
    work()
    assert api.get(url).json()["status"] == "succeeded"
    assert api.delete(url).status_code == 204
    valkey.redis.config_set("maxmemory", 0)
    assert_accepts(api)


def test_a_job_that_is_stored_is_reported_as_accepted_whatever_happens_next(api, valkey):
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(api.post, "/v1/jobs", json=job_request(), headers={"Prefer": "wait=1"})
        eventually(lambda: api.get("/v1/jobs").json()["items"])
        valkey.kill()
        assert reply.result().status_code == 202


def test_a_long_poll_sees_a_job_end_across_a_restart(api, valkey, work):
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(api.post, "/v1/jobs", json=job_request(), headers=WAIT)
        eventually(lambda: api.get("/v1/jobs").json()["items"])
        valkey.kill()
        valkey.start()
        work()
        assert reply.result(timeout=30).json()["status"] == "succeeded"


def test_readiness_can_ask_for_workers(start_api):
    assert "min_workers" in start_api(min_workers=1).get("/readyz").json()["detail"]


def test_a_redis_that_evicts_or_forgets_is_named(valkey):
    async def risks():
        async with connect_async(valkey.url) as store:
            return await durability_risks(store)

    assert asyncio.run(risks()) == []
    valkey.redis.config_set("maxmemory-policy", "allkeys-lru", "appendonly", "no")
    evicts, forgets = asyncio.run(risks())
    assert "allkeys-lru" in evicts
    assert "appendonly" in forgets
