"""Features through the API: what they are, and that they follow their frames."""

import io

import numpy as np
import pandas as pd
import pytest

from qcs_core import write_frames
from tests.support.history import QUICK, RATE, T0, N, at, marked, on_both_sites
from tests.support.jobs import eventually

BANDS = [{"name": "hum", "low": 3, "high": 8}, {"name": "=whine", "low": 15, "high": 25}]
CHANNELS = [{"name": "x", "unit": "g", "gain": 0.01, "offset": -2}, {"name": "y"}]
FINE = {"quantizer": {"kind": "lloyd_max", "bits": 4}, "channels": CHANNELS, "bands": BANDS}


def get(site, sensor, status=200, **params):
    reply = site.http.get(f"/v1/sensors/{sensor['id']}/features", params=params)
    assert reply.status_code == status, reply.text
    return reply


def items(site, sensor, **params):
    return get(site, sensor, **params).json()["items"]


def seconds(item):
    return (pd.Timestamp(item["time"]) - T0).total_seconds()


def marks(site, sensor, **params):
    return {seconds(item): round(item["mean"]) for item in items(site, sensor, **params)}


def machine(site, **fields):
    """Four frames. x hums at 5.2 Hz about 300 counts, and y whines at 20 Hz."""
    sensor, time = site.sensor(**FINE | fields), np.arange(4 * N) / RATE
    both = [300 + 100 * np.sin(2 * np.pi * 5.2 * time), 3 * np.sin(2 * np.pi * 20 * time)]
    plain = sensor | {"channels": [{"name": "x"}, {"name": "y"}]}
    job = site.post(sensor, [write_frames(plain, np.column_stack(both))], 0)
    site.work()
    return sensor, site.job(job["id"])


@on_both_sites
def test_features_describe_each_frame_and_channel_in_its_unit(shared_site):
    sensor, job = machine(site := shared_site)
    answer = get(site, sensor).json()
    assert (answer["step_seconds"], answer["scale"]) == (2, "absolute")
    assert [pd.Timestamp(answer[name]) for name in ("start", "end")] == [T0, pd.Timestamp(at(8))]
    assert [(seconds(i), i["channel"]) for i in answer["items"]] == [
        (time, name) for time in (0, 2, 4, 6) for name in "xy"
    ]
    for item, frame in zip(answer["items"], job["result"]["frames"], strict=True):
        signal, is_x = np.array(frame["signal"]), item["channel"] == "x"
        exact = signal.mean(), signal.std(), np.abs(signal - signal.mean()).max()
        assert [item["mean"], item["rms"], item["peak"]] == pytest.approx(exact, 1e-5, 1e-6)
        assert item["mean"] == pytest.approx(1 if is_x else 0, abs=0.05)
        assert item["peak_frequency"] == pytest.approx(5.2 if is_x else 20, abs=0.05)
        expected = {"hum": is_x / 2**0.5, "=whine": (not is_x) * 3 / 2**0.5}
        assert item["bands"] == pytest.approx(expected, abs=0.06)
        assert item["estimated_snr_db"] == pytest.approx(frame["metrics"]["estimated_snr_db"], 1e-3)
        assert (item["warning_codes"], "frames" in item) == (sorted(frame["warning_codes"]), False)
    assert items(site, sensor, start=at(2), end=at(6), channel="y") == answer["items"][3:6:2]
    assert items(site, sensor, points=4) == answer["items"]
    assert items(site, sensor, start=at(100)) == items(site, sensor, end=at(0), points=5) == []


@pytest.mark.parametrize("points", [{}, {"points": 2}])
def test_tables_hold_what_json_does(shared_site, points):
    sensor, _ = machine(site := shared_site)
    expected = pd.json_normalize(items(site, sensor, **points))
    expected["time"] = pd.to_datetime(expected["time"])
    csv = pd.read_csv(io.BytesIO(get(site, sensor, format="csv", **points).content))
    parquet = pd.read_parquet(io.BytesIO(get(site, sensor, format="parquet", **points).content))
    assert parquet["warning_codes"].map(list).tolist() == expected.pop("warning_codes").tolist()
    for table in (csv.assign(time=pd.to_datetime(csv["time"])), parquet):
        assert table["unit"].fillna("").tolist()[:2] == ["g", ""]
        assert set(table) - set(expected) == {"unit", "warning_codes"}
        assert table[["time", "channel"]].values.tolist() == expected.iloc[:, :2].values.tolist()
        numbers = list(expected)[2:]
        np.testing.assert_allclose(table[numbers].astype(float), expected[numbers].astype(float))


