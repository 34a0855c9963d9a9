import asyncio
import socket
import time
from contextlib import contextmanager

import pytest

from benchmarks import overload
from service.http.file_slots import FileSlots
from service.middleware.allowance import Allowance
from tests.support.access import refusal, tenants
from tests.support.jobs import SENSING, eventually, job_request
from workers.errors import LimitError
from workers.settings import Settings

JOB = job_request()
MATRIX = b"1,2,3\n4,5,7\n"


@contextmanager
def left_open(api, line, *headers, body=b""):
    """A request whose answer is not read, until the block ends and its sender hangs up."""
    head = "\r\n".join([f"{line} HTTP/1.1", "Host: localhost", *headers, "", ""])
    with socket.create_connection((api.base_url.host, api.base_url.port), 30) as connection:
        connection.sendall(head.encode() + body)
        yield connection


def answered(status, ask):
    return eventually(lambda: (reply := ask()).status_code == status and reply, seconds=20)


def test_a_full_queue_refuses_new_jobs_but_still_replays_and_drains(start_api, work):
    api, once = start_api(max_queued_jobs=2), {"Idempotency-Key": "first"}
    first = api.post("/v1/jobs", json=JOB, headers=once).json()["id"]
    api.post("/v1/jobs", json=JOB)
    assert "max_queued_jobs" in refusal(api.post("/v1/jobs", json=JOB), 429)
    assert api.post("/v1/jobs", json=JOB, headers=once).json()["id"] == first
    assert len(api.get("/v1/jobs").json()["items"]) == 2
    work()
    assert api.post("/v1/jobs", json=JOB).status_code == 202


def test_stored_bytes_are_limited_for_each_tenant_and_freed_by_deleting(start_api, valkey):
    alice, bob = tenants(valkey, "alice", "bob")
    roomy = start_api()
    job, *_ = (
        roomy.post("/v1/jobs", json=JOB, headers=alice).headers["location"] for _ in range(6)
    )
    api = start_api(max_stored_bytes=int(valkey.redis.hget("qcs:usage:alice", "bytes")))
    for path, request in [
        ("/v1/jobs", {"json": JOB}),
        ("/v1/matrices", {"content": MATRIX}),
        ("/v1/sensors", {"json": {"sensing": SENSING}}),
    ]:
        assert "max_stored_bytes" in refusal(api.post(path, headers=alice, **request), 429)
    assert api.post("/v1/matrices", content=MATRIX, headers=bob).status_code == 201
    api.delete(job, headers=alice)
    assert api.post("/v1/jobs", json=JOB, headers=alice).status_code == 202


def test_the_rate_is_each_tenants_own_and_spares_the_probes(start_api, valkey):
    alice, bob = tenants(valkey, "alice", "bob")
    api = start_api(max_requests_per_second=0.01)
    assert api.get("/v1/jobs", headers=alice).status_code == 200
    reply = api.get("/v1/jobs", headers=alice)
    assert "max_requests_per_second" in refusal(reply, 429)
    assert 60 < int(reply.headers["retry-after"]) <= 100
    assert api.get("/v1/jobs", headers=bob).status_code == 200
    assert api.get("/readyz", headers=alice).status_code == 200


