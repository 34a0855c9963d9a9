"""No time that a device gives, however wrong, destroys frames or hides them without a word."""

import base64

import numpy as np
import pytest

from tests.support.history import QUICK, at, marked, on_both_sites
from tests.support.sensors import WAVE_SENSING, packets_of, waves

PACKETS = {"sensing": WAVE_SENSING | {"m": 512}, "solver": QUICK["solver"], "packet_bytes": 16}


@pytest.fixture
def site(shared_site):
    return shared_site


def sent(site, sensor):
    return [base64.b64decode(line["data"]) for line in site.uplinks(sensor)]


@on_both_sites
@pytest.mark.parametrize("together", [False, True])
def test_a_clock_that_starts_again_erases_nothing(site, together):
    sensor, bodies = site.sensor(**QUICK), [marked(range(5)), marked(range(5), 100)]
    for body in bodies:
        site.post(sensor, body, 0)
        together or site.work()
    site.work()
    assert site.marks(sensor) == [0, 1, 2, 3, 4]
    assert sent(site, sensor) == [b"".join(body) for body in bodies]
    assert site.counts(sensor) == [10, 0, 0, 5]
    assert "claim times" in site.health(sensor)["warnings"][0]
    assert np.rint(site.samples(sensor, points=1)).ravel().tolist() == [0, 4]


@pytest.mark.parametrize("singly", [False, True])
def test_packets_whose_clock_starts_again_erase_nothing(site, singly):
    sensor = site.sensor(**PACKETS, packet_wait_seconds=60)
    for mark in (1, 11):
        packets = packets_of(sensor, 0.01 * waves(2, start=mark) + [[mark], [mark + 1]])
        for start in range(0, 16, size := 1 if singly else 16):
            site.post(sensor, packets[start : start + size], 2 * (start // 8))
        site.work()
    assert (site.marks(sensor), site.counts(sensor)) == ([1, 1, 2, 2], [4, 0, 0, 2])


def test_frames_that_overlap_in_time_are_counted_as_in_conflict(site):
    sensor = site.sensor(**QUICK)
    site.post(sensor, marked(range(20)), 0)
    site.post(sensor, marked(range(20, 40)), 10)
    site.work()
    assert site.marks(sensor) == [*range(20), *range(30, 40)]
    assert site.counts(sensor) == [40, 0, 0, 10]


@pytest.mark.parametrize("year", [2199, 1970, 2000])
@pytest.mark.parametrize("counter", [5, 0, 30_000])
def test_an_impossible_time_is_set_aside_and_moves_no_other_frame(site, year, counter):
    sensor = site.sensor(**QUICK)
    site.post(sensor, marked(range(5)), 0)
    path, time = f"/v1/sensors/{sensor['id']}/frames", f"{year}-01-01T00:00:07Z"
    job = site.http.post(path, content=marked([counter], 5)[0], params={"time": time}).json()
    site.post(sensor, marked(range(6, 9)))
    site.work()
    is_placed = counter == 5
    assert site.marks(sensor) == [0, 1, 2, 3, 4, 5 if is_placed else None, 6, 7, 8]
    assert site.counts(sensor) == ([9, 0, 0, 0] if is_placed else [8, 1, 0, 1])
    assert str(year) in site.job(job["id"])["warnings"][0]
    assert str(year) in site.health(sensor)["warnings"][0]
    assert len(sent(site, sensor)) == 3


def test_a_first_frame_with_an_impossible_time_does_not_spoil_the_true_ones(site):
    sensor = site.sensor(**QUICK)
    path = f"/v1/sensors/{sensor['id']}/frames"
    site.http.post(path, content=marked([0])[0], params={"time": "1970-01-01T00:00:01Z"})
    site.post(sensor, marked(range(1, 4)), 1)
    site.work()
    assert (site.marks(sensor), site.counts(sensor)) == ([0, 1, 2, 3], [4, 0, 0, 0])


@pytest.mark.parametrize("half", [20, 300])
def test_the_frames_of_one_body_stand_in_the_order_of_their_counters(site, half):
    sensor = site.sensor(**QUICK)
    site.post(sensor, marked([*range(half, 2 * half), *range(half)]), half)
    site.work()
    assert site.marks(sensor) == list(range(2 * half))
    assert site.get(sensor).json()["start"] == "2026-03-01T12:00:00.000000Z"
    assert site.counts(sensor) == [2 * half, 0, 0, 0]


@pytest.mark.parametrize("stated", [250, 500])
@pytest.mark.parametrize("counted", [True, False])
def test_a_wrong_rate_is_named_and_can_be_corrected(site, stated, counted):
    header, sensing = ["counter", "mean", "norm"][not counted :], QUICK["sensing"] | {"n": 360}
    sensor = site.sensor(**QUICK | {"sensing": sensing, "sample_rate": stated}, header=header)
    for second, frame in enumerate(marked(range(12))):
        site.post(sensor, [frame if counted else frame[2:]], second)
    site.work()
    assert "360 Hz" in site.health(sensor)["warnings"][0]

    site.patch(sensor, {"sample_rate": 360}, since=at(0))
    site.work()
    assert (site.marks(sensor), site.counts(sensor)) == (list(range(12)), [12, 0, 0, 0])
    assert not [each for each in site.health(sensor)["warnings"] if "sample_rate" in each]


@pytest.mark.parametrize("seed", range(3))
def test_timed_frames_without_counters_are_kept_once_in_any_order(site, seed):
    sensor, rng = site.sensor(**QUICK, header=["mean", "norm"]), np.random.default_rng(seed)
    frames = [frame[2:] for frame in marked(range(12))]
    for _ in range(2):
        for second in rng.permutation(12).tolist():
            site.post(sensor, [frames[second]], second)
        site.work()
    assert (site.marks(sensor), site.counts(sensor)) == (list(range(12)), [12, 0, 12, 0])


@pytest.mark.parametrize("timed", [True, False])
def test_an_old_backlog_after_two_restarts_is_kept_once(site, timed):
    sensor = site.sensor(**QUICK)
    for boot in range(3):
        site.post(sensor, marked(range(5), 100 * boot), 6 * boot)
    site.work()
    expected = site.marks(sensor)
    site.post(sensor, marked(range(5)), 0 if timed else None)
    site.work()
    assert (site.marks(sensor), site.counts(sensor)) == (expected, [15, 0, 5, 0])


@on_both_sites
def test_a_deleted_frame_stays_deleted_until_it_is_sent_again(site):
    sensor = site.sensor(**PACKETS, packet_wait_seconds=0)
    packets = packets_of(sensor, 0.01 * waves(3) + np.arange(1, 4)[:, None])
    late = packets.pop(9)
    site.post(sensor, packets, 0)
    site.settle(sensor)
    site.delete(sensor, 2, 4)
    site.post(sensor, [late])
    site.settle(sensor)
    assert site.marks(sensor) == [1, 1, None, None, 3, 3]

    site.delete(sensor, 0, 6)
    assert site.marks(sensor) == sent(site, sensor) == []
    site.post(sensor, packets, 0)
    site.settle(sensor)
    assert site.marks(sensor) == [1, 1, 2, 2, 3, 3]
