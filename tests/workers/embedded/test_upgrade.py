"""The upgrade of a backup that an earlier release made. `tests/promises/` reads the outcome."""

import lzma
from contextlib import ExitStack, suppress
from functools import partial

import numpy as np
import pytest
import sqlalchemy as sa

from tests.promises.release import HERE, sample
from tests.support.jobs import eventually
from tests.support.services import serving
from tests.support.valkey import Valkey
from workers.database import tables
from workers.database.connection import SQLITE_FILE, Database, sqlite_url
from workers.database.history import rollups
from workers.database.history.state import read_history
from workers.database.samples import unpack
from workers.embedded.backups import restore
from workers.embedded.valkey import embedded_url
from workers.settings import Settings
from workers.store import upgrade
from workers.store.catalogue.saving import OtherDatabaseError
from workers.store.connection.scripts import Script
from workers.store.keeper import prepare

HISTORIES = sample("v0_2", "store.json")["histories"]


class KilledError(BaseException):
    pass


@pytest.fixture
def restored(tmp_path):
    """`restored(name)`: the store and the database's URL of a new copy of the backup."""
    backup = tmp_path / "backup"
    backup.write_bytes(lzma.decompress((HERE / "v0_2" / "backup.tar.xz").read_bytes()))
    with ExitStack() as stack:

        def start(name):
            restore(backup, tmp_path / name)
            valkey = Valkey(tmp_path / name)
            stack.callback(valkey.kill)
            return valkey.redis, sqlite_url(tmp_path / name / SQLITE_FILE)

        yield start


def run(store, url, **settings):
    with Database(url) as database:
        prepare(store, database, Settings(**settings))


def contents(store, url):
    """All but what is drawn at random, or dated by the upgrade."""
    kept = tables.uplinks, tables.frames, tables.repeats, tables.jobs, tables.histories
    with Database(url) as database, database.transaction() as connection:
        rows = {table.name: set(connection.execute(table.select())) for table in kept}
        names = set(connection.scalars(sa.select(tables.entries.c.name)))
    line = store.zrange("qcs:waiting:acme:", 0, -1)
    lasting = {key for key in store.scan_iter() if store.ttl(key) < 0}
    return rows, names, line, store.hgetall("qcs:usage:acme"), lasting


def test_an_upgrade_that_is_killed_at_every_step_ends_as_one_that_is_not(restored, monkeypatch):
    monkeypatch.setattr(upgrade, "_JOBS_AT_ONCE", 1)
    calm, killed, reached = restored("calm"), restored("killed"), set()
    run(*calm)

    def die_if_new(step):
        if step not in reached:
            reached.add(step)
            raise KilledError

    def before_script(script, store, *args, run=Script.run):
        die_if_new((script.sha, *(arg for arg in args if arg in HISTORIES["jobs"].values())))
        return run(script, store, *args)

    def before_statement(connection, cursor, statement, *_):
        die_if_new(statement)

    monkeypatch.setattr(Script, "run", before_script)
    sa.event.listen(sa.Engine, "before_cursor_execute", before_statement)
    try:
        while True:
            with suppress(KilledError):
                run(*killed)
                break
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", before_statement)
    assert any("ALTER TABLE" in step for step in reached)
    for own, expected in zip(contents(*killed), contents(*calm), strict=True):
        assert own == expected


def test_an_upgrade_with_another_database_is_refused_and_changes_nothing(restored, tmp_path):
    (store, _), other = restored("data"), sqlite_url(tmp_path / "other.sqlite")
    before = {key: store.dump(key) for key in store.scan_iter("qcs:[js]*")}
    with pytest.raises(OtherDatabaseError):
        run(store, other)
    assert {key: store.dump(key) for key in before} == before
    run(store, other, replace_database=True)
    assert not store.exists(f"qcs:job:{HISTORIES['jobs']['ward kept']}")
    assert store.exists("qcs:filled:4")


def test_another_database_is_refused_after_all_jobs_have_expired_too(restored, tmp_path):
    store, url = restored("data")
    store.delete(*store.scan_iter("qcs:job:*"))
    with pytest.raises(OtherDatabaseError):
        run(store, sqlite_url(tmp_path / "other.sqlite"))
    run(store, url)


def test_the_frames_of_an_earlier_release_get_their_features_unasked(restored, tmp_path):
    _, url = restored("data")
    settings = Settings(
        redis_url=embedded_url(tmp_path / "data"), database_url=url, history_retention_seconds=1e10
    )
    with serving(settings), Database(url) as database:

        def read(work):
            with database.transaction() as connection:
                return work(connection)

        eventually(lambda: not read(rollups.due))
        query = sa.text(
            "SELECT sensor_id, count(*), sum(mean), max(rms) FROM qcs_features GROUP BY 1"
        )
        in_view = read(lambda connection: connection.execute(query).all())
        stored = read(lambda connection: connection.execute(tables.frames.select()).all())
        assert in_view
        for id, *found in in_view:
            [segment] = read(partial(read_history, sensor=id)).segments
            own = [row.samples for row in stored if row.segment == id and row.samples]
            frames = np.hstack([unpack([data], segment.n, segment.channels)[0] for data in own])
            frames = frames[:, ~np.isnan(frames[0])].astype(float)
            expected = frames.shape[1], frames.mean(axis=0).sum(), frames.std(axis=0).max()
            assert found == pytest.approx(expected, rel=1e-5)


def test_an_api_that_starts_converts_what_an_earlier_release_has_stored_since(restored, tmp_path):
    store, _ = restored("data")
    store.set("qcs:upgraded:4", "")
    with serving(Settings(redis_url=embedded_url(tmp_path / "data"))):
        key = f"qcs:sensor:acme:{HISTORIES['sensors']['ward']}"
        eventually(lambda: store.hget(key, "version") == b"1")
