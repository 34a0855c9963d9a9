"""The SQL views against the API, and the manual's own SQL on PostgreSQL."""

import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import psycopg
import pytest
import sqlalchemy as sa

from tests.support.history import QUICK, RATE, T0, N, marked, on_both_sites
from tests.support.jobs import eventually
from tests.support.sensors import frames_of
from workers.database import tables
from workers.database.catalogue import entries
from workers.database.connection import Database

PAGE = (Path(__file__).parents[4] / "docs" / "watching.md").read_text()
BEARING = [{"name": "bearing", "low": 0, "high": 8}]


def select(site, view, sensor):
    """With the same types from both databases."""

    def plain(name, value):
        if isinstance(value, str) and name in ("tags", "channels", "bands", "warning_codes"):
            return json.loads(value)
        is_time = name in ("time", "created_at", "last_seen", "block_start", "block_end")
        return pd.Timestamp(value).round("ms") if is_time and value else value

    query = sa.text(f"SELECT * FROM {view} WHERE sensor_id = :id")
    with Database(site.settings.database_url) as database, database.transaction() as connection:
        rows = connection.execute(query, {"id": sensor["id"]}).mappings()
        return [{name: plain(name, value) for name, value in row.items()} for row in rows]


def of_two_channels(counters):
    pairs = zip(marked(counters), marked(counters, 100 + counters[0]), strict=True)
    return [one + other[2:] for one, other in pairs]


@on_both_sites
def test_the_views_have_the_documented_columns_and_agree_with_the_api(shared_site):
    site, labels = shared_site, {"name": "it's\0 a pump", "tags": {"site": 'the "north"'}}
    channels = [{"name": "x", "unit": "g"}, {"name": "y"}]
    sensor = site.sensor(**QUICK, **labels, channels=channels, bands=BEARING)
    site.post(sensor, of_two_channels([0, 1, 3]), 0)
    site.post(sensor, of_two_channels([900]), 1)  # in conflict
    site.work()
    site.patch(sensor, {"channels": [{"name": "y"}, {"name": "z", "unit": "V"}]})
    site.post(sensor, of_two_channels([901]), 10.25)
    site.work()
    site.patch(sensor, {"channels": [{"name": "y"}, {"name": "renamed", "unit": "mV"}]})

    rows, units = select(site, "qcs_features", sensor), {"renamed": "mV"}
    items = site.http.get(f"/v1/sensors/{sensor['id']}/features").json()["items"]
    assert [item["channel"] for item in items] == ["y", "x"] * 3 + ["y", "renamed"]
    by_key = {(row["time"], row["channel"]): row for row in rows}
    assert len(rows) == len(items)
    for item in items:
        row = by_key[time := pd.Timestamp(item.pop("time")), item["channel"]]
        for name, value in item.items():
            assert row[name] == pytest.approx(value), name
        assert (row["unit"], row["tags"]) == (units.get(item["channel"]), labels["tags"])
        assert row["block_start"] <= time < row["block_end"]

    [own], [health] = (select(site, view, sensor) for view in ("qcs_sensors", "qcs_health"))
    answer = site.read(sensor)
    assert (own["tenant"], own["name"], own["version"]) == ("default", "it's\ufffd a pump", 3)
    assert own["channels"] == [{"name": "y", "unit": None}, {"name": "renamed", "unit": "mV"}]
    assert (own["sample_rate"], own["created_at"]) == (16, pd.Timestamp(answer["created_at"]))
    seen = health["last_seen"] - pd.Timestamp(answer["health"]["last_seen"])
    assert abs(seen.total_seconds()) < 0.01
    for name in list(health)[4:]:
        assert name == "last_seen" or health[name] == answer["health"][name], name

    features = list(items[0])
    for view, row in {"qcs_sensors": own, "qcs_health": health, "qcs_features": rows[0]}.items():
        [line] = re.findall(rf"^\| `{view}` \|.*", PAGE, re.M)
        named = re.findall(r"`(\w+)`", re.sub(r" \(.*?\)", "", line))[1:]
        named += features * (view == "qcs_features")
        assert set(row) == {"tenant", "sensor_id", "name", "tags", *named}

    site.http.delete(f"/v1/sensors/{sensor['id']}")
    assert not any(select(site, f"qcs_{v}", sensor) for v in ("sensors", "health", "features"))


@pytest.mark.parametrize(
    ("shared_site", "sample_rate"),
    [("sqlite", 16), ("postgresql", 16), ("postgresql", None)],
    indirect=["shared_site"],
)
def test_the_view_of_health_follows_silence_and_recovery(shared_site, sample_rate):
    site = shared_site
    sensor = site.sensor(**QUICK | {"sample_rate": sample_rate}, silent_after_seconds=1.2)

    def state():
        return select(site, "qcs_health", sensor)[0]["state"]

    assert state() == "new"
    counters = iter(range(10**4))

    def send():
        site.post(sensor, marked([next(counters)]))
        site.work()
        return state() == site.health(sensor)["state"]

    eventually(send)
    eventually(lambda: state() == "silent")
    assert site.health(sensor)["state"] == "silent"
    eventually(send)


def test_sensors_that_an_earlier_release_saved_come_into_the_views(shared_site):
    sensor = shared_site.sensor(name="older")
    url = shared_site.settings.database_url
    with Database(url) as database, database.transaction(write=True) as connection:
        connection.execute(tables.sensor_copies.delete())
        entries.copy_older_sensors(connection)
    assert [row["name"] for row in select(shared_site, "qcs_sensors", sensor)] == ["older"]


@pytest.mark.parametrize("shared_site", ["postgresql"], indirect=True)
def test_the_manuals_role_runs_the_manuals_queries_and_can_do_nothing_else(shared_site):
    site, url = shared_site, shared_site.settings.database_url
    role, attention, day = re.findall(r"```sql\n(.*?)```", PAGE, re.S)
    channels = [{"name": "x", "unit": "g"}]
    pump = site.sensor(id="pump-3", channels=channels, bands=BEARING)
    site.sensor(id="fan-1", name="Fan", tags={"site": "north"})
    site.sensor(id="fan-2", tags={"site": "south"})
    minute = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(hours=1)
    hum = 2**0.5 * np.sin(2 * np.pi * 5 * np.arange(N) / RATE)  # its RMS is 1
    frames = frames_of(pump, np.outer([9, 1, 2, 4, 3, 9], hum))
    frames[-1] = frames[-1][:10] + np.random.default_rng(0).bytes(16)
    for sent, time in ((frames[:1], -2 * 86_400), (frames[1:5], 56), (frames[5:], 64)):
        site.post(pump, sent, (minute - T0).total_seconds() + time)
        site.work()

    with psycopg.connect(url, autocommit=True) as administrator:
        administrator.execute(role)
    with psycopg.connect(url, user="grafana", autocommit=True) as grafana:
        assert grafana.execute(attention).fetchall() == [("fan-1", "Fan", "new", None, None)]
        assert grafana.execute(day).fetchall() == [
            (minute + timedelta(minutes=i), "x", "g", *[pytest.approx(rms, rel=0.05)] * 2)
            for i, rms in enumerate([2, 4])
        ]
        for forbidden in ("SELECT * FROM qcs_entries", "DELETE FROM qcs_sensors"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                grafana.execute(forbidden)