def test_twice_the_rate_gets_half_through_after_a_burst_of_one_second(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("service.middleware.allowance.monotonic", lambda: clock[0])
    allowance, admitted = Allowance(Settings(max_requests_per_second=64)), 0
    for tick in range(1280):
        clock[0] = 3600 + tick / 128  # an idle hour saves up no more than the burst
        try:
            with allowance.admit(long_poll=False):
                admitted += 1
        except LimitError:
            pass
    assert admitted == pytest.approx(64 + 640, abs=1)


def test_long_polls_are_limited_and_a_caller_that_hangs_up_frees_its_place(start_api):
    api, wait = start_api(max_long_polls=1), {"Prefer": "wait=0.001"}
    job = api.post("/v1/jobs", json=JOB).headers["location"]
    with left_open(api, f"GET {job}", "Prefer: wait=60"):
        time.sleep(0.2)
        assert "max_long_polls" in refusal(answered(429, lambda: api.get(job, headers=wait)), 429)
        refusal(api.post("/v1/jobs", json=JOB, headers=wait), 429)
        assert len(api.get("/v1/jobs").json()["items"]) == 1
    answered(200, lambda: api.get(job, headers=wait))


def test_a_job_outlives_a_sender_that_hangs_up_on_its_wait(start_api, work):
    api = start_api(max_long_polls=1)
    body = api.build_request("POST", "/", json=JOB).content
    with left_open(
        api, "POST /v1/jobs", "Prefer: wait=60", f"Content-Length: {len(body)}", body=body
    ):
        [job] = eventually(lambda: api.get("/v1/jobs").json()["items"])
    answered(200, lambda: api.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=0.001"}))
    work()
    assert api.get(f"/v1/jobs/{job['id']}").json()["status"] == "succeeded"


def test_open_requests_are_limited(start_api):
    api = start_api(max_open_requests=1)
    with left_open(api, "POST /v1/jobs", "Content-Length: 1", "Expect: 100-continue") as held:
        assert b"100 Continue" in held.recv(100)
        assert "max_open_requests" in refusal(api.get("/v1/jobs"), 429)
    answered(200, lambda: api.get("/v1/jobs"))


def test_large_requests_share_a_budget_that_small_ones_do_not_need(start_api, valkey, work):
    api = start_api(max_inflight_bytes=2**20)
    job = api.post("/v1/jobs", json=JOB).json()["id"]
    work()
    valkey.redis.set(f"qcs:result:{job}", b'"' + b"x" * 2**20 + b'"')
    upload = api.build_request("POST", "/", json=JOB).content + b" " * 2**20
    large = [
        lambda: api.post("/v1/jobs", content=upload),
        lambda: api.get(f"/v1/jobs/{job}"),
        lambda: api.get("/v1/seeded-matrix?kind=rademacher&seed=1&m=1000&n=1000"),
    ]
    # Its reader takes nothing, so this download stays in memory.
    with left_open(api, "GET /v1/seeded-matrix?kind=rademacher&seed=1&m=3000&n=3000") as held:
        assert b"200" in held.recv(20)
        for ask in large:
            assert "max_inflight_bytes" in refusal(ask(), 429)
        assert api.post("/v1/jobs", json=JOB).status_code == 202
    for ask, status in zip(large, (202, 200, 200), strict=True):
        answered(status, ask)  # alone, even one that is larger than the budget


def test_one_tenants_files_leave_a_place_for_anothers():
    async def started(tenants):
        slots, inside = FileSlots(), []

        async def read(tenant):
            async with slots.take(tenant):
                inside.append(tenant)
                await asyncio.Event().wait()

        tasks = [asyncio.create_task(read(tenant)) for tenant in tenants]
        await asyncio.wait(tasks, timeout=0.01)
        return list(inside)

    assert asyncio.run(started("aaaabc")) == ["a", "a", "b"]


def test_a_crowd_is_shed_and_every_answer_is_true(start_api, valkey):
    api, request = start_api(max_open_requests=40), overload.job_request(1)

    async def crowd():
        async with overload.Sender(str(api.base_url)) as sender:
            for _ in range(4):
                answers = await asyncio.gather(*(sender.send(request) for _ in range(200)))
        return sender.statuses, answers

    statuses, answers = asyncio.run(crowd())
    assert set(statuses) == {202, 429}
    assert int(valkey.redis.hget("qcs:totals", "queued")) == statuses[202]
    assert all(b"max_open_requests" in body for status, body in answers if status == 429)
    assert f'operation="none",status="429"}} {statuses[429]}.0' in api.get("/metrics").text
    assert api.post("/v1/jobs", json=JOB).status_code == 202
