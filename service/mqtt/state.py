"""What the bridge keeps on its own disk: messages, refusals, and jobs whose result is owed."""

import fcntl
import sqlite3
import threading
import time
from pathlib import Path
from typing import Any

from qcs_core import QcsError

MOST_REFUSED = 10_000

_SCHEMA = """
    PRAGMA journal_mode = WAL;
    CREATE TABLE IF NOT EXISTS messages (
        number INTEGER PRIMARY KEY, digest BLOB, packet_id INTEGER, is_retained INTEGER,
        idempotency_key TEXT, topic TEXT, payload BLOB);
    CREATE INDEX IF NOT EXISTS messages_by_digest ON messages (digest);
    CREATE INDEX IF NOT EXISTS messages_by_packet_id ON messages (packet_id);
    CREATE TABLE IF NOT EXISTS refused (
        number INTEGER PRIMARY KEY, time TEXT DEFAULT CURRENT_TIMESTAMP,
        topic TEXT, payload BLOB, reason TEXT);
    CREATE TABLE IF NOT EXISTS owed (job_id TEXT PRIMARY KEY, since REAL, due REAL);
    CREATE INDEX IF NOT EXISTS owed_by_due ON owed (due);
"""


class State:
    """Any thread may call it. One process at a time may have the file."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        path.parent.mkdir(parents=True, exist_ok=True)
        self._claim = path.with_name(f"{path.name}.lock").open("w")
        try:
            fcntl.flock(self._claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._claim.close()
            raise QcsError(
                f"Another bridge is using {path}. Give each its own --client-id and --state."
            ) from None
        try:
            self._db = sqlite3.connect(path, 60, isolation_level=None, check_same_thread=False)
            self._db.executescript(_SCHEMA)
        except sqlite3.Error as error:
            self._claim.close()
            raise QcsError(f"{path}: {error}.") from None

    def close(self) -> None:
        with self._lock:
            self._db.close()
        self._claim.close()

    def keep_refused(self, topic: str, payload: bytes, reason: str) -> None:
        self.run(
            "INSERT INTO refused (topic, payload, reason) VALUES (?, ?, ?)", topic, payload, reason
        )
        self.run(
            "DELETE FROM refused WHERE number <= (SELECT max(number) FROM refused) - ?",
            MOST_REFUSED,
        )

    def owe(self, job_id: str) -> None:
        self.run("INSERT OR IGNORE INTO owed VALUES (?, ?, 0)", job_id, time.time())

    def due_jobs(self) -> list[str]:
        rows = self.run(
            "SELECT job_id FROM owed WHERE due <= ? ORDER BY due, since LIMIT 100",
            time.time(),
            durable=False,
        )
        return [job_id for (job_id,) in rows]

    def postpone(self, job_id: str, longest_seconds: float) -> None:
        """The longer a job has taken, the less often it is asked for."""
        self.run(
            "UPDATE owed SET due = ? + min((? - since) / 4, ?) WHERE job_id = ?",
            time.time(),
            time.time(),
            longest_seconds,
            job_id,
            durable=False,
        )

    def settle(self, job_id: str) -> None:
        self.run("DELETE FROM owed WHERE job_id = ?", job_id)

    def run(self, statement: str, *values: object, durable: bool = True) -> list[Any]:
        """Every write outlasts a kill, and a `durable` one a power cut too."""
        with self._lock:
            try:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                return self._db.execute(statement, values).fetchall()
            except sqlite3.Error as error:
                raise QcsError(f"{self.path}: {error}.") from None
