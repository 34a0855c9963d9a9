"""What a sensor sent is kept as it came, and can be taken to another service."""

import base64
import json
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.support.history import QUICK, N, at, marked, on_both_sites, running_site
from tests.support.jobs import eventually
from tests.support.sensors import WAVE_SENSING, frames_of, packets_of, waves


@pytest.fixture(scope="module")
def other_site(tmp_path_factory):
    with running_site(tmp_path_factory.mktemp("other")) as site:
        yield site


def upload(site, sensor, lines, **options):
    body = "".join(json.dumps(line) + "\n" for line in lines)
    return site.http.post(f"/v1/sensors/{sensor['id']}/uplinks", content=body, **options)


def moved(sensor, site, other_site):
    copy = other_site.http.post("/v1/sensors", json=site.read(sensor)).json()
    lines = site.uplinks(sensor)
    assert upload(other_site, copy, lines).json()["accepted"] == len(lines)
    other_site.settle(copy)
    return copy


def line_of(frames, **fields):
    return {"data": base64.b64encode(b"".join(frames)).decode(), **fields}


@on_both_sites
def test_uplinks_are_listed_as_they_came(shared_site):
    site, bodies = shared_site, [marked([2, 3]), marked([0]), marked([0])]
    sensor, times = site.sensor(**QUICK), []
    for body, seconds in zip(bodies, (2, None, None), strict=True):
        times.append(datetime.now(UTC).isoformat())
        site.post(sensor, body, seconds)
    site.work()
    lines = site.uplinks(sensor)
    given = ("2026-03-01T12:00:02.000000Z", None, None)
    assert [line | {"received_at": 0} for line in lines] == [
        line_of(body, received_at=0, time=time, version=1)
        for body, time in zip(bodies, given, strict=True)
    ]
    assert site.uplinks(sensor, start=times[1], end=times[2]) == lines[1:2]
    assert site.uplinks(sensor, start=lines[1]["received_at"]) == lines[1:]
    assert site.uplinks(sensor, end=lines[1]["received_at"]) == lines[:1]
    assert site.uplinks(sensor, version=2) == []


@on_both_sites
@pytest.mark.parametrize("timed", [True, False])
def test_another_service_makes_the_same_signal_of_them(shared_site, other_site, timed):
    site, sensor = shared_site, shared_site.sensor()
    frames = frames_of(sensor, waves(7))
    for body, seconds in ((frames[:2], 0), (frames[5:], None), (frames[2:4], None)):
        site.post(sensor, body, seconds if timed else None)
    site.work()
    copy = moved(sensor, site, other_site)
    assert other_site.uplinks(copy) == site.uplinks(sensor)
    assert other_site.get(copy).json()["start"] == site.get(sensor).json()["start"]
    np.testing.assert_allclose(other_site.samples(copy), site.samples(sensor), atol=1e-3)
    assert other_site.counts(copy) == site.counts(sensor) == [6, 1, 0, 0]


@pytest.mark.parametrize("timed", [True, False])
def test_packets_are_kept_and_moved_as_they_came(shared_site, other_site, timed):
    site, sensing = shared_site, WAVE_SENSING | {"m": 512}
    sensor = site.sensor(sensing=sensing, packet_bytes=16, packet_wait_seconds=0.5)
    packets = packets_of(sensor, waves(3))
    bodies = [packets[:3], packets[3:8], packets[8:14], packets[16:], packets[:1]]
    for body in bodies:
        site.post(sensor, body, 0 if timed and body is bodies[0] else None)
    site.settle(sensor)
    assert [line["data"] for line in site.uplinks(sensor)] == [line_of(b)["data"] for b in bodies]
    copy = moved(sensor, site, other_site)
    assert other_site.uplinks(copy) == site.uplinks(sensor)
    assert other_site.get(copy).json()["start"] == site.get(sensor).json()["start"]
    np.testing.assert_allclose(other_site.samples(copy), site.samples(sensor), atol=1e-3)

    job = site.redecode(sensor)
    site.work()
    assert site.job(job["id"])["redecode"]["frames_decoded"] == 3
    assert np.linalg.norm(site.samples(sensor).reshape(3, N) - waves(3), axis=1).max() < 0.2


def test_a_wrong_seed_is_corrected_for_packets_too(shared_site):
    site, fields = shared_site, {"packet_bytes": 16, "packet_wait_seconds": 60}
    right = site.sensor(sensing=WAVE_SENSING | {"m": 512}, **fields)
    sensor = site.sensor(sensing=WAVE_SENSING | {"m": 512, "seed": 4}, sample_rate=50, **fields)
    packets = packets_of(right, waves(3))
    site.post(sensor, packets[:16], 0)
    site.post(sensor, packets[16:20])  # half a frame
    site.work()
    site.patch(sensor, {"sensing": {"seed": 3}, "sample_rate": right["sample_rate"]}, since=at(0))
    site.post(sensor, packets[20:])
    site.settle(sensor)
    assert np.linalg.norm(site.samples(sensor).reshape(3, N) - waves(3), axis=1).max() < 0.2


def test_arrivals_that_are_posted_place_frames_that_have_no_time(shared_site):
    site, sensor = shared_site, shared_site.sensor(**QUICK)
    lines = [line_of(marked([c]), received_at=at(end)) for c, end in enumerate([1, 2, 7])]
    for _ in range(2):
        assert upload(site, sensor, lines, headers={"Idempotency-Key": "once"}).is_success
    site.work()
    assert site.marks(sensor, start=at(0)) == [0, 1, None, None, None, None, 2]
    assert site.counts(sensor) == [3, 0, 0, 0]


def test_one_bad_line_refuses_them_all(shared_site):
    site, sensor = shared_site, shared_site.sensor(**QUICK)
    good = line_of(marked([0]))
    for bad in (line_of([b"short"]), {"data": "?"}, {"data": ""}, good | {"time": "noon"}, {}, 5):
        reply = upload(site, sensor, [good, bad])
        assert (reply.status_code, reply.json()["detail"][:6]) == (422, "Line 2"), bad
    site.work()
    assert site.uplinks(sensor) == []


def test_deleting_frames_deletes_their_bytes(shared_site):
    site, sensor, frames = shared_site, shared_site.sensor(**QUICK), marked(range(5))
    site.post(sensor, frames, 0)
    site.post(sensor, frames[2:3])
    site.work()
    site.delete(sensor, 2, 3)
    assert [(line["data"], line["time"][-10:]) for line in site.uplinks(sensor)] == [
        (line_of(frames[:2])["data"], "00.000000Z"),
        (line_of(frames[3:])["data"], "03.000000Z"),
    ]
    site.redecode(sensor)
    site.patch(sensor, {"sample_rate": 8}, since=at(0))
    site.work()
    assert site.marks(sensor, end=at(10)) == [0, 0, 1, 1, None, None, 3, 3, 4, 4]
    assert site.counts(sensor)[:2] == [5, 0]


def test_uplinks_can_outlast_the_samples_and_bring_them_back(start_site):
    site = start_site(history_retention_seconds=1.5, uplink_retention_seconds=3600)
    sensor = site.sensor(**QUICK)
    job = site.post(sensor, marked(range(3)), 0)
    site.work()
    result = site.job(job["id"])["result"]
    eventually(lambda: site.marks(sensor) == [])
    assert (len(site.uplinks(sensor)), site.job(job["id"])["result"]) == (1, result)
    site.redecode(sensor)
    site.work()
    assert site.marks(sensor) == [0, 1, 2]
