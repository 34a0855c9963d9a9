"""The database of a service under measurement: its size, and a PostgreSQL server's processes."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import psycopg


@dataclass(frozen=True)
class Sqlite:
    file: Path

    @property
    def url(self) -> str:
        return f"sqlite:///{self.file}"

    def processes(self) -> list[psutil.Process]:
        return []

    def flush(self) -> None:
        """Write what is still only in the log, which a longer run would have to."""
        self._ask("PRAGMA wal_checkpoint")

    def stored_bytes(self) -> int:
        pages = "page_count - freelist_count"
        sizes = "pragma_page_count, pragma_freelist_count, pragma_page_size"
        return self._ask(f"SELECT ({pages}) * page_size FROM {sizes}")

    def _ask(self, statement: str) -> int:
        with closing(sqlite3.connect(self.file, timeout=30)) as connection:
            return connection.execute(statement).fetchone()[0]


@dataclass(frozen=True)
class Postgresql:
    url: str
    connection: psycopg.Connection

    def processes(self) -> list[psutil.Process]:
        server = psutil.Process(self.connection.info.backend_pid).parent()
        return [server, *server.children()]

    def flush(self) -> None:
        self.connection.execute("CHECKPOINT")

    def stored_bytes(self) -> int:
        return self.connection.execute("SELECT pg_database_size(current_database())").fetchone()[0]


@contextmanager
def scratch_database(server_url: str) -> Iterator[Postgresql]:
    """A new database on a server of this machine, which is dropped afterwards."""
    name, parts = f"qcs_benchmark_{secrets.token_hex(4)}", urlsplit(server_url)
    url = f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}".rstrip("?")
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            with psycopg.connect(url, autocommit=True) as connection:
                yield Postgresql(url, connection)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
