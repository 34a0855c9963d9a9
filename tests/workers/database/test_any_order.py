"""Whatever arrives in whatever order, each frame can be read or is counted as in conflict."""

import os
from typing import NamedTuple

import numpy as np
import pytest

from workers.database.catalogue.versions import Layout
from workers.database.connection import Database, sqlite_url
from workers.database.history.frames import Frames
from workers.database.history.numbering import Sent
from workers.database.history.recording import Content, Recorder
from workers.database.history.state import lock_histories, read_history, write_histories
from workers.database.history.window import Window
from workers.database.samples import pack
from workers.database.uplinks import SET_ASIDE, Uplink

N, NOW = 64, 1.8e9
LAYOUT = Layout(N, N, ["signal"])  # a frame lasts a second
SEEDS = range(int(os.environ.get("TEST_SEEDS", "25")))


class Body(NamedTuple):
    frames: list[Sent]  # each one's samples all have the value of its digest
    time: float | None
    layout: Layout


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    url = sqlite_url(tmp_path_factory.mktemp("order") / "db")
    with Database(url) as database, database.transaction(write=True) as connection:
        yield connection


def bodies_of(rng):
    """From a device that restarts, sleeps, changes its rate, and cannot be trusted with a clock."""
    bodies, mark, counter, time, layout = [], 1, 0, NOW - 500, LAYOUT
    has_counter, timed = rng.random() < 0.75, rng.choice([0, 0.3, 0.8, 1])
    for _ in range(rng.integers(3, 25)):
        if rng.random() < 0.25:
            counter = int(rng.choice([0, 0, 65_530, counter + 3, rng.integers(2**16)]))
        if rng.random() < 0.3:
            time = rng.choice([NOW - 500, time - 4, time - 0.4, time + 0.4, time + 7, time + 90])
        if rng.random() < 0.04:
            layout = LAYOUT._replace(sample_rate=N * rng.choice([1, 2]))
        count = int(rng.choice([1, 1, 2, 6]))
        frames = [
            Sent((counter + i) % 2**16 if has_counter else None, mark + i) for i in range(count)
        ]
        if rng.random() < 0.15:
            frames = [frames[i] for i in rng.permutation(count)]
        given = rng.choice([time, 0, 7.2e9, time - 1e7], p=[0.91, 0.03, 0.03, 0.03])
        bodies.append(Body(frames, float(given) if rng.random() < timed else None, layout))
        mark, counter, time = mark + count, counter + count, time + count * N / layout.sample_rate
    bodies += [body for body in bodies if rng.random() < 0.2]
    places = np.arange(len(bodies)) + rng.choice([0, 3, 100]) * rng.random(len(bodies))
    return [bodies[place] for place in np.argsort(places)]


def store(connection, sensor, bodies, rng):
    """In batches of any size. Returns the uplinks."""
    arrived, stored = NOW, []
    while len(stored) < len(bodies):
        history = lock_histories(connection, "a", [sensor])[sensor]
        [recorder] = Recorder.together(connection, [history], run_seconds=3600)
        for frames, time, layout in bodies[len(stored) :][: rng.choice([1, 1, 4, 50])]:
            arrived += rng.choice([0.001, 0.001, 1, len(frames), 30])
            number = round(arrived * 1e6)
            about = {"number": number, "received": number, "version": 1, "job_id": "", "data": b""}
            stored.append(Uplink(sensor=sensor, time=time, **about))
            samples = pack(np.array([np.full((1, N), each.digest, "f4") for each in frames]))
            recorder.add(stored[-1], Content(layout, frames, samples, [False] * len(frames)))
        recorder.finish()
        write_histories(connection, [history])
    return stored


@pytest.mark.parametrize("seed", SEEDS)
def test_each_frame_can_be_read_or_is_counted_as_in_conflict(connection, seed):
    rng, sensor = np.random.default_rng(seed), str(seed)
    bodies = bodies_of(rng)
    stored = store(connection, sensor, bodies, rng)

    history, reported = read_history(connection, sensor), set()
    for uplink, body in zip(stored, bodies, strict=True):
        own = Frames(connection, history, history.segment(uplink.segment))
        for place, (number, sent) in enumerate(zip(uplink.numbers, body.frames, strict=True)):
            if number == SET_ASIDE:
                reported.add((uplink.number, place))
                continue
            frame, run = own.read([number])[number], own.runs.before(number)
            assert frame.digest == sent.digest, "another frame has taken its place"
            assert run.first <= number <= run.last
            if frame.in_conflict:
                reported.add((own.segment.key, number))
                continue
            times = run.time_of(number), run.time_of(number + 1)
            window = Window.open(connection, sensor, LAYOUT, *times)
            shown = window.read(connection, 0, window.count)[:, 0] == sent.digest
            assert shown.mean() > 0.9  # given times may overlap by a sample or two
    assert history.total("conflicts") == len(reported)


@pytest.mark.parametrize("seed", SEEDS)
def test_frames_with_true_times_stand_there_once_in_any_order(connection, seed):
    rng, sensor = np.random.default_rng(seed), f"true {seed}"
    bodies, truth, counter, has_counter = [], [], int(rng.choice([0, 65_530])), seed % 3
    for _ in range(rng.integers(3, 25)):
        if bodies and rng.random() < 0.3:  # a sleep, frames that are lost, or a restart
            gap = int(rng.integers(5, 40))
            # With a counter, a part of a frame would be taken for the clock's drift.
            truth += [np.nan] * (gap * N + int(rng.choice([0, 0 if has_counter else N // 2])))
            counter = int(rng.choice([counter, counter + gap, 0]))
        marks = range(10 * len(bodies) + 1, 10 * len(bodies) + 1 + rng.choice([1, 1, 2, 6]))
        frames = [
            Sent((counter + i) % 2**16 if has_counter else None, mark)
            for i, mark in enumerate(marks)
        ]
        bodies.append(Body(frames, NOW - 5000 + len(truth) / N, LAYOUT))
        truth, counter = truth + np.repeat(marks, N).tolist(), counter + len(marks)
    count = sum(len(body.frames) for body in bodies)
    bodies += [body for body in bodies if rng.random() < 0.5]
    places = np.arange(len(bodies)) + rng.choice([0, 3, 100]) * rng.random(len(bodies))
    store(connection, sensor, [bodies[place] for place in np.argsort(places)], rng)

    window = Window.open(connection, sensor, LAYOUT, None, None)
    np.testing.assert_array_equal(window.read(connection, 0, window.count)[:, 0], truth)
    history = read_history(connection, sensor)
    assert (history.total("received"), history.total("conflicts")) == (count, 0)
