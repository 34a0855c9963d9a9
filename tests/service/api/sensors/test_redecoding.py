"""Decoding a history again from its uplinks."""

from contextlib import closing

import numpy as np
import pytest

from tests.support.history import QUICK, N, at, marked, on_both_sites
from tests.support.jobs import eventually
from tests.support.sensors import frames_of, whole_snr
from workers.database import tables
from workers.database.connection import Database
from workers.database.history import retiming
from workers.decoder import redecoding
from workers.decoder.worker import Worker

DOUBLED = {"channels": [{"name": "signal", "gain": 2}]}


@pytest.fixture
def site(shared_site):
    return shared_site


@pytest.fixture
def worker(site, monkeypatch):
    """One that takes four frames or uplinks in each turn."""
    monkeypatch.setattr(redecoding, "PIECE_SAMPLES", 4 * QUICK["sensing"]["n"])
    monkeypatch.setattr(retiming, "_UPLINKS_AT_ONCE", 4)
    worker = Worker(site.settings)
    with closing(worker.history):
        yield worker


def filled(site, count):
    sensor = site.sensor(**QUICK)
    for counter in range(1, count + 1):
        site.post(sensor, marked([counter]), counter)
    site.work()
    return sensor


def test_short_frames_that_came_singly_gain_from_their_neighbours(site):
    time = np.arange(32 * N)
    tone = np.sin(0.2171 * time) + 0.3 * np.sin(0.6513 * time + 1)
    tone += 0.003 * np.random.default_rng(0).standard_normal(len(tone))
    sensor = site.sensor()
    for counter, frame in enumerate(frames_of(sensor, tone.reshape(-1, N))):
        site.post(sensor, [frame], 2 * counter)
    site.work()
    before = whole_snr(site.samples(sensor)[:, 0], tone)
    site.redecode(sensor)
    site.work()
    assert whole_snr(site.samples(sensor)[:, 0], tone) > before + 5


@on_both_sites
def test_it_shows_progress_and_old_samples_and_lets_live_frames_through(site, worker):
    sensor = filled(site, 12)
    id = site.patch(sensor, DOUBLED, since=at(0))["redecode_job_id"]
    worker._work_once()
    live, seen = site.post(sensor, marked([13, 14])), {}
    while (job := site.job(id))["status"] == "queued":
        done = round(12 * job["progress"])
        assert site.marks(sensor, end=at(13)) == [c * (1 + (c <= done)) for c in range(1, 13)]
        seen[done] = site.job(live["id"])["status"]
        worker._work_once()
    assert (list(seen), seen[12]) == ([4, 8, 12], "succeeded")
    assert (job["status"], job["progress"], job["warnings"]) == ("succeeded", 1, [])
    assert (site.marks(sensor), site.counts(sensor)) == (list(range(2, 30, 2)), [14, 0, 0, 0])


@on_both_sites
def test_frames_that_come_while_times_are_corrected_stand_once_in_their_places(site, worker):
    sensor = filled(site, 10)
    site.patch(sensor, {"sample_rate": 32, "sensing": {"n": 32}}, since=at(0))
    for counter in range(11, 15):
        worker._work_once()
        site.post(sensor, marked([counter]), counter)
        worker._work_once()
    worker.work()
    assert (site.marks(sensor), site.counts(sensor)) == (list(range(1, 15)), [14, 0, 0, 0])
    assert len(site.samples(sensor)) == 14 * 32


def test_a_second_correction_may_overtake_the_first(site, worker):
    sensor = filled(site, 10)
    site.patch(sensor, {"sample_rate": 50}, since=at(0))
    worker._work_once()
    site.patch(sensor, {"sample_rate": 16} | DOUBLED, since=at(0))
    worker.work()
    assert (site.marks(sensor), site.counts(sensor)) == (list(range(2, 22, 2)), [10, 0, 0, 0])


@on_both_sites
def test_it_survives_a_worker_that_dies_after_writing_in_any_turn(site, worker, monkeypatch):
    sensor = filled(site, 8)
    patch = DOUBLED | {"sample_rate": 32, "sensing": {"n": 32}}
    id = site.patch(sensor, patch, since=at(0))["redecode_job_id"]
    advance, turns = type(worker.leases).advance, []

    def every_other_time(leases, batch, *arguments):
        turns.append(batch)
        return leases.give_up(batch) if len(turns) in (1, 3) else advance(leases, batch, *arguments)

    monkeypatch.setattr(type(worker.leases), "advance", every_other_time)
    eventually(lambda: worker.work() or site.job(id)["status"] == "succeeded")
    assert site.job(id)["redecode"]["frames_decoded"] == 8
    assert (site.marks(sensor), site.counts(sensor)) == (list(range(2, 18, 2)), [8, 0, 0, 0])


def test_only_the_stretch_that_is_asked_for_is_decoded(site):
    sensor = filled(site, 6)
    for limits, count in [({"start": at(2.5), "end": at(4)}, 2), ({"start": at(50)}, 0), ({}, 6)]:
        job = site.redecode(sensor, **limits)
        site.work()
        assert site.job(job["id"])["redecode"]["frames_decoded"] == count


def test_it_can_be_canceled_and_taken_up_again(site, worker):
    sensor = filled(site, 12)
    id = site.patch(sensor, DOUBLED, since=at(0))["redecode_job_id"]
    worker._work_once()
    assert site.http.post(f"/v1/jobs/{id}/cancel").json()["status"] == "canceled"
    worker.work()
    assert site.marks(sensor) == [2, 4, 6, 8, *range(5, 13)]
    site.redecode(sensor)
    worker.work()
    assert site.marks(sensor) == list(range(2, 26, 2))


def test_frames_without_uplinks_stay_as_they_are_and_the_job_says_so(site):
    sensor = filled(site, 3)
    with Database(site.settings.database_url) as database, database.transaction(write=True) as db:
        db.execute(tables.uplinks.delete())  # as if an earlier release had stored the frames
    site.post(sensor, marked([4]))
    id = site.patch(sensor, DOUBLED, since=at(0))["redecode_job_id"]
    site.work()
    job = site.job(id)
    assert job["redecode"] == {"frames_decoded": 1, "frames_without_uplinks": 3, "frames_failed": 0}
    assert job["warnings"][0].startswith("3 frames have no uplink")
    assert site.marks(sensor) == [1, 2, 3, 8]


def test_with_nothing_to_decode_the_answer_says_why(site):
    plain, empty, doomed = site.sensor(sample_rate=None), site.sensor(), filled(site, 1)
    for method, path in (("POST", "redecode"), ("GET", "uplinks")):
        reply = site.http.request(method, f"/v1/sensors/{plain['id']}/{path}")
        assert (reply.status_code, "sample_rate" in reply.json()["detail"]) == (409, True)
    nothing, orphan = site.redecode(empty), site.redecode(doomed)
    site.http.delete(f"/v1/sensors/{doomed['id']}")
    site.work()
    assert site.job(nothing["id"])["status"] == "succeeded"
    assert "no frames" in site.job(nothing["id"])["warnings"][0]
    assert site.job(orphan["id"])["status"] in ("canceled", "succeeded")
    result = site.http.get(f"/v1/jobs/{nothing['id']}/result")
    assert (result.status_code, "signal" in result.json()["detail"]) == (409, True)