@on_both_sites
def test_one_odd_frame_shows_in_a_trend_of_many(shared_site):
    sensor = (site := shared_site).sensor(**QUICK, bands=[{"name": "all", "low": 0, "high": 8}])
    frames = marked(range(700))
    frames[333] = frames[333][:6] + np.float32(40).tobytes() + frames[333][10:]  # its norm
    site.post(sensor, frames, 0)
    site.work()
    each, trend = items(site, sensor), items(site, sensor, points=7)
    assert (len(each), len(trend), sum(item["frames"] for item in trend)) == (700, 7, 700)
    [loud] = [item for item in trend if item["rms_max"] > 1]
    own = each[round(seconds(loud)) :][: loud["frames"]]
    assert each[333] in own
    assert loud["rms_max"] == pytest.approx(40 / 4, rel=0.05)
    assert loud["bands_max"]["all"] == pytest.approx(loud["rms_max"])
    assert loud["rms_min"] == min(item["rms"] for item in own)
    assert loud["rms"] == pytest.approx(np.mean([item["rms"] ** 2 for item in own]) ** 0.5)
    assert loud["mean"] == pytest.approx(np.mean([item["mean"] for item in own]))
    assert (loud["peak"], loud["peak_frequency"]) == (
        each[333]["peak"],
        each[333]["peak_frequency"],
    )


@on_both_sites
def test_features_follow_their_frames_through_conflicts_corrections_and_deletion(shared_site):
    sensor = (site := shared_site).sensor(**QUICK)
    site.post(sensor, marked(range(4)), 0)
    site.post(sensor, marked(range(2)), 0)
    site.work()
    site.delete(sensor, 1, 2)
    assert marks(site, sensor) == {0: 0, 2: 2, 3: 3}
    before = items(site, sensor)

    doubled = {"sample_rate": 32, "channels": [{"name": "signal", "gain": 10}]}
    site.patch(sensor, doubled, since="2000-01-01T00:00:00Z")
    site.work()
    assert marks(site, sensor) == {0: 0, 1: 20, 1.5: 30}
    for old, new in zip(before, items(site, sensor), strict=True):
        assert new["peak_frequency"] == pytest.approx(2 * old["peak_frequency"], 1e-3)

    site.post(sensor, marked([900], 7), 1)
    site.work()
    assert (site.health(sensor)["frames_in_conflict"], marks(site, sensor)[1]) == (1, 20)
    assert len(items(site, sensor)) == 3


def test_decoding_again_gives_old_frames_new_bands_and_lifts_their_doubt(shared_site):
    site = shared_site
    sensor = site.sensor(channels=[{"name": "x"}])
    tone = np.sin(2 * np.pi * 5.2 * np.arange(4 * N) / RATE).reshape(4, N)
    misseeded = sensor | {"sensing": sensor["sensing"] | {"seed": 4}}
    site.post(sensor, [write_frames(misseeded, tone)], 0)
    site.work()
    [item] = items(site, sensor, points=1)
    assert ("unrelated" in item["warning_codes"], item["bands"]) == (True, {})
    patch = {"sensing": {"seed": 4}, "bands": BANDS, "channels": [{"name": "renamed"}]}
    site.patch(sensor, patch, since="2000-01-01T00:00:00Z")
    site.work()
    [item] = items(site, sensor, points=1)
    assert (item["channel"], "unrelated" in item["warning_codes"]) == ("renamed", False)
    assert item["bands"]["hum"] == pytest.approx(2**-0.5, rel=0.05)


def test_features_can_outlast_the_samples_and_the_uplinks(start_site):
    site = start_site(history_retention_seconds=1, feature_retention_seconds=3)
    sensor = site.sensor(**QUICK)
    site.post(sensor, marked(range(3)), 0)
    site.work()
    eventually(lambda: site.marks(sensor) == [] and site.uplinks(sensor) == [])
    assert marks(site, sensor) == {0: 0, 1: 1, 2: 2}
    eventually(lambda: marks(site, sensor) == {})


def test_what_cannot_be_answered_names_its_cause(shared_site):
    site = shared_site
    assert "sample_rate" in get(site, site.sensor(sample_rate=None), 409).text
    sensor = site.sensor(channels=CHANNELS)
    assert "['x', 'y']" in get(site, sensor, 422, channel="z").text
    assert "limit is 50000" in get(site, sensor, 422, points=50_001).text
    assert "before start" in get(site, sensor, 422, start=at(1), end=at(0)).text
    empty = get(site, sensor, points=10).json()
    assert (empty["start"], empty["end"], empty["items"]) == (None, None, [])
    assert get(site, sensor, format="csv").text.startswith("time,channel,unit,mean,rms,peak,")
