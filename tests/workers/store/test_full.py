"""A store that fills up, and the ways to empty it."""

import io
import json
import re
from datetime import datetime, timedelta

import numpy as np
from structlog.testing import capture_logs

from service.cli.main import main
from tests.support.access import refusal
from tests.support.jobs import eventually, job_request


def leave_room(redis, size):
    redis.config_set("maxmemory", redis.info("memory")["used_memory"] + size)


def matrix_file(megabytes):
    np.save(file := io.BytesIO(), np.ones((250 * megabytes, 1000), np.float32))
    return file.getvalue()


def ids(api, **query):
    return [job["id"] for job in api.get("/v1/jobs", params=query).json()["items"]]


def test_it_warns_well_before_it_is_full(api, valkey):
    api.get("/metrics")
    valkey.redis.setrange("ballast", 2**24, "x")
    with capture_logs() as lines:
        leave_room(valkey.redis, 2**22)
        warning = eventually(lambda: [each for each in lines if "filling" in each["event"]])[0]
    assert "qcs jobs delete" in warning["reason"]
    gauges = dict(re.findall(r"^qcs_store_(\w+)_bytes (\S+)", api.get("/metrics").text, re.M))
    assert 0.8 < float(gauges["used"]) / float(gauges["limit"]) < 0.95
    assert api.get("/readyz").status_code == 200


def test_it_stays_unready_from_a_refusal_until_there_is_real_room(start_api, valkey):
    api, other = start_api(), start_api()
    valkey.redis.setrange("ballast", 2**25, "x")
    valkey.redis.config_set("maxmemory", 1)
    assert "qcs jobs delete" in refusal(api.post("/v1/jobs", json=job_request()), 503)
    leave_room(valkey.redis, 2**20)  # Redis now takes a few writes again
    assert api.post("/v1/jobs", json=job_request()).status_code == 202
    for each in (api, other):
        assert "full" in refusal(each.get("/readyz"), 503)
    valkey.redis.delete("ballast")
    assert other.get("/readyz").status_code == 200


def test_what_can_never_fit_gets_413_and_what_may_later_gets_503(start_api, valkey):
    api = start_api()
    valkey.redis.config_set("maxmemory", 2**24)
    assert "maxmemory" in refusal(api.post("/v1/matrices", content=matrix_file(17)), 413)
    valkey.redis.setrange("ballast", 2**23, "x")
    assert "too full" in refusal(api.post("/v1/matrices", content=matrix_file(9)), 503)
    assert api.get("/readyz").status_code == 200
    valkey.redis.delete("ballast")
    assert api.post("/v1/matrices", content=matrix_file(9)).status_code == 201

    small = start_api(max_stored_bytes=100)
    assert "max_stored_bytes" in refusal(small.post("/v1/jobs", json=job_request()), 413)


def test_a_shorter_retention_holds_for_jobs_that_have_ended(start_api, work):
    api = start_api(retention_seconds=1e8)
    done = api.post("/v1/jobs", json=job_request()).headers["Location"]
    work()
    waiting = api.post("/v1/jobs", json=job_request()).json()["id"]
    expires_at = api.get(done).json()["expires_at"]
    assert start_api().get(done).json()["expires_at"] == expires_at  # the default changes nothing
    start_api(retention_seconds=0.001)
    eventually(lambda: ids(api) == [waiting])


def test_jobs_are_listed_by_time(api, valkey):
    start = datetime.fromisoformat("2026-01-01T01:00:00+01:00")
    seconds = [0, 1, 1, 2, 5, 5, 5, 9]
    jobs = [api.post("/v1/jobs", json=job_request()).json()["id"] for _ in seconds]
    for id, second in zip(jobs, seconds, strict=True):
        valkey.redis.hset(f"qcs:job:{id}", "created_at", int(1000 * (start.timestamp() + second)))

    def at(second):
        return (start + timedelta(seconds=second)).isoformat()

    for since, until in [(-1, 10), (0, 9), (1, 5), (1.0001, 5.0001), (5, 5), (6, 2), (10, 11)]:
        expected = [id for id, second in zip(jobs, seconds, strict=True) if since <= second < until]
        query, listed = {"since": at(since), "until": at(until), "limit": 2}, []
        while query.get("cursor", True):
            page = api.get("/v1/jobs", params=query).json()
            listed += [job["id"] for job in page["items"]]
            query["cursor"] = page["next_cursor"]
        assert listed == expected[::-1]
    assert ids(api, since=at(6), status="queued") == jobs[-1:]
    assert len(api.get(f"/v1/jobs?since={at(5)}").json()["items"]) == 4  # its + is not escaped
    for text in ("yesterday", "2026-01-01T00:00:00", "1767225600"):
        assert "since: " in refusal(api.get("/v1/jobs", params={"since": text}), 422)


def test_jobs_are_deleted_by_age_or_state_while_it_is_full(api, valkey, work, capsys):
    def submit():
        return api.post("/v1/jobs", json=job_request()).json()["id"]

    def delete(*flags):
        assert main(["jobs", "delete", "--json", "--url", str(api.base_url), *flags]) == 0
        return json.loads(capsys.readouterr().out)["deleted"]

    old, recent = submit(), submit()
    work()
    waiting, canceled = submit(), submit()
    api.post(f"/v1/jobs/{canceled}/cancel")
    for id in (old, waiting):
        valkey.redis.hincrby(f"qcs:job:{id}", "created_at", -7_200_000)
    valkey.redis.config_set("maxmemory", 1)

    for query in ("", "?sensor_id=a", "?status=succeeded&since=0", "?status=succeeded&sensor_id="):
        refusal(api.delete(f"/v1/jobs{query}"), 422)
    assert [delete("--older-than", age) for age in ("99999d", "3h", "1h")] == [0, 0, 1]
    assert delete("--status", "canceled") == 1
    assert ids(api) == [waiting, recent]


def test_a_deletion_goes_on_past_one_call(bench):
    bench.submit()
    [(record, data)] = bench.leases.claim().jobs
    for _ in range(520):
        bench.submit(measurements=data)
    filters = {"status": "queued", "sensor_id": None, "until": None}
    assert bench.run(bench.jobs("b").delete_many(**filters)) == 0
    assert bench.run(bench.jobs().delete_many(**filters)) == 520
    assert [job.id for job in bench.run(bench.jobs().page(limit=9))[0]] == [record.id]
