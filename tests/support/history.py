"""Fixtures for the history, on SQLite and on a real PostgreSQL."""

import io
import json
import struct
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.support.jobs import eventually
from tests.support.postgres import Postgres, initdb_path
from tests.support.programs import system_program
from tests.support.sensors import HEADER, WAVE_SENSING, create_sensor
from tests.support.services import http_client, serving
from tests.support.valkey import Valkey
from workers.database.connection import Database, sqlite_url
from workers.decoder.worker import Worker
from workers.settings import Settings

N, RATE = WAVE_SENSING["n"], 64  # a frame lasts two seconds
T0 = datetime(2026, 3, 1, 12, tzinfo=UTC)

on_both_databases = pytest.mark.parametrize("database_url", ["sqlite", "postgresql"], indirect=True)
on_both_sites = pytest.mark.parametrize("shared_site", ["sqlite", "postgresql"], indirect=True)

# For tests of where frames stand: they last a second, and `marked` ones take no time to decode.
QUICK = {
    "sensing": {"kind": "gaussian", "seed": 1, "m": 16, "n": 16},
    "sample_rate": 16,
    "solver": {"name": "qiht", "sparsity": 2, "max_iterations": 1},
}


def marked(counters, first_mark=None, *, m=16):
    """Frames whose samples all round to their mark, which by default is their counter."""
    marks = counters if first_mark is None else range(first_mark, first_mark + len(counters))
    return [
        struct.pack("<Hff", counter, mark, 0.01) + np.random.default_rng(mark).bytes(m // 8)
        for counter, mark in zip(counters, marks, strict=True)
    ]


def at(seconds):
    return (T0 + timedelta(seconds=seconds)).isoformat()


@pytest.fixture(scope="session")
def postgres():
    server = Postgres(system_program(initdb_path()))
    yield server
    server.close()


@pytest.fixture
def database_url(request, tmp_path):
    """An empty database: SQLite, unless the test is marked `on_both_databases`."""
    if getattr(request, "param", "sqlite") == "sqlite":
        return sqlite_url(tmp_path / "history.sqlite")
    return request.getfixturevalue("postgres").new_database()


@dataclass
class Site:
    """An API with a history, and a worker that runs when it is told to."""

    http: object
    work: object
    settings: object = None

    def sensor(self, **fields):
        defaults = {"sensing": WAVE_SENSING, "header": HEADER, "sample_rate": RATE}
        return create_sensor(self.http, **defaults | fields)

    def post(self, sensor, frames, seconds=None, **options):
        params = {} if seconds is None else {"time": at(seconds)}
        path = f"/v1/sensors/{sensor['id']}/frames"
        reply = self.http.post(path, content=b"".join(frames), params=params, **options)
        assert reply.is_success, reply.text
        return reply.json()

    def get(self, sensor, **params):
        return self.http.get(f"/v1/sensors/{sensor['id']}/signal", params=params)

    def samples(self, sensor, **params):
        reply = self.get(sensor, format="npy", **params)
        assert reply.is_success, reply.text
        return np.load(io.BytesIO(reply.content))

    def marks(self, sensor, **params):
        """Those of `marked` frames, one for each second. None stands for a gap."""
        answer = self.get(sensor, **params).json()
        assert "signal" in answer, answer
        rate = round(answer["sample_rate"])
        return [row[0] and round(row[0]) for row in answer["signal"][rate // 2 :: rate]]

    def read(self, sensor):
        return self.http.get(f"/v1/sensors/{sensor['id']}").json()

    def health(self, sensor):
        return self.read(sensor)["health"]

    def counts(self, sensor):
        health = self.health(sensor)
        return [health[f"frames_{k}"] for k in ("received", "lost", "repeated", "in_conflict")]

    def patch(self, sensor, patch, status=200, **params):
        reply = self.http.patch(f"/v1/sensors/{sensor['id']}", json=patch, params=params)
        assert reply.status_code == status, reply.text
        return reply.json()

    def uplinks(self, sensor, **params):
        reply = self.http.get(f"/v1/sensors/{sensor['id']}/uplinks", params=params)
        assert reply.is_success, reply.text
        return [json.loads(line) for line in reply.text.splitlines()]

    def redecode(self, sensor, **params):
        reply = self.http.post(f"/v1/sensors/{sensor['id']}/redecode", params=params)
        assert reply.is_success, reply.text
        return reply.json()

    def delete(self, sensor, start, end):
        limits = {"start": at(start), "end": at(end)}
        assert self.http.delete(f"/v1/sensors/{sensor['id']}/signal", params=limits).is_success

    def job(self, id):
        return self.http.get(f"/v1/jobs/{id}").json()

    def settle(self, sensor):
        """Work until none of its jobs waits, not even for packets."""
        waiting = {"status": "queued", "sensor_id": sensor["id"]}
        eventually(
            lambda: self.work() or not self.http.get("/v1/jobs", params=waiting).json()["items"], 20
        )


@pytest.fixture
def start_site(start_api, work, database_url):
    def start(**settings):
        settings["database_url"] = database_url
        return Site(start_api(**settings), lambda: work(**settings))

    return start


@pytest.fixture
def site(start_site):
    return start_site()


@contextmanager
def running_site(folder, database_url=None):
    """One with stores of its own."""
    valkey = Valkey(folder)
    url = database_url or sqlite_url(folder / "history.sqlite")
    try:
        with Database(url) as database, database.transaction():
            pass  # Alembic cannot migrate two databases at once in one process
        settings = Settings(redis_url=valkey.url, database_url=url)
        worker = Worker(settings)
        with serving(settings) as address, http_client(address) as http, closing(worker.history):
            yield Site(http, worker.work, settings)
    finally:
        valkey.kill()


@pytest.fixture(scope="module")
def _sites():
    with ExitStack() as stack:
        yield stack, {}


@pytest.fixture
def shared_site(request, _sites, tmp_path_factory):
    """One for all tests of a file: on SQLite, unless the test is marked `on_both_sites`."""
    (stack, sites), kind = _sites, getattr(request, "param", "sqlite")
    if kind not in sites:
        url = request.getfixturevalue("postgres").new_database() if kind == "postgresql" else None
        sites[kind] = stack.enter_context(running_site(tmp_path_factory.mktemp("site"), url))
    return sites[kind]
