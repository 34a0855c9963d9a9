"""A sensor's signal over time, in every format."""

import csv
import io
import sys
from datetime import datetime

import numpy as np
import pyarrow.parquet as pq
import pytest
import soundfile

from tests.support.history import RATE, T0, N, at, on_both_sites
from tests.support.sensors import channel_frames, create_sensor, frames_of, signals_of, waves

CHANNELS = [{"name": "x", "unit": "g"}, {"name": "=y"}]


@pytest.fixture
def site(shared_site):
    return shared_site


def decoded(site, job):
    return signals_of(site.http, job).astype(np.float32)


@pytest.fixture
def gapped(site):
    """Two channels of five frames, of which the third was lost; and the samples to expect."""
    sensor = site.sensor(channels=CHANNELS)
    frames = channel_frames(sensor, [waves(5), 4 * waves(5, period=40) + 9])
    job = site.post(sensor, frames[:2] + frames[3:], 0)
    site.work()
    expected = np.full((5, N, 2), np.nan, np.float32)
    expected[[0, 1, 3, 4]] = decoded(site, job).reshape(4, 2, N).transpose(0, 2, 1)
    return sensor, expected.reshape(-1, 2)


@on_both_sites
def test_frames_stand_where_their_counters_say_once_each(site):
    sensor = site.sensor()
    frames = frames_of(sensor, waves(16))
    counters = [0, 1, 9, 8, 8, 15]
    jobs = [site.post(sensor, [frames[c]], None if c else 0) for c in counters]
    site.work()
    expected = np.full((16, N), np.nan, np.float32)
    for counter, job in reversed([*zip(counters, jobs, strict=True)]):
        expected[counter] = decoded(site, job)[0]
    np.testing.assert_array_equal(site.samples(sensor), expected.reshape(-1, 1))
    health = site.health(sensor)
    counts = [health[f"frames_{kind}"] for kind in ("received", "lost", "repeated")]
    assert (counts, health["state"]) == ([5, 11, 1], "lossy")


@on_both_sites
def test_every_format_holds_the_same_samples_and_gaps(site, gapped):
    sensor, expected = gapped
    np.testing.assert_array_equal(site.samples(sensor), expected)

    answer = site.get(sensor).json()
    np.testing.assert_array_equal(np.array(answer.pop("signal"), np.float32), expected)
    assert answer == {
        "sensor_id": sensor["id"],
        "start": "2026-03-01T12:00:00.000000Z",
        "end": "2026-03-01T12:00:10.000000Z",
        "sample_rate": RATE,
        "step_seconds": 1 / RATE,
        "channels": [{"name": "x", "unit": "g"}, {"name": "=y", "unit": None}],
        "scale": "absolute",
        "doubtful": [],
    }

    names, *rows = csv.reader(io.StringIO(site.get(sensor, format="csv").text))
    assert names == ["time", "x (g)", "'=y"]
    cells = np.array([[cell or "nan" for cell in row[1:]] for row in rows], np.float32)
    np.testing.assert_array_equal(cells, expected)
    seconds = [(datetime.fromisoformat(row[0]) - T0).total_seconds() for row in rows]
    assert seconds == [sample / RATE for sample in range(5 * N)]

    table = pq.read_table(io.BytesIO(site.get(sensor, format="parquet").content))
    assert table.column_names == ["time", "x", "=y", "doubtful"]
    np.testing.assert_array_equal(np.column_stack(table.columns[1:3]), expected, strict=True)
    assert [(time - T0).total_seconds() for time in table["time"].to_pylist()] == seconds
    assert (table["x"].null_count, table.schema.field("x").metadata) == (N, {b"unit": b"g"})
    assert table.schema.metadata[b"scale"] == b"absolute"

    wav = site.http.get(f"/v1/sensors/{sensor['id']}/signal", headers={"Accept": "audio/wav"})
    sound, rate = soundfile.read(io.BytesIO(wav.content), dtype="float32")
    assert rate == RATE
    np.testing.assert_array_equal(sound, np.nan_to_num(expected))


