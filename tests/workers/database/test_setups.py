"""A database that is set up in its own way either works, or is refused with the cause."""

import sqlite3
from contextlib import closing
from urllib.parse import quote

import numpy as np
import pytest
import sqlalchemy as sa
from structlog.testing import capture_logs

from qcs_core import InputError
from tests.support.access import refusal
from tests.support.history import QUICK, Site, marked, on_both_databases
from tests.support.jobs import eventually
from tests.support.postgres import Postgres, execute, initdb_path, pgbouncer
from tests.support.programs import system_program
from workers.database.catalogue import entries
from workers.database.connection import Database, sqlite_url
from workers.decoder.worker import Worker
from workers.settings import Settings
from workers.store.monitoring.readiness import check_database

on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


def start(url, **settings):
    check_database(Settings(database_url=url, **settings))


def name_of(url):
    return sa.make_url(url).database


def set_read_only(url, value):
    """It holds for new connections only, as when an address has moved to another server."""
    execute(url, f"ALTER DATABASE {name_of(url)} SET default_transaction_read_only = {value}")


def end_connections(url):
    others = f"pg_stat_activity WHERE datname = '{name_of(url)}' AND pid <> pg_backend_pid()"
    execute(url, f"SELECT pg_terminate_backend(pid) FROM {others}")


def readiness(site):
    return site.http.get("/readyz")


@pytest.fixture
def worker(valkey, database_url):
    worker = Worker(Settings(redis_url=valkey.url, database_url=database_url))
    with closing(worker.history):
        yield worker


@on_postgresql
def test_a_read_only_server_is_named_and_left_once_writes_work_again(
    site, worker, database_url, caplog
):
    sensor = site.sensor(**QUICK)
    set_read_only(database_url, "on")
    end_connections(database_url)
    with pytest.raises(InputError, match="read-only"):
        start(database_url)
    job = site.post(sensor, marked([1]), 0)
    eventually(lambda: worker.work() or readiness(site).status_code == 503)
    assert "read-only" in refusal(readiness(site), 503)
    assert sum("jobs wait for the history" in line for line in caplog.messages) == 1

    set_read_only(database_url, "off")
    eventually(lambda: worker.work() or site.job(job["id"])["status"] == "succeeded")
    eventually(lambda: readiness(site).json() == {"status": "ready", "workers": 0})
    assert site.marks(sensor) == [1]


@on_both_databases
def test_a_table_that_was_dropped_is_named(site, database_url):
    site.sensor()
    with Database(database_url) as database, database.transaction(write=True) as connection:
        connection.exec_driver_sql("DROP TABLE qcs_repeats")
    eventually(lambda: readiness(site).status_code == 503)
    assert "lacks a table" in refusal(readiness(site), 503)
    with pytest.raises(InputError, match=r"(?s)lacks a table.*qcs_repeats"):
        start(database_url)


def test_a_fault_that_only_a_real_write_meets_slows_the_worker_and_shows(
    site, worker, database_url, caplog
):
    job = site.post(site.sensor(**QUICK), marked([1]), 0)
    with Database(database_url) as database, database.transaction(write=True) as connection:
        refuse = "BEFORE INSERT ON qcs_frames BEGIN SELECT raise(ABORT, 'no'); END"
        connection.exec_driver_sql(f"CREATE TRIGGER refuse {refuse}")
    worker.work()
    assert site.job(job["id"])["status"] == "queued"
    assert sum("jobs wait for the history" in line for line in caplog.messages) == 1
    [warning] = readiness(site).raise_for_status().json()["warnings"]
    assert warning.startswith("A worker cannot write the history")


def test_a_worker_does_not_write_to_a_copy_that_has_fallen_behind(site, work, tmp_path):
    site.sensor()
    with (
        closing(sqlite3.connect(tmp_path / "history.sqlite")) as live,
        closing(sqlite3.connect(tmp_path / "copy.sqlite")) as copy,
    ):
        live.backup(copy)
    job = site.post(site.sensor(**QUICK), marked([1]), 0)
    work(database_url=sqlite_url(tmp_path / "copy.sqlite"))
    assert site.job(job["id"])["status"] == "queued"
    assert "older copy" in readiness(site).json()["warnings"][0]


def test_a_worker_that_lacks_the_stores_database_says_so_at_its_start(site, valkey):
    site.sensor()
    with capture_logs() as lines:
        start(None, redis_url=valkey.url)
    assert any("QCS_DATABASE_URL" in line.get("reason", "") for line in lines)


