"""The connection to SQLite or PostgreSQL: transactions, migrations and outages."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar

import sqlalchemy as sa
import structlog

from workers.database.tables import REVISION, VERSION_TABLE
from workers.errors import UnavailableError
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
        address = sa.make_url(url)
        self._sqlite = address.get_backend_name() == "sqlite"
        self._engine = _sqlite_engine(address) if self._sqlite else _postgresql_engine(address)
        self._threads = ThreadPoolExecutor(_THREADS, "history")
        self._migrating, self._migrated = threading.Lock(), False
        self._logged_fault = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._engine.dispose()

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Connection]:
        """A reader sees one moment. A writer's changes are on the disk when the block ends."""
        try:
            self._migrate_once()
            with self._begin(write=write) as connection:
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            # The cause may name hosts and users, so it goes to the log and not to callers.
            if (fault := str(getattr(error, "orig", error))) != self._logged_fault:
                self._logged_fault = fault
                log.warning("the history's database failed", reason=fault)
            if "disk is full" in fault or "No space left" in fault:
                raise UnavailableError("The disk is full under the history's database.") from error
            raise UnavailableError("The history's database is unavailable.") from error
        if write:
            self._logged_fault = ""

    async def read(self, work: Callable[..., T], *args: Any) -> T:
        """`work(connection, *args)`, off the event loop."""
        return await self._in_thread(work, args, write=False)

    async def write(self, work: Callable[..., T], *args: Any) -> T:
        return await self._in_thread(work, args, write=True)

    async def _in_thread(self, work: Callable[..., T], args: tuple[Any, ...], *, write: bool) -> T:
        def run() -> T:
            with self.transaction(write=write) as connection:
                return work(connection, *args)

        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                return await asyncio.get_running_loop().run_in_executor(self._threads, run)
        except TimeoutError:
            raise UnavailableError(STALLED) from None

    @contextmanager
    def _begin(self, *, write: bool) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            if self._sqlite:
                # A writer takes the lock first: SQLite does not wait for it after a read.
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            elif not write:
                connection.execution_options(isolation_level="REPEATABLE READ")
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
                    raise UnavailableError(
                        f"The history's database has the schema {found} of a later release, and "
                        f"this one knows up to {REVISION}. Upgrade qcs."
                    )
                if found < REVISION:
                    _upgrade(connection)
            self._migrated = True


def required(database: Database | None) -> Database:
    if database is None:
        raise UnavailableError(f"This needs the history, and {NO_DATABASE}.")
    return database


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


def _sqlite_engine(address: sa.URL) -> sa.Engine:
    # `isolation_level=None` stops the driver from beginning transactions by itself.
    options = {"timeout": TIMEOUT_SECONDS / 2, "isolation_level": None}
    engine = sa.create_engine(address, connect_args=options, pool_size=_THREADS)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # For a new file. Smaller pages waste room beside frames, and larger ones are written whole.
        connection.execute("PRAGMA page_size = 8192")
        connection.execute("PRAGMA journal_mode = WAL")  # readers and the writer do not wait
        connection.execute("PRAGMA synchronous = FULL")  # a commit survives a power cut
        connection.execute("PRAGMA wal_autocheckpoint = 4000")  # a busy page is then copied seldom
        connection.execute(f"PRAGMA journal_size_limit = {2**26}")

    return engine


def _postgresql_engine(address: sa.URL) -> sa.Engine:
    from psycopg.pq import Format

    defaults = {"connect_timeout": "3", "keepalives_idle": "10", "tcp_user_timeout": "20000"}
    address = address.set(drivername="postgresql+psycopg", query=defaults | dict(address.query))
    engine = sa.create_engine(address, pool_size=_THREADS, pool_pre_ping=True)

    @sa.event.listens_for(engine, "before_cursor_execute", named=True)
    def read_binary(cursor: Any, context: Any, **_: object) -> None:
        """For a query with the option `binary`. Otherwise bytes travel as hexadecimal text."""
        if context.execution_options.get("binary"):
            cursor.format = Format.BINARY

    return engine