def test_a_window_takes_its_start_and_not_its_end(site, gapped):
    sensor, expected = gapped
    padded = np.pad(expected, ((N, N), (0, 0)), constant_values=np.nan)
    for start, end, rows in [
        (1, 7, expected[64:448]),
        (1.001, 7.001, expected[65:449]),
        (-2, 12, padded),
        (4, 6, expected[256:384]),
        (100, 101, np.full((RATE, 2), np.nan)),
        (3, 3, expected[:0]),
    ]:
        np.testing.assert_array_equal(site.samples(sensor, start=at(start), end=at(end)), rows)
    np.testing.assert_array_equal(site.samples(sensor, start=at(9)), expected[576:])
    np.testing.assert_array_equal(site.samples(sensor, end=at(1)), expected[:64])
    np.testing.assert_array_equal(site.samples(sensor, channel="=y,x"), expected[:, ::-1])
    np.testing.assert_array_equal(site.samples(sensor, channel=1), expected[:, 1:])
    unescaped = f"/v1/sensors/{sensor['id']}/signal?start=2026-03-01T14:00:09+02:00"
    assert site.http.get(unescaped).headers["Signal-Start"] == "2026-03-01T12:00:09.000000Z"


def test_points_give_the_least_and_greatest_of_each_share(site, gapped):
    sensor, expected = gapped
    shares = expected.reshape(10, -1, 2)
    bounds = np.stack([shares.min(axis=1), shares.max(axis=1)], axis=-1)
    np.testing.assert_array_equal(site.samples(sensor, points=10), bounds)
    answer = site.get(sensor, points=10, channel="x").json()
    assert answer["step_seconds"] == 1
    np.testing.assert_array_equal(np.array(answer["max"], np.float32), bounds[:, :1, 1])
    lines = site.get(sensor, points=10, format="csv").text.splitlines()
    assert lines[0] == "time,x min (g),x max (g),'=y min,'=y max"
    assert lines[5] == "2026-03-01T12:00:04.000000Z,,,,"
    assert len(site.samples(sensor, points=5000)) == len(expected)


@pytest.mark.parametrize("points", [{}, {"points": 9}])
def test_a_sensor_without_frames_has_an_empty_signal(site, points):
    sensor = site.sensor()
    assert site.samples(sensor, **points).shape[:2] == (0, 1)
    assert site.get(sensor, **points).json()["min" if points else "signal"] == []
    assert len(site.get(sensor, format="csv", **points).text.splitlines()) == 1
    assert (
        pq.read_table(io.BytesIO(site.get(sensor, format="parquet", **points).content)).shape[0]
        == 0
    )


def test_the_history_has_the_signal_even_if_results_leave_it_out(site):
    sensor = site.sensor(include_signal=False)
    signals = 1e-4 * waves(2) + 1024  # too faint for float32
    job = site.post(sensor, frames_of(sensor, signals), 0)
    site.work()
    assert "signal" not in site.http.get(f"/v1/jobs/{job['id']}").json()["result"]["frames"][0]
    assert np.linalg.norm(site.samples(sensor)[:, 0] - signals.ravel()) < 0.5e-4


def test_frames_that_fit_no_matrix_are_marked_as_doubtful(site):
    sensor = site.sensor()
    other = sensor | {"sensing": sensor["sensing"] | {"seed": 99}}
    site.post(sensor, frames_of(sensor, waves(4)), 0)
    site.post(sensor, frames_of(other, waves(2), counter=4))
    site.work()
    [interval] = site.get(sensor).json()["doubtful"]
    assert [datetime.fromisoformat(interval[end]).isoformat() for end in interval] == [
        at(8),
        at(12),
    ]
    assert site.get(sensor, end=at(8)).json()["doubtful"] == []


