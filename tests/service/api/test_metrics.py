import asyncio
import re
import time
from datetime import datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from service.api.jobs.schemas import JobError
from tests.support.jobs import eventually, job_request, sparse_signals
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.clients import connect_async
from workers.store.leases import Leases
from workers.store.monitoring.metrics import RequestCounts, read_figures


def scrape(api):
    """Values by the sample's name and label values, with spaces between."""
    reply = api.get("/metrics")
    assert reply.headers["content-type"].startswith("text/plain; version=0.0.4")
    return {
        " ".join([sample.name, *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(reply.text)
        for sample in family.samples
    }


def seconds(job, start, end):
    return (datetime.fromisoformat(job[end]) - datetime.fromisoformat(job[start])).total_seconds()


def test_every_api_process_reports_the_whole_service(api, start_api, work):
    other = start_api()
    assert {name for name, value in scrape(api).items() if value} == {
        "qcs_store_used_bytes",
        "qcs_store_limit_bytes",
    }
    before = time.monotonic()
    jobs = [
        each.post("/v1/jobs", json=job_request(sparse_signals(frames))).headers["location"]
        for each, frames in [(api, 1), (other, 2), (other, 4)]
    ]
    time.sleep(0.1)
    waiting = scrape(other)
    assert waiting["qcs_queue_depth"] == 3
    assert 0.1 <= waiting["qcs_queue_age_seconds"] <= time.monotonic() - before + 0.01

    api.post(f"{jobs.pop()}/cancel")
    work()
    api.post("/v1/jobs", json=job_request(deadline_seconds=0.001))
    api.get("/v1/no-such-route")
    done = [api.get(job).json() for job in jobs]
    expected = {
        "qcs_queue_depth": 0,
        "qcs_queue_age_seconds": 0,
        "qcs_jobs_running": 0,
        "qcs_jobs_total succeeded": 2,
        "qcs_jobs_total canceled": 1,
        "qcs_jobs_total failed": 1,
        "qcs_job_failures_total deadline_exceeded": 1,
        "qcs_frames_total": 3,
        "qcs_http_requests_total submit_job 202": 4,
        "qcs_http_requests_total none 404": 1,
    }
    for each in (api, other):
        eventually(lambda each=each: expected.items() <= scrape(each).items())

    figures = scrape(other)
    for name, span in [
        ("wait", ("created_at", "started_at")),
        ("solve", ("started_at", "finished_at")),
    ]:
        times = [seconds(job, *span) for job in done]
        assert figures[f"qcs_{name}_seconds_sum"] == pytest.approx(sum(times))
        buckets = {k.split()[1]: v for k, v in figures.items() if f"{name}_seconds_bucket" in k}
        assert len(buckets) > 10
        assert buckets == {bound: sum(t <= float(bound) for t in times) for bound in buckets}


def test_counters_of_faults_are_there_before_the_first_fault(api):
    api.post("/v1/jobs", json=job_request())
    figures = scrape(api)
    documented = re.findall(r"`(\w+)`", JobError.model_fields["code"].description)
    failures = {name: value for name, value in figures.items() if "failures_total" in name}
    assert failures == {f"qcs_job_failures_total {code}": 0 for code in documented}
    assert figures["qcs_http_requests_total submit_job 503"] == 0


def test_a_lost_worker_shows_as_a_retry(api, valkey):
    api.post("/v1/jobs", json=job_request())
    leases = Leases(valkey.redis, Settings(lease_seconds=1), "worker")
    leases.claim()
    eventually(lambda: scrape(api)["qcs_job_retries_total"] == 1)
    assert scrape(api)["qcs_queue_depth"] == 1


def test_requests_during_an_outage_are_counted_after_it(valkey):
    async def counted():
        counts = RequestCounts()
        async with connect_async(valkey.url) as store:
            valkey.kill()
            for _ in range(2):
                counts.add("submit_job", 503)
                with pytest.raises(UnavailableError):
                    await counts.flush(store)
            valkey.start()
            await asyncio.gather(counts.flush(store), counts.flush(store))
            return (await read_figures(store)).requests

    assert asyncio.run(counted()) == {"submit_job 503": 2}
