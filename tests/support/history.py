"""Fixtures for the history, on SQLite and on a real PostgreSQL."""

import io
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.support.postgres import Postgres, initdb_path
from tests.support.programs import system_program
from tests.support.sensors import HEADER, WAVE_SENSING, create_sensor
from workers.database.connection import sqlite_url

N, RATE = WAVE_SENSING["n"], 64  # a frame lasts two seconds
T0 = datetime(2026, 3, 1, 12, tzinfo=UTC)

on_both_databases = pytest.mark.parametrize("database_url", ["sqlite", "postgresql"], indirect=True)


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

    def health(self, sensor):
        return self.http.get(f"/v1/sensors/{sensor['id']}").json()["health"]


@pytest.fixture
def start_site(start_api, work, database_url):
    def start(**settings):
        settings["database_url"] = database_url
        return Site(start_api(**settings), lambda: work(**settings))

    return start


@pytest.fixture
def site(start_site):
    return start_site()