def test_a_history_works_through_pgbouncer_in_transaction_mode(postgres, start_api, work):
    with pgbouncer(system_program("pgbouncer"), postgres) as folder:
        name = name_of(postgres.new_database())
        start(url := f"postgresql://qcs@/{name}?host={folder}&pgbouncer=true&schema=public")
        site = Site(start_api(database_url=url), lambda: work(database_url=url))
        sensor = site.sensor(**QUICK)
        for turn in range(2):
            site.post(sensor, marked(range(8 * turn, 8 * turn + 8)), 8 * turn)
            site.work()
        for _ in range(8):
            assert site.marks(sensor) == list(range(16))


def test_urls_in_the_forms_of_libpq_and_of_other_programs_work(postgres, tmp_path):
    plain = postgres.new_database("ENCODING SQL_ASCII TEMPLATE template0")
    execute(plain, 'CREATE SCHEMA "Own"')
    name, here, nowhere = name_of(plain), *(quote(str(p), "") for p in (postgres.folder, tmp_path))
    entry = entries.Entry("key - 温度", 1, None)
    with Database(f"{plain}&schema=Own") as database, database.transaction(write=True) as writer:
        entries.save(writer, 1, [entry])
    execute(plain, 'SELECT FROM "Own".qcs_entries')
    for url in (
        f"postgres://qcs@{here}/{name}?schema=Own",
        f"postgresql://qcs:100%@{nowhere}:5433,{here}:5432/{name}?schema=Own&sslmode=disable",
        f"postgresql+psycopg2://qcs@{nowhere}:1,{here}/{name}?options=-c+search_path%3D%22Own%22",
    ):
        start(url)
        with Database(url) as database, database.transaction() as connection:
            assert entries.saved_after(connection, 0) == [entry]


def test_of_several_hosts_the_one_that_takes_writes_is_used(postgres):
    name = name_of(url := postgres.new_database())
    set_read_only(url, "on")
    with closing(Postgres(system_program(initdb_path()))) as primary:
        execute(primary.url(), f"CREATE DATABASE {name}")
        hosts = ",".join(f"{quote(str(each.folder), '')}:5432" for each in (postgres, primary))
        start(f"postgresql://qcs@{hosts}/{name}")
        execute(primary.url(name), "SELECT FROM qcs_frames")


def test_a_fault_that_will_not_pass_stops_the_start_with_its_cause(postgres, tmp_path):
    url = postgres.new_database()
    execute(url, "CREATE ROLE guest LOGIN", "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    (tmp_path / "junk").write_text("Not a database. " * 100)
    for wrong, words in [
        (url.replace("qcs@", "guest:hunter2@"), "lacks a right"),
        (url.replace("qcs@", "stranger:hunter2@"), "user or password"),
        (postgres.url("absent"), "no database of the name"),
        (f"{url}&schema=absent", "no schema"),
        (f"{url}&connection_limit=1", "'connection_limit'"),
        (f"{url}&sslmode=maybe", "sslmode"),
        (f"{url}&connect_timeout=soon", "connect_timeout"),
        (f"{url}&port=first", "port"),
        (postgres.new_database("ENCODING LATIN1 TEMPLATE template0"), "UTF8"),
        (sqlite_url(tmp_path / "absent" / "history.sqlite"), "cannot be opened"),
        (sqlite_url(tmp_path / "junk"), "damaged"),
    ]:
        with pytest.raises(InputError, match=words) as refused:
            start(wrong)
        assert "hunter2" not in str(refused.value)


def test_a_database_that_is_down_is_named_and_stops_nothing(site, start_api, tmp_path):
    site.sensor()
    with capture_logs() as lines:
        start(url := f"postgresql://qcs@/qcs?host={tmp_path}")
    assert any(str(tmp_path) in line.get("cause", "") for line in lines)
    api = start_api(database_url=url)
    eventually(lambda: "warnings" in api.get("/readyz").raise_for_status().json())
    assert api.get("/readyz").json()["warnings"] == ["The history's database is unavailable."]


@pytest.mark.parametrize("made_by", ["this release", "an earlier release"])
def test_sqlite_gives_back_the_room_of_what_is_deleted(start_site, tmp_path, made_by):
    if made_by == "an earlier release":
        with closing(sqlite3.connect(tmp_path / "history.sqlite")) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
    site = start_site()
    kept = site.sensor(**QUICK)
    site.post(kept, marked([1, 2]), 0)
    site.work()
    np.save(tmp_path / "matrix.npy", np.random.default_rng(0).standard_normal((1500, 2000)))
    matrix = site.http.post("/v1/matrices", content=(tmp_path / "matrix.npy").read_bytes()).json()

    def size():
        return sum(file.stat().st_size for file in tmp_path.glob("history.sqlite*"))

    eventually(lambda: size() > 12e6)
    site.http.delete(f"/v1/matrices/{matrix['id']}").raise_for_status()
    eventually(lambda: size() < 2e6)
    assert site.marks(kept) == [1, 2]
