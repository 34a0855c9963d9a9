"""The part of `record` that fills histories, and leaves work on them in every unfinished state."""

import re
import sqlite3
import subprocess
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from qcs_core import Matrix, write_frames
from tests.promises.release import CENTURY_SECONDS, WAIT, qcs
from tests.promises.signals import SPIKES, WAVE, WAVE_SENSING, sensor_bytes
from tests.support.postgres import Postgres, initdb_path

HEADER = ["counter", "mean", "norm"]
FRAME_SECONDS = 2


class Histories:
    """`held` says what was sent, by names that `test_stores` explains."""

    def __init__(self, http, store, data_dir, processes, receiver):
        self.http, self.store, self.processes, self.receiver = http, store, processes, receiver
        self.file = data_dir / "history.sqlite"
        self.start = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=1)
        self.sensors, self.jobs, self.sent, self.finished = {}, {}, {}, []
        self.held = {"start": self.at(0), "jobs": self.jobs, "sent": self.sent}

    def finish_some(self, matrix_id, matrix):
        wave = {"sensing": WAVE_SENSING, "sample_rate": 128 / FRAME_SECONDS}
        self.held["webhook_url"] = f"{self.receiver.url}/hook"
        self._create("ward", **wave, learn=True, dev_eui="CD" * 8)
        self._create("gone", **wave)
        link = self._create("link", **wave, packet_bytes=16, packet_wait_seconds=3600)
        axes = self._create(
            "axes",
            sensing={"kind": "uploaded", "matrix_id": matrix_id},
            sample_rate=32 / FRAME_SECONDS,
            channels=[{"name": "x", "unit": "g"}, {"name": "y"}],
            webhook_url=self.held["webhook_url"],
        )
        self.held["sensors"] = {name: sensor["id"] for name, sensor in self.sensors.items()}
        self.packets = [write_frames(link, WAVE[i], counters=[i]) for i in range(4)]
        self.held["packets"] = [data.hex() for data in self.packets]
        pair = np.stack([SPIKES, SPIKES[::-1]], axis=-1)
        self.pairs = [
            write_frames(axes, (i + 1) * pair, counters=[i], matrix=Matrix(matrix)) for i in (0, 1)
        ]

        expired = self._send("ward expired", sensor_bytes([0, 1]), 0, WAIT)
        self.http.delete(f"/v1/jobs/{expired}").raise_for_status()
        self.finished += [
            self._send("ward kept", sensor_bytes([2, 3, 4]), 2, WAIT | {"Idempotency-Key": "k"}),
            self._send("ward again", sensor_bytes([4]), 4, WAIT),
            self._send("gone finished", sensor_bytes([0]), 0, WAIT),
            self._send("link whole", self.packets[0], 0, WAIT),
            self._send("link lossy", self.packets[1][:-16], 1),
        ]
        self.store.zadd("qcs:assemblies", {self.jobs["link lossy"]: 0})
        self._await(self.jobs["link lossy"], "succeeded")
        stretch = {"start": self.at(3), "end": self.at(4)}
        self.http.delete(self._path("ward", "signal"), params=stretch).raise_for_status()
        self._send("axes finished", self.pairs[0], 0, WAIT)
        while not self.receiver.calls:
            time.sleep(0.05)
        self.held["samples"] = {
            name: self.http.get(self._path(name, "signal"), params={"format": "npy"}).content.hex()
            for name in ("ward", "link", "axes")
        }

    def stop_the_worker(self):
        """While it waits for the database, with a job that it has decoded."""
        with closing(sqlite3.connect(self.file)) as lock:
            lock.execute("BEGIN IMMEDIATE")
            self._await(self._send("ward running", sensor_bytes([5]), 5), "running")
            time.sleep(1)
            for process in self._processes("worker"):
                process.suspend()

    def leave_some_waiting(self):
        self._send("ward waiting", sensor_bytes([6]), 6)
        self._send("axes waiting", self.pairs[1], 1)
        self._send("gone waiting", sensor_bytes([1]), 1)
        self.http.delete(f"/v1/sensors/{self.sensors['gone']['id']}").raise_for_status()
        self._send("link overdue", self.packets[2][:-16], 2)
        self._send("link half", self.packets[3][:32], 3)

    def stop_the_api(self):
        """One frame's missing packets are then overdue, and another's are awaited in any year."""
        for process in self._processes("api"):
            process.suspend()
        never = 1000 * (time.time() + CENTURY_SECONDS)
        due = {self.jobs["link overdue"]: 0, self.jobs["link half"]: round(never)}
        self.store.zadd("qcs:assemblies", due)

    def write_only_to_the_database(self):
        """The worker gets as far as that with its job, and the store never hears of it."""
        for process in (each for each in self.processes if "valkey" in each.name()):
            process.suspend()
        for process in self._processes("worker"):
            process.resume()
        query, id = "SELECT 1 FROM qcs_jobs WHERE id = ?", self.jobs["ward running"]
        with closing(sqlite3.connect(self.file)) as database:
            while not database.execute(query, [id]).fetchall():
                time.sleep(0.05)

    def at(self, frame):
        return (self.start + timedelta(seconds=FRAME_SECONDS * frame)).isoformat()

    def _create(self, name, **fields):
        reply = self.http.post("/v1/sensors", json={"name": name, "header": HEADER, **fields})
        self.sensors[name] = reply.raise_for_status().json()
        return self.sensors[name]

    def _send(self, name, data, frame, headers=None):
        path, time = self._path(name.split()[0], "frames"), {"time": self.at(frame)}
        reply = self.http.post(path, content=data, params=time, headers=headers)
        self.jobs[name], self.sent[name] = reply.raise_for_status().json()["id"], data.hex()
        return self.jobs[name]

    def _await(self, id, status):
        while self.http.get(f"/v1/jobs/{id}").json()["status"] != status:
            time.sleep(0.02)

    def _path(self, name, part):
        return f"/v1/sensors/{self.sensors[name]['id']}/{part}"

    def _processes(self, command):
        return [each for each in self.processes if command in each.cmdline()]


def postgresql_dump(backup):
    """The backup's history as the release stores it in PostgreSQL, in plain SQL."""
    with closing(Postgres(initdb_path())) as server:
        url = server.new_database()
        qcs("restore", backup, "--data-dir", backup.with_name("moved"), "--database-url", url)
        command = [Path(initdb_path()).with_name("pg_dump"), "--inserts", "--no-owner", url]
        dump = subprocess.run(command, capture_output=True, check=True).stdout
    # Settings and commands of psql differ between the versions of PostgreSQL.
    return re.sub(rb"^(SET |\\|--).*\n", b"", dump, flags=re.M)