def doubts(site, sensor, **params):
    """The column of doubt, which must be the same in both formats that have it."""
    lines = site.get(sensor, format="csv", doubt=True, **params).text.splitlines()
    rest, marks = zip(*(line.rsplit(",", 1) for line in lines), strict=True)
    assert list(rest) == site.get(sensor, format="csv", **params).text.splitlines()
    table = pq.read_table(io.BytesIO(site.get(sensor, format="parquet", **params).content))
    assert list(marks) == ["doubtful", *(str(int(mark)) for mark in table["doubtful"].to_pylist())]
    return table["doubtful"].to_pylist()


@on_both_sites
def test_a_column_marks_just_the_samples_of_doubtful_frames(site, monkeypatch):
    monkeypatch.setattr("workers.database.history.window._PART_VALUES", 200)
    sensor = site.sensor()
    other = sensor | {"sensing": sensor["sensing"] | {"seed": 99}}
    good, bad = frames_of(sensor, waves(10)), frames_of(other, waves(10))
    for frames in (good[:3], bad[3:5], good[6:8], bad[8:]):
        site.post(sensor, frames, 0 if frames[0] == good[0] else None)
        site.work()
    # These overlap the good second frame, and the gap.
    site.post(sensor, frames_of(other, waves(1), counter=900), 2)
    site.work()
    site.post(sensor, frames_of(other, waves(1), counter=1800), 11)
    site.work()

    expected = np.repeat([0, 0, 0, 1, 1, 0, 0, 0, 1, 1], N)
    expected[5 * N + N // 2 : 6 * N] = 1
    assert doubts(site, sensor) == expected.tolist()
    assert doubts(site, sensor, start=at(7), end=at(13)) == expected[7 * RATE : 13 * RATE].tolist()
    assert doubts(site, sensor, start=at(4), end=at(8), points=4) == [0, 0, 1, 1]


def test_a_channel_does_not_take_the_name_of_another_column(site):
    sensor = site.sensor(channels=[{"name": "time"}, {"name": "doubtful"}])
    table = pq.read_table(io.BytesIO(site.get(sensor, format="parquet").content))
    assert table.column_names == ["time", "time, channel", "doubtful, channel", "doubtful"]


def test_parquet_without_its_library_says_what_to_install(site, gapped, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    for points in ({}, {"points": 5}):
        reply = site.get(gapped[0], format="parquet", **points)
        assert (reply.status_code, reply.json()["errors"][0]["parameter"]) == (422, "format")
        assert "pip install 'qcs[formats]'" in reply.json()["detail"]


def test_mistakes_are_named(site):
    sensor = site.sensor()
    for params, name, words in [
        ({"start": "2026-03-01T12:00:00"}, "start", "with its zone"),
        ({"start": "1772366400"}, "start", "RFC 3339"),
        ({"end": "2026-02-30T12:00:00Z"}, "end", "day"),
        ({"start": at(5), "end": at(4)}, "end", "before start"),
        ({"start": at(0), "end": at(1e8)}, "end", "or give points"),
        ({"channel": "z"}, "channel", "'signal'"),
        ({"points": 9, "format": "wav"}, "points", "WAV"),
        ({"doubt": True, "format": "npy"}, "doubt", "csv, parquet"),
    ]:
        reply = site.get(sensor, **params)
        assert (reply.status_code, reply.json()["errors"][0]["parameter"]) == (422, name)
        assert words in reply.json()["detail"]
    plain = site.get(create_sensor(site.http))
    assert (plain.status_code, "sample_rate" in plain.json()["detail"]) == (409, True)


def test_a_service_without_a_database_names_the_setting(api):
    sensing = {"kind": "gaussian", "seed": 1, "m": 64, "n": 64}
    reply = api.post("/v1/sensors", json={"sensing": sensing, "sample_rate": 100})
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, "/sample_rate")
    assert "QCS_DATABASE_URL" in reply.json()["detail"]
