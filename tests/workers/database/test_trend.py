"""Rollups against the frames that they stand for, whatever happens to those."""

import math

import numpy as np
import pytest
import sqlalchemy as sa

from qcs_core.reporting.features import Features
from tests.support.history import on_both_databases
from workers.database import tables
from workers.database.catalogue.versions import Layout
from workers.database.connection import Database
from workers.database.history import features, rollups
from workers.database.history.deletion import remove_sensor, remove_stretch
from workers.database.history.numbering import Sent
from workers.database.history.recording import Content, Recorder
from workers.database.history.state import lock_histories, write_histories
from workers.database.history.stretch import Stretch
from workers.database.history.trend import NotRolledUpError, Trend
from workers.database.samples import pack
from workers.database.uplinks import Uplink

N, START = 8, 1.8e9
LAYOUT = Layout(N, 10, ["x"])
PERIOD = N / LAYOUT.sample_rate


@pytest.fixture
def connection(database_url):
    with Database(database_url) as database, database.transaction(write=True) as connection:
        yield connection


def put(connection, counters, marks, *, time=None, arrived=1e6, measured=True):
    """A frame's samples, its mean and its RMS are all its mark."""
    sent = [Sent(int(c) % 2**16, int(mark)) for c, mark in zip(counters, marks, strict=True)]
    rows = [
        Features(m, m, m, m, {"odd": m} if m % 2 else {}, m, None, ["seventh"] * (m % 7 == 0))
        for m in map(float, marks)
    ]
    samples = pack(np.ones((len(sent), 1, N)) * np.reshape(marks, (-1, 1, 1)))
    packed = features.pack(rows, 1) if measured else ()
    history = lock_histories(connection, "a", ["s"])["s"]
    received = round((START + arrived) * 1e6)
    about = {"number": max(history.newest_uplink + 1, received), "received": received}
    time = None if time is None else float(START + time)
    uplink = Uplink(sensor="s", time=time, version=1, job_id="", data=b"", **about)
    recorder = Recorder(connection, history, run_seconds=3600)
    recorder.add(uplink, Content(LAYOUT, sent, samples, [False] * len(sent), True, packed))
    history.note(uplink)
    recorder.finish()
    write_histories(connection, [history])


def roll_up(connection):
    start = -math.inf
    while start is not None:
        start = rollups.roll_up(connection, "s", start)


def each_frame(connection):
    """Times and marks, from the tables alone."""
    query = """
        SELECT start + (number - first) * period AS time, digest FROM qcs_runs JOIN qcs_frames
        ON number BETWEEN first AND last WHERE in_conflict IS NOT TRUE ORDER BY time"""
    return np.array(connection.execute(sa.text(query)).all()).T


def check(connection, rng):
    times, marks = each_frame(connection)
    limits = np.sort(rng.uniform(times[0] - 50, times[-1] + 50, 2)).tolist()
    for start, end in ((None, None), limits):
        trend = Trend.open(connection, "s", LAYOUT, start, end)
        inside = (times >= (start or 0)) & (times < (end or math.inf))
        points = int(rng.choice([1, 3, 40, 300]))
        rows = trend.in_points(connection, points, most_stale=10**6)
        assert rows.column("frames").sum() == inside.sum()
        assert len(rows) <= points
        assert inside.sum() > points or len(rows) == inside.sum()
        firsts = np.searchsorted(times[inside], rows.column("time"))
        np.testing.assert_array_equal(times[inside][firsts], rows.column("time"))
        for place, own in enumerate(np.split(marks[inside], firsts)[1:]):
            odd = own[own % 2 == 1]
            expected = {
                ("frames", ""): len(own),
                ("mean_sum", ""): own.sum(),
                ("power_sum", ""): own @ own,
                **{(kind, ""): own.min() for kind in ("rms_min", "estimated_snr_db")},
                **{(kind, ""): own.max() for kind in ("rms_max", "peak", "peak_frequency")},
                ("band_frames", "odd"): len(odd),
                ("band_max", "odd"): odd.max(initial=0),
                ("warning", "seventh"): (own % 7 == 0).any(),
            }
            values = dict(zip(rows.columns, np.nan_to_num(rows.values[:, place]), strict=True))
            assert {column: values.get(column, 0) for column in expected} == expected


@pytest.mark.parametrize(
    ("database_url", "seed"),
    [("sqlite", 0), ("sqlite", 1), ("sqlite", 2), ("postgresql", 3)],
    indirect=["database_url"],
)
def test_a_trend_agrees_with_its_frames_as_they_come_move_and_go(connection, seed):
    rng = np.random.default_rng(seed)
    marks, counter, now, late = iter(rng.permutation(50_000) + 1), 0, 0.0, []
    for _ in range(30):
        count = int(rng.choice([1, 5, 150]))
        sent = range(counter, counter + count), [next(marks) for _ in range(count)]
        counter, began, now = counter + count, now, now + count * PERIOD * 1.004
        fate = rng.choice(["live", "live", "late", "sleep", "clash", "removal"]) if began else ""
        # Without times, arrivals place the frames, and a backlog moves earlier ones.
        timed = {"time": began, "arrived": now} if seed % 2 else {"arrived": now}
        if fate == "late":
            late.append((sent, timed))
        elif fate == "clash":
            put(connection, range(count), sent[1], time=rng.uniform(0, began), arrived=now)
        else:
            put(connection, *sent, **timed | {"arrived": now + rng.choice([0, 0, 30])})
        now += 3000 * (fate == "sleep")
        if fate == "removal":
            start = START + rng.uniform(200, now + 200)
            remove_stretch(connection, "s", Stretch(start=start, end=start + 40))
        if late and rng.random() < 0.3:
            sent, timed = late.pop()
            put(connection, *sent, **timed | {"arrived": now})
        if rng.random() < 0.6:
            roll_up(connection)
        check(connection, rng)

    while not remove_sensor(connection, "s"):
        pass
    assert connection.execute(tables.rollups.select()).all() == []


def test_a_long_trend_reads_rollups_and_says_if_too_many_are_missing(connection):
    put(connection, range(5000), range(1, 5001), time=0)
    trend = Trend.open(connection, "s", LAYOUT, None, None)
    assert rollups.due(connection) == ["s"]
    with pytest.raises(NotRolledUpError):
        trend.in_points(connection, 10, most_stale=100)
    roll_up(connection)
    assert rollups.due(connection) == []
    assert trend.in_points(connection, 10, most_stale=1).column("frames").sum() == 5000


@on_both_databases
def test_frames_without_features_get_them_from_their_samples(connection):
    put(connection, range(30), range(1, 31), time=0, measured=False)
    trend = Trend.open(connection, "s", LAYOUT, None, None)
    assert trend.part(connection, 0)[0].column("mean_sum").tolist() == list(range(1, 31))
    roll_up(connection)
    connection.execute(tables.frames.update().values(samples=b""))
    assert trend.part(connection, 0)[0].column("mean_sum").tolist() == list(range(1, 31))
