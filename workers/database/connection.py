"""The connection to SQLite or PostgreSQL: transactions, migrations and outages."""

import asyncio
import sqlite3
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import sqlalchemy as sa
import structlog

from workers.database.engines import create_engine
from workers.database.faults import NOT_UTF8, explain
from workers.database.shrinking import shrink
from workers.database.tables import REVISION, VERSION_TABLE, metadata
from workers.errors import MisconfiguredError, UnavailableError
from workers.settings import Settings

T = TypeVar("T")
Connection = sa.Connection

SQLITE_FILE = "history.sqlite"
TIMEOUT_SECONDS = 20.0
STALLED = "The history's database is stalled: it does not answer in time."
NO_DATABASE = (
    "the service has no database for it; set QCS_DATABASE_URL on the API and the workers, as in "
    "postgresql://user:password@host/qcs"
)

_THREADS = 8
_MIGRATION_LOCK = int.from_bytes(b"qcs")  # any number that other programs are unlikely to choose

log = structlog.get_logger()


def sqlite_url(file: Path) -> str:
    return sa.URL.create("sqlite", database=str(file.resolve())).render_as_string()


def embedded_database_url(settings: Settings) -> str:
    """The database of a `qcs serve` that brings its own store."""
    return settings.database_url or sqlite_url(settings.data_dir / SQLITE_FILE)


class Database:
    """It opens whether or not the server is up. Any fault of the database is `UnavailableError`."""

    def __init__(self, url: str) -> None:
        self._engine = create_engine(url, _THREADS)
        self._sqlite = self._engine.dialect.name == "sqlite"
        sa.event.listen(self._engine, "handle_error", _reconnect_after_lasting_fault)
        sa.event.listen(self._engine.pool, "checkin", self._close_if_late)
        self._closed = False
        self._threads = ThreadPoolExecutor(_THREADS, "history")
        self._migrating, self._migrated = threading.Lock(), False
        self._logged_fault = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._closed = True
        self._engine.dispose()

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Connection]:
        """A reader sees one moment. A writer's changes are on the disk when the block ends."""
        with self._explained_faults():
            self._migrate_once()
            with self._begin(write=write) as connection:
                yield connection
        if write:
            self._logged_fault = ""

    async def read(self, work: Callable[..., T], *args: Any) -> T:
        """`work(connection, *args)`, off the event loop."""
        return await self._in_thread(self._run, work, args, False)

    async def write(self, work: Callable[..., T], *args: Any) -> T:
        return await self._in_thread(self._run, work, args, True)

    async def shrink(self) -> bool:
        """One step of giving free room back to the disk. PostgreSQL sees to that by itself."""
        return self._sqlite and await self._in_thread(self._shrink)

    def _close_if_late(self, _: object, record: sa.pool.ConnectionPoolEntry) -> None:
        """A thread that outlasts `close` returns its connection to a pool that nobody empties."""
        if self._closed:
            record.close()

    def _run(self, work: Callable[..., T], args: tuple[Any, ...], write: bool) -> T:
        with self.transaction(write=write) as connection:
            return work(connection, *args)

    def _shrink(self) -> bool:
        with self._explained_faults(), self._engine.connect() as connection:
            return shrink(cast(sqlite3.Connection, connection.connection.driver_connection))

    async def _in_thread(self, run: Callable[..., T], *args: Any) -> T:
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                return await asyncio.get_running_loop().run_in_executor(self._threads, run, *args)
        except TimeoutError:
            raise UnavailableError(STALLED) from None

    @contextmanager
    def _explained_faults(self) -> Iterator[None]:
        try:
            yield
        except (sa.exc.DBAPIError, sa.exc.TimeoutError, sqlite3.Error) as error:
            # The cause may name hosts and users, so it goes to the log and not to callers.
            cause = getattr(error, "orig", error)
            if str(cause) != self._logged_fault:
                self._logged_fault = str(cause)
                log.warning("the history's database failed", reason=str(cause))
            raise explain(cause) from cause

    @contextmanager
    def _begin(self, *, write: bool) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            if self._sqlite:
                # A writer takes the lock first: SQLite does not wait for it after a read.
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            elif not write:
                connection.execution_options(isolation_level="REPEATABLE READ")
            if schema := connection.get_execution_options().get("schema"):
                path = sa.func.quote_ident(schema)  # for this transaction, as a pooler needs it
                connection.execute(sa.select(sa.func.set_config("search_path", path, True)))
            yield connection
            connection.commit()

    def _migrate_once(self) -> None:
        with self._migrating:
            if self._migrated:
                return
            with self._begin(write=True) as connection:
                if not self._sqlite:  # processes that start together take turns
                    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
                if (found := _revision(connection)) > REVISION:
                    raise MisconfiguredError(
                        f"The history's database has the schema {found} of a later release, and "
                        f"this one knows up to {REVISION}. Upgrade qcs."
                    )
                if not (found or self._sqlite or _holds_any_text(connection)):
                    raise MisconfiguredError(NOT_UTF8)
                if found < REVISION:
                    _upgrade(connection)
            self._migrated = True


def required(database: Database | None) -> Database:
    if database is None:
        raise UnavailableError(f"This needs the history, and {NO_DATABASE}.")
    return database


def probe(connection: Connection) -> None:
    """Write to every table, and change no row. A read-only server passes any lesser test."""
    for table in metadata.sorted_tables:
        last, none = table.c.values()[-1], sa.false()
        connection.execute(table.insert().from_select(table.c.keys(), table.select().where(none)))
        connection.execute(table.update().where(none).values({last: last}))
        connection.execute(table.delete().where(none))


def _reconnect_after_lasting_fault(context: sa.engine.ExceptionContext) -> None:
    """After a failover the address leads to the new primary, but open connections do not."""
    if isinstance(explain(context.original_exception), MisconfiguredError):
        context.is_disconnect = True


def _holds_any_text(connection: Connection) -> bool:
    return connection.scalar(sa.text("SHOW server_encoding")) in ("UTF8", "SQL_ASCII")


def _revision(connection: Connection) -> str:
    if not sa.inspect(connection).has_table(VERSION_TABLE):
        return ""
    version = sa.table(VERSION_TABLE, sa.column("version_num"))
    return connection.scalar(sa.select(version)) or ""


def _upgrade(connection: Connection) -> None:
    from alembic import command, config  # slow to import, and seldom needed

    options = config.Config(attributes={"connection": connection})
    options.set_main_option("script_location", "workers.database:migrations")
    command.upgrade(options, "head")
