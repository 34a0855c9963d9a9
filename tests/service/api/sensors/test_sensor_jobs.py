"""A sensor's job is built from its uplink or from the database, and acts like any other job."""

import io

import numpy as np
import pytest

from tests.support.access import refusal
from tests.support.history import on_both_databases
from tests.support.jobs import eventually, job_request
from tests.support.leases import lose_the_workers
from tests.support.sensors import frames_of, signals_of, waves
from workers.settings import Settings
from workers.store.leases import Leases


def post_each(site, sensor, count, *, counter=0):
    frames = frames_of(sensor, waves(count, start=counter), counter=counter)
    return [site.post(sensor, [frame])["id"] for frame in frames]


def listed(site, **params):
    """The ids on all pages."""
    page = site.http.get("/v1/jobs", params=params).json()
    rest = listed(site, **params | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
    return [job["id"] for job in page["items"]] + rest


@on_both_databases
def test_it_is_read_and_downloaded_as_the_job_of_a_sensor_without_a_history(site, valkey):
    sensors = site.sensor(), site.sensor(sample_rate=None)
    jobs = [site.post(sensor, frames_of(sensor, waves(2) + 3, counter=7)) for sensor in sensors]
    url, twin = (f"/v1/jobs/{job['id']}" for job in jobs)
    assert site.http.get(url).json() == jobs[0]
    refusal(site.http.get(f"{url}/result"), 409)
    Leases(valkey.redis, Settings(), "worker").claim(history=True)
    running = site.http.get(url).json()
    assert (running["status"], running["attempts"]) == ("running", 1)
    lose_the_workers(valkey.redis)
    site.work()

    job, other = site.http.get(url).json(), site.http.get(twin).json()
    assert not valkey.redis.keys(f"*{job['id']}*")
    assert (job["status"], job["attempts"], job["counters"]) == ("succeeded", 2, [7, 8])
    assert jobs[0]["created_at"] == job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["finished_at"] < job["expires_at"]
    assert job.keys() == other.keys()
    assert job["result"]["frames"][0].keys() == other["result"]["frames"][0].keys()
    signals = signals_of(site.http, job)
    np.testing.assert_allclose(signals, signals_of(site.http, other), atol=1e-4)
    downloaded = np.load(io.BytesIO(site.http.get(f"{url}/result").content))
    np.testing.assert_allclose(downloaded, signals, rtol=1e-7)
    assert site.http.get(f"{url}/plot").content.startswith(b"\x89PNG")


@on_both_databases
def test_lists_page_through_waiting_stored_and_other_jobs_in_one_order(site, valkey):
    one, two, made = site.sensor(), site.sensor(), []
    for counter in range(4):
        if counter == 2:
            site.work()
        for sensor in (one, two):
            made += post_each(site, sensor, 1, counter=counter)
        made.append(site.http.post("/v1/jobs", json=job_request()).json()["id"])
    site.http.post(f"/v1/jobs/{made[7]}/cancel")
    Leases(valkey.redis, Settings(), "worker").claim(history=True)

    jobs = [site.http.get(f"/v1/jobs/{id}").json() for id in reversed(made)]
    assert {job["status"] for job in jobs} == {"queued", "running", "succeeded", "canceled"}
    summaries = site.http.get("/v1/jobs").json()["items"]
    assert all(job.items() >= own.items() for job, own in zip(jobs, summaries, strict=True))
    since, until = jobs[-4]["created_at"], jobs[2]["created_at"]
    for status in (None, "queued", "running", "succeeded", "canceled", "failed"):
        for sensor_id in (None, two["id"]):
            wanted = {k: v for k, v in {"status": status, "sensor_id": sensor_id}.items() if v}
            own = [job for job in jobs if job.items() >= wanted.items()]
            for limit in (1, 5):
                assert listed(site, limit=limit, **wanted) == [job["id"] for job in own]
            within = [job["id"] for job in own if since <= job["created_at"] < until]
            assert listed(site, limit=2, since=since, until=until, **wanted) == within


def test_a_job_that_ends_between_two_pages_is_listed_once(site):
    ids = post_each(site, site.sensor(), 4)
    first = site.http.get("/v1/jobs?limit=2").json()
    site.work()
    rest = listed(site, cursor=first["next_cursor"])
    assert [job["id"] for job in first["items"]] + rest == ids[::-1]


def test_one_that_is_canceled_or_deleted_while_it_waits_leaves_a_gap(site):
    sensor = site.sensor()
    first, canceled, deleted, last = post_each(site, sensor, 4)
    for _ in range(2):
        assert site.http.post(f"/v1/jobs/{canceled}/cancel").json()["status"] == "canceled"
    assert site.http.delete(f"/v1/jobs/{deleted}").status_code == 204
    site.work()

    assert listed(site) == [last, canceled, first]
    assert "already succeeded" in refusal(site.http.post(f"/v1/jobs/{first}/cancel"), 409)
    gaps = np.isnan(site.samples(sensor).reshape(4, -1)).all(axis=1)
    assert gaps.tolist() == [False, True, True, False]


@pytest.mark.parametrize("finishes", [True, False], ids=["worker goes on", "worker dies"])
@pytest.mark.parametrize("action", ["cancel", "delete"])
def test_one_that_is_stopped_just_after_it_was_written_never_reads_succeeded(
    site, valkey, monkeypatch, action, finishes
):
    sensor = site.sensor()
    earlier = post_each(site, sensor, 1)
    site.work()
    [id], real = post_each(site, sensor, 1, counter=1), Leases.finish_uplinks
    url = f"/v1/jobs/{id}"

    def stopped(*arguments):
        reply = site.http.post(f"{url}/cancel") if action == "cancel" else site.http.delete(url)
        assert reply.is_success
        return real(*arguments) if finishes else set()

    monkeypatch.setattr(Leases, "finish_uplinks", stopped)
    site.work()
    lose_the_workers(valkey.redis)

    eventually(lambda: listed(site, status="succeeded") == earlier)
    assert site.http.get(url).json()["status"] == ("canceled" if action == "cancel" else 404)


@on_both_databases
def test_deleting_jobs_leaves_the_signal_and_deleting_the_signal_leaves_jobs(site):
    sensor, other = site.sensor(), site.sensor()
    ids, [kept] = post_each(site, sensor, 3), post_each(site, other, 1)
    site.work()
    samples, job = site.samples(sensor), site.http.get(f"/v1/jobs/{kept}").json()

    assert site.http.delete(f"/v1/jobs/{ids[0]}").status_code == 204
    for method in ("GET", "DELETE"):
        refusal(site.http.request(method, f"/v1/jobs/{ids[0]}"), 404)
    post_each(site, sensor, 1, counter=3)
    for status, count in [("queued", 1), ("succeeded", 2)]:
        which = {"status": status, "sensor_id": sensor["id"]}
        assert site.http.delete("/v1/jobs", params=which).json() == {"deleted": count}
    site.work()
    assert listed(site) == [kept]
    np.testing.assert_array_equal(site.samples(sensor), samples)

    assert site.http.delete(f"/v1/sensors/{other['id']}/signal").is_success
    assert site.http.get(f"/v1/jobs/{kept}").json() == job


def test_a_repeated_request_gets_the_same_job_wherever_that_is(site):
    sensor = site.sensor()
    frame, another = frames_of(sensor, waves(2))
    url, once = f"/v1/sensors/{sensor['id']}/frames", {"Idempotency-Key": "once"}

    def post(content=frame):
        return site.http.post(url, content=content, headers=once)

    job = post().json()
    assert (post().status_code, post().json()) == (202, job)
    refusal(post(another), 422)
    site.work()
    assert (post().status_code, post().json()) == (
        200,
        site.http.get(f"/v1/jobs/{job['id']}").json(),
    )
    refusal(post(another), 422)
    assert listed(site) == [job["id"]]
    site.http.delete(f"/v1/jobs/{job['id']}")
    refusal(post(), 410)
    assert site.health(sensor)["frames_received"] == 1
