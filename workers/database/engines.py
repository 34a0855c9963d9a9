"""From a `database_url` to an engine that is set up for SQLite or for PostgreSQL."""

import re
from typing import Any
from urllib.parse import unquote

import sqlalchemy as sa

from qcs_core import InputError

_LOCK_SECONDS = 10.0  # how long an SQLite writer waits for another
_POSTGRESQL_DEFAULTS = {
    "connect_timeout": "3",
    "keepalives_idle": "10",
    "tcp_user_timeout": "20000",
    "client_encoding": "UTF8",  # or a database in SQL_ASCII answers with bytes for text
}
# Prisma's options, which hosted services put into the URLs that they hand out.
_FOREIGN_OPTIONS = ("pgbouncer", "schema")


def create_engine(url: str, pool_size: int) -> sa.Engine:
    """It connects when it is first used. A URL that cannot work is an `InputError`."""
    try:
        if url.startswith("sqlite"):
            return _sqlite_engine(sa.make_url(url), pool_size)
        return _postgresql_engine(_postgresql_address(url), pool_size)
    except InputError:
        raise
    except (sa.exc.ArgumentError, ValueError):
        raise InputError(
            "database_url is malformed. Check its hosts and ports, and in a password write "
            "/ and @ as %2F and %40."
        ) from None


def _sqlite_engine(address: sa.URL, pool_size: int) -> sa.Engine:
    # `isolation_level=None` stops the driver from beginning transactions by itself.
    options = {"timeout": _LOCK_SECONDS, "isolation_level": None}
    engine = sa.create_engine(address, connect_args=options, pool_size=pool_size)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        if connection.execute("PRAGMA page_count").fetchall() == [(0,)]:
            # Smaller pages waste room beside frames, and larger ones are written whole.
            connection.execute("PRAGMA page_size = 8192")
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")  # see `shrinking`
        connection.execute("PRAGMA journal_mode = WAL")  # readers and the writer do not wait
        connection.execute("PRAGMA synchronous = FULL")  # a commit survives a power cut
        connection.execute("PRAGMA wal_autocheckpoint = 4000")  # a busy page is then copied seldom
        connection.execute(f"PRAGMA journal_size_limit = {2**26}")

    return engine


def _postgresql_address(url: str) -> sa.URL:
    """SQLAlchemy reads a list of hosts, or a socket's folder, only among the options."""
    parts = re.fullmatch(r"(.*?://(?:[^/]*@)?)([^/?]*)(.*)", url)
    if not (parts and re.search("[,%]", parts[2])):
        return sa.make_url(url)
    places = [re.split(r":(?=\d*$)", place) for place in parts[2].split(",")]
    options = {"host": ",".join(unquote(place[0].strip("[]")) for place in places)}
    if any(place[1:] for place in places):
        options["port"] = ",".join("".join(place[1:]) for place in places)
    address = sa.make_url(parts[1] + parts[3])
    return address.set(query=options | dict(address.query))


def _postgresql_engine(address: sa.URL, pool_size: int) -> sa.Engine:
    from psycopg.pq import Conninfo, Format

    known = {option.keyword.decode() for option in Conninfo.get_defaults()}
    if unknown := sorted(set(address.query) - known - set(_FOREIGN_OPTIONS)):
        raise InputError(f"database_url has an option that PostgreSQL lacks: {unknown[0]!r}.")
    options: dict[str, Any] = _POSTGRESQL_DEFAULTS | dict(address.query)
    _, schema = (options.pop(name, None) for name in _FOREIGN_OPTIONS)
    if "," in ",".join(address.normalized_query.get("host", ())):
        options.setdefault("target_session_attrs", "read-write")  # or a standby would do
    engine = sa.create_engine(
        address.set(drivername="postgresql+psycopg", query=options),
        # A pooler may give each transaction another session, which lacks what was prepared.
        connect_args={"prepare_threshold": None},
        pool_size=pool_size,
        pool_pre_ping=True,
    )

    @sa.event.listens_for(engine, "before_cursor_execute", named=True)
    def read_binary(cursor: Any, context: Any, **_: object) -> None:
        """For a query with the option `binary`. Otherwise bytes travel as hexadecimal text."""
        if context.execution_options.get("binary"):
            cursor.format = Format.BINARY

    return engine.execution_options(schema=schema)
