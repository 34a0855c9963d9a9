"""The schema, and windows and charts against the samples that were put in."""

import asyncio
from itertools import pairwise, product

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from tests.support.history import on_both_databases
from workers.database.catalogue.versions import Layout
from workers.database.connection import Database
from workers.database.history.chart import chart
from workers.database.history.deletion import remove_stretch
from workers.database.history.numbering import Sent
from workers.database.history.recording import Content, Recorder
from workers.database.history.state import lock_histories, write_histories
from workers.database.history.stretch import Stretch
from workers.database.history.window import Window
from workers.database.samples import pack
from workers.database.tables import REVISION, VERSION_TABLE, metadata
from workers.database.uplinks import Uplink
from workers.errors import UnavailableError

N, RATE, START = 8, 360, 1.8e9


@pytest.fixture
def connection(database_url):
    with Database(database_url) as database, database.transaction(write=True) as connection:
        yield connection


def put(connection, counters, samples, time):
    """`samples` is frames x n x channels."""
    sent = [Sent(int(counter) % 2**16, int(counter)) for counter in counters]
    layout = Layout(N, RATE, list("xy"[: samples.shape[2]]))
    content = Content(layout, sent, pack(samples.transpose(0, 2, 1)), [False] * len(sent))
    history = lock_histories(connection, "a", ["s"])["s"]
    number = max(history.newest_uplink + 1, round((START + 1e6) * 1e6))
    uplink = Uplink(
        sensor="s",
        number=number,
        received=number,
        time=float(START + time),
        version=1,
        job_id="",
        data=b"",
    )
    [recorder] = Recorder.together(connection, [history], run_seconds=3600)
    recorder.add(uplink, content)
    history.note(uplink)
    recorder.finish()
    write_histories(connection, [history])
    return layout


@on_both_databases
def test_the_migrations_make_the_tables_that_the_code_expects(connection):
    context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
    assert (context.get_current_revision(), compare_metadata(context, metadata)) == (REVISION, [])


def test_a_database_that_cannot_grow_says_that_the_disk_is_full(database_url):
    def fill(connection):
        connection.exec_driver_sql("PRAGMA max_page_count = 1")  # SQLite's error is the same
        connection.exec_driver_sql("CREATE TABLE ballast AS SELECT zeroblob(1000000)")

    with Database(database_url) as database, pytest.raises(UnavailableError, match="disk is full"):
        asyncio.run(database.write(fill))


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_connection_that_outlasts_the_database_is_closed(database_url):
    with Database(database_url) as database, database.transaction() as connection:
        own = connection.connection.driver_connection
        database.close()
    assert own.closed


def test_a_later_releases_database_is_left_alone(database_url):
    with Database(database_url) as database, database.transaction(write=True) as connection:
        connection.execute(sa.text(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    with (
        Database(database_url) as database,
        pytest.raises(UnavailableError, match="Upgrade qcs"),
        database.transaction(),
    ):
        pass


@on_both_databases
def test_any_window_and_chart_agree_with_what_was_put_in(connection):
    rng = np.random.default_rng(0)
    frames = rng.standard_normal((3000, N, 2)).astype(np.float32)
    truth = np.full((len(frames) * N + 5000, 2), np.nan, np.float32)
    jobs = [job for job in np.arange(len(frames)).reshape(-1, 12) if rng.random() > 0.1]
    jobs[100:110] = jobs[109:99:-1]
    for job in jobs:
        first = job[0] * N + 4321 * (job[0] >= 1800)  # a sleep that is no whole number of frames
        layout = put(connection, job + 65_000, frames[job], first / RATE)
        truth[first : first + 12 * N] = frames[job].reshape(-1, 2)
    removed = Stretch(start=START + 500 * N / RATE, end=START + 700 * N / RATE)
    remove_stretch(connection, "s", removed)
    truth[500 * N : 700 * N] = np.nan

    for _ in range(25):
        begin, end = np.sort(rng.choice(len(truth), 2, replace=False))
        limits = (round(START + sample / RATE, 6) for sample in (begin, end))
        window, part = Window.open(connection, "s", layout, *limits), truth[begin:end]
        np.testing.assert_array_equal(window.read(connection, 0, window.count), part)

        points = min(len(part), int(rng.choice([1, 7, 50, 300, 3000])))
        least, greatest = chart(connection, window, points).transpose(1, 0, 2)
        edges = -(-np.arange(points + 1) * len(part) // points)
        slack = 0 if len(part) <= 2 * N * points else len(part) // points // 2 + 1
        for sign, bound in ((1, greatest), (-1, -least)):
            signed = np.nan_to_num(sign * part, nan=-99)
            own = np.maximum.reduceat(signed, edges[:-1])
            near = [signed[max(0, a - slack) : b + slack].max(0) for a, b in pairwise(edges)]
            bound = np.nan_to_num(bound, nan=-99)
            assert (own <= bound).all()
            assert (bound <= near).all()


@on_both_databases
def test_the_next_frames_of_many_sensors_take_as_few_statements_as_those_of_one(connection):
    statements, counts = [], {}
    sa.event.listen(connection, "before_cursor_execute", lambda *_: statements.append(1))
    samples, layout = pack(np.ones((1, 1, N))), Layout(N, RATE, ["x"])
    for size, counter in product((1, 20), range(3)):
        statements.clear()
        histories = lock_histories(connection, "a", [f"{size}-{i}" for i in range(size)]).values()
        recorders = Recorder.together(connection, histories, run_seconds=3600)
        for recorder in recorders:
            now = round(START * 1e6) + counter
            about = {"number": now, "received": now, "version": 1, "job_id": "", "data": b""}
            uplink = Uplink(sensor=recorder.history.sensor, time=None, **about)
            recorder.add(uplink, Content(layout, [Sent(counter, counter)], samples, [False]))
        Recorder.finish_together(connection, recorders)
        write_histories(connection, histories)
        counts[size] = len(statements)
    assert counts[20] == counts[1] <= 7
    window = Window.open(connection, "20-19", layout, None, None)
    assert window.read(connection, 0, window.count).sum() == 3 * N


@pytest.mark.parametrize("drift", [0.004, -0.004])
def test_a_drifting_clock_repeats_or_drops_single_samples(connection, drift):
    ramp = np.arange(1500 * N, dtype=np.float32).reshape(-1, N, 1)
    for job in np.arange(len(ramp)).reshape(-1, 10):
        layout = put(connection, job, ramp[job], job[0] * N / RATE * (1 + drift))
    window = Window.open(connection, "s", layout, None, None)
    samples = np.concatenate(
        [
            window.read(connection, a, min(a + 101, window.count))
            for a in range(0, window.count, 101)
        ]
    )[:, 0]
    assert set(np.diff(samples)) == {1, 0 if drift > 0 else 2}
    assert np.abs(samples * (1 + drift) - np.arange(len(samples))).max() < 2
