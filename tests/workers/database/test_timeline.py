"""Frames get their true times, over simulated links. The simulation knows each frame's."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from workers.database.connection import Database, sqlite_url
from workers.database.history.numbering import Sent
from workers.database.history.runs import Runs
from workers.database.history.state import Segment
from workers.database.history.timeline import Arrival, Timeline

N, RATE, T = 512, 400, 1.28
EPOCH = 1.8e9
LATENCY = 0.2  # the most that a frame takes when nothing holds it up

simulated = settings(max_examples=25, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32)


@pytest.fixture(scope="module")
def new_receiver(tmp_path_factory):
    url, names = sqlite_url(tmp_path_factory.mktemp("timeline") / "db"), itertools.count()
    with Database(url) as database, database.transaction(write=True) as connection:
        yield lambda: Receiver(connection, str(next(names)))


@dataclass(frozen=True)
class Frame:
    id: int
    counter: int | None
    start: float = 0
    boot: int = 0
    burst: int = 0


class Receiver:
    def __init__(self, connection, name):
        self.state = Segment(sensor=name, index=0, n=N, channels=1, sample_rate=RATE)
        self.runs = Runs(connection, self.state)
        self.digests, self.numbers = {}, {}

    def take(self, frames, arrived, time=None, uplink_count=None, **marks):
        sent = [Sent(frame.counter, frame.id, **marks) for frame in frames]
        arrival = Arrival(
            sent, EPOCH + arrived, None if time is None else EPOCH + time, uplink_count
        )
        places = Timeline(self.runs, self.digests.get, 3600).place(arrival)
        for frame, place in zip(frames, places, strict=True):
            self.digests[place.number], self.numbers[frame] = frame.id, place.number
        return [place.kind for place in places]

    def time(self, frame):
        run = self.runs.before(self.numbers[frame])
        assert run.last >= self.numbers[frame]
        return run.time_of(self.numbers[frame]) - EPOCH

    def errors(self):
        assert len(set(self.numbers.values())) == len(self.numbers), "two frames share a number"
        return np.array([self.time(frame) - frame.start for frame in self.numbers])

    def gaps(self):
        """Between each two frames that were taken one directly after the other."""
        ends = {}
        for frame, number in self.numbers.items():
            ends[frame.id + 1, frame.burst] = self.runs.before(number).time_of(number + 1) - EPOCH
        after = [frame for frame in self.numbers if (frame.id, frame.burst) in ends]
        return np.array([self.time(frame) - ends[frame.id, frame.burst] for frame in after])

    @property
    def counts(self):
        return self.state.received, self.state.lost, self.state.repeated


def sensor(rng, count, *, counter=0, drift=0.0, sleeps=0, reboots=0):
    """Its frames. A sleep or a reboot starts a new burst, and bursts have 40 frames or more."""
    breaks = rng.permutation(np.arange(40, count - 39, 40))[: sleeps + reboots].tolist()
    frames, now, boot, burst = [], 0.0, 0, 0
    for id in range(count):
        if id in breaks:
            now, burst = now + rng.uniform(20, 5000), burst + 1
        if id in breaks[sleeps:]:
            counter, boot = 0, boot + 1
        frames.append(Frame(id, counter % 2**16, now, boot, burst))
        counter, now = counter + 1, now + T * (1 + drift)
    return frames


def link(rng, frames, *, loss=0.0, repeats=0.0, delays=0.0, outage=None):
    """Arrivals, as (time, frames). An outage holds frames back, and ends in a rush of them."""
    arrivals = []
    for frame in frames:
        copies = (rng.random() >= loss) * (1 + (rng.random() < repeats))
        for _ in range(copies):
            delay = rng.uniform(0.02, LATENCY) + (rng.random() < delays) * rng.uniform(0, 5 * T)
            arrivals.append((frame.start + T + delay, [frame]))
    arrivals.sort(key=lambda arrival: arrival[0])
    if outage is None:
        return arrivals
    since, until, batch = frames[outage[0]].start, frames[outage[1]].start, outage[2]
    held = [frame for time, [frame] in arrivals if since <= time < until]
    rush = [(until, held[start : start + batch]) for start in range(0, len(held), batch)]
    return [a for a in arrivals if a[0] < since] + rush + [a for a in arrivals if a[0] >= until]


def true_counts(arrivals):
    came = [frame for _, frames in arrivals for frame in frames]
    distinct = sorted(set(came), key=lambda frame: frame.id)
    boots = [list(own) for _, own in itertools.groupby(distinct, lambda frame: frame.boot)]
    lost = sum(boot[-1].id - boot[0].id + 1 - len(boot) for boot in boots)
    return len(distinct), lost, len(came) - len(distinct)


troubles = st.fixed_dictionaries(
    {
        "loss": st.sampled_from([0, 0.05, 0.3]),
        "repeats": st.sampled_from([0, 0.2]),
        "delays": st.sampled_from([0, 0.2]),
    }
)
counters = st.sampled_from([0, 1234, 40_000, 65_520])
drifts = st.sampled_from([0, 1e-4, -1e-4, 3e-3, -3e-3])
outages = st.none() | st.tuples(st.just(45), st.integers(50, 75), st.sampled_from([1, 7, 100]))


@simulated
@given(seeds, troubles, counters, drifts, st.integers(0, 2), st.integers(0, 2))
def test_given_times_are_kept_whatever_the_link_does(
    new_receiver, seed, troubles, counter, drift, sleeps, reboots
):
    rng, receiver = np.random.default_rng(seed), new_receiver()
    frames = sensor(rng, 200, counter=counter, drift=drift, sleeps=sleeps, reboots=reboots)
    arrivals = link(rng, frames, **troubles)
    for arrived, [frame] in arrivals:
        receiver.take([frame], arrived + 1e6, frame.start + rng.uniform(-0.01, 0.01))
    assert np.abs(receiver.errors()).max() < 0.1
    assert receiver.counts == true_counts(arrivals)
    assert np.abs(receiver.gaps()).max() < 1e-6


@simulated
@given(seeds, troubles, counters, outages)
def test_one_given_time_places_every_frame_exactly(new_receiver, seed, troubles, counter, outage):
    rng, receiver = np.random.default_rng(seed), new_receiver()
    first, *rest = frames = sensor(rng, 150, counter=counter)
    arrivals = [(T, [first]), *link(rng, rest, outage=outage, **troubles)]
    for arrived, some in arrivals:
        receiver.take(some, arrived + 1e6, 0 if some == [frames[0]] else None)
    assert np.abs(receiver.errors()).max() < 1e-5
    assert receiver.counts == true_counts(arrivals)


@simulated
@given(seeds, troubles, counters, drifts, outages, st.integers(0, 2), st.integers(0, 2))
def test_arrivals_alone_place_frames_within_the_links_delay(
    new_receiver, seed, troubles, counter, drift, outage, sleeps, reboots
):
    rng, receiver = np.random.default_rng(seed), new_receiver()
    frames = sensor(rng, 200, counter=counter, drift=drift, sleeps=sleeps, reboots=reboots)
    arrivals = link(rng, frames, outage=outage, **troubles)
    for arrived, some in arrivals:
        receiver.take(some, arrived)
    assert receiver.counts == true_counts(arrivals)
    # A burst's last frames cannot be told from a short burst of their own, if they are held up.
    excused = 3 * (sleeps + reboots + 1) if troubles["delays"] else 0
    errors = np.abs(receiver.errors())
    assert errors.max() < 5 * T + 1
    assert np.sum(errors > 1) <= excused
    assert np.sum(np.abs(receiver.gaps()) > 1e-6) <= excused


@pytest.mark.parametrize("drift", [2e-4, -2e-4, 5e-3, -5e-3])
@pytest.mark.parametrize("timed", [False, True])
def test_a_drifting_clock_is_followed_for_hours_without_a_gap(new_receiver, drift, timed):
    rng, receiver = np.random.default_rng(0), new_receiver()
    frames = sensor(rng, 8000, drift=drift)
    for start in range(0, len(frames), 8):
        some = frames[start : start + 8]
        arrived = some[-1].start + T + rng.uniform(0.02, LATENCY)
        receiver.take(some, arrived, some[0].start if timed else None)
    receiver.numbers = {f: number for f, number in receiver.numbers.items() if f.id % 8 in (0, 7)}
    assert np.abs(receiver.errors()).max() < (0.1 if timed else 1.5)
    assert np.abs(receiver.gaps()).max() < 1e-6


@pytest.mark.parametrize("skipped", [40_000, 65_535, 65_536, 200_000])
@pytest.mark.parametrize("timed", [False, True])
def test_the_clock_tells_how_often_the_counter_wrapped_in_an_outage(new_receiver, skipped, timed):
    receiver = new_receiver()
    for id in (0, 1, skipped + 2, skipped + 3):
        receiver.take([Frame(id, id % 2**16, id * T)], (id + 1) * T, id * T if timed else None)
    assert np.abs(receiver.errors()).max() < 1e-3
    assert receiver.counts == (4, skipped, 0)


@simulated
@given(seeds, st.integers(1, 50))
@example(0, 1)
def test_a_backlog_that_is_sent_again_adds_nothing(new_receiver, seed, batch):
    rng, receiver = np.random.default_rng(seed), new_receiver()
    frames = sensor(rng, 120, reboots=1)
    for frame in frames:
        receiver.take([frame], frame.start + T)
    for start in range(0, len(frames), batch):
        kinds = receiver.take(frames[start : start + batch], frames[-1].start + 500)
        assert set(kinds) == {"repeat"}
    assert receiver.counts == (120, 0, 120)


def test_a_backlog_may_follow_the_live_frames_newest_first(new_receiver):
    receiver, frames = new_receiver(), sensor(np.random.default_rng(0), 300)
    for frame in (frames[0], frames[-1]):
        receiver.take([frame], frame.start + T)
    for frame in frames[-2:0:-1]:
        receiver.take([frame], 300 * T + 0.1)
    assert np.abs(receiver.errors()).max() < 1e-3
    assert receiver.counts == (300, 0, 0)


def test_frames_that_come_faster_than_time_end_at_their_arrival(new_receiver):
    receiver = new_receiver()
    frames = [Frame(id, id % 30, (id - 60) * T) for id in range(60)]  # with a reboot in the middle
    for frame in frames:
        receiver.take([frame], 0)
    assert np.abs(receiver.errors()).max() <= 2
    assert np.abs(receiver.gaps()).max() < 1e-6


def test_one_garbled_counter_moves_no_other_frame(new_receiver):
    receiver, frames = new_receiver(), sensor(np.random.default_rng(0), 40)
    for frame in frames:
        counter = 20_000 if frame.id == 20 else frame.counter
        receiver.take([Frame(frame.id, counter, frame.start)], frame.start + T)
    assert np.abs(receiver.errors()).max() < 1e-3


@pytest.mark.parametrize("earlier_burst", [0, 5])
def test_a_time_places_the_frames_that_overtook_it(new_receiver, earlier_burst):
    receiver = new_receiver()
    burst = [Frame(id, id, -9000 + id * T) for id in range(earlier_burst)]
    if burst:
        receiver.take(burst, 0, burst[0].start)
    first, *rest = [Frame(id, id, -5000 + id * T) for id in range(earlier_burst, 10)]
    receiver.take(rest, 101)
    receiver.take([first], 100, first.start)
    assert np.abs(receiver.errors()).max() < 1e-5


def test_a_revised_frame_keeps_its_place_and_is_no_repeat(new_receiver):
    receiver, frames = new_receiver(), sensor(np.random.default_rng(0), 100)
    receiver.take(frames, 100 * T)
    number = receiver.numbers.pop(frames[3])
    assert receiver.take([Frame(-1, 3)], 900, revised=True) == ["replacement"]
    assert (receiver.numbers[Frame(-1, 3)], receiver.counts) == (number, (100, 0, 0))


def test_a_stuck_sensor_that_reboots_is_not_taken_for_repeats(new_receiver):
    receiver = new_receiver()
    for step in range(60):
        receiver.take([Frame(7, step % 40, step * T)], (step + 1) * T, flat=True)
    assert receiver.counts == (60, 0, 0)


@simulated
@given(seeds, st.booleans(), st.integers(0, 2))
def test_without_counters_times_or_arrivals_place_the_frames(new_receiver, seed, timed, sleeps):
    rng, receiver = np.random.default_rng(seed), new_receiver()
    frames = [Frame(f.id, None, f.start, burst=f.burst) for f in sensor(rng, 120, sleeps=sleeps)]
    trouble = {"loss": 0.2, "repeats": 0.2, "delays": 0.2} if timed else {"outage": (45, 70, 7)}
    for arrived, some in link(rng, frames, **trouble):
        receiver.take(some, arrived, some[0].start if timed else None)
    assert np.abs(receiver.errors()).max() < (1e-5 if timed else 0.5)


def test_an_uplinks_count_shows_a_loss_only_if_its_time_agrees(new_receiver):
    receiver = new_receiver()
    # Uplink 3 is lost, 5 carries no frame, and 7 is overtaken.
    for count, id in [(1, 1), (2, 2), (4, 4), (6, 5), (8, 7), (7, 6), (9, 8)]:
        receiver.take([Frame(id, None, id * T)], (id + 1) * T, uplink_count=count)
    assert np.abs(receiver.errors()).max() < 1e-5
    assert receiver.counts == (7, 1, 0)
