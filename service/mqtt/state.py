"""What the bridge keeps on its own disk: refused messages, and jobs whose result is owed."""

import sqlite3
import threading
import time
from pathlib import Path
from typing import Any

from qcs_core import QcsError

MOST_REFUSED = 10_000

_SCHEMA = """
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    CREATE TABLE IF NOT EXISTS refused (
        number INTEGER PRIMARY KEY, time TEXT DEFAULT CURRENT_TIMESTAMP,
        topic TEXT, payload BLOB, reason TEXT);
    CREATE TABLE IF NOT EXISTS owed (job_id TEXT PRIMARY KEY, since REAL, due REAL);
    CREATE INDEX IF NOT EXISTS owed_by_due ON owed (due);
"""
_LONGEST_PAUSE_SECONDS = 5


class State:
    """Any thread may call it. A method returns once its write is on the disk."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._db = sqlite3.connect(path, 60, isolation_level=None, check_same_thread=False)
            self._db.executescript(_SCHEMA)
        except sqlite3.Error as error:
            raise QcsError(f"{path}: {error}.") from None

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def keep_refused(self, topic: str, payload: bytes, reason: str) -> None:
        self._run(
            "INSERT INTO refused (topic, payload, reason) VALUES (?, ?, ?)", topic, payload, reason
        )
        self._run(
            "DELETE FROM refused WHERE number <= (SELECT max(number) FROM refused) - ?",
            MOST_REFUSED,
        )

    def owe(self, job_id: str) -> None:
        self._run("INSERT OR IGNORE INTO owed VALUES (?, ?, 0)", job_id, time.time())

    def due_jobs(self) -> list[str]:
        rows = self._run(
            "SELECT job_id FROM owed WHERE due <= ? ORDER BY due, since LIMIT 100", time.time()
        )
        return [job_id for (job_id,) in rows]

    def postpone(self, job_id: str) -> None:
        """The longer a job has taken, the less often it is asked for."""
        self._run(
            "UPDATE owed SET due = ? + min((? - since) / 4, ?) WHERE job_id = ?",
            time.time(),
            time.time(),
            _LONGEST_PAUSE_SECONDS,
            job_id,
        )

    def settle(self, job_id: str) -> None:
        self._run("DELETE FROM owed WHERE job_id = ?", job_id)

    def _run(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            try:
                return self._db.execute(statement, values).fetchall()
            except sqlite3.Error as error:
                raise QcsError(f"{self.path}: {error}.") from None
