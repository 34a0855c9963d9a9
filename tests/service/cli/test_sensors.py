import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from qcs_client import Service
from tests.support.history import RATE, T0, N, at
from tests.support.sensors import WAVE_SENSING, channel_frames, waves


def test_a_sensor_is_created_listed_shown_and_exported(qcs, site, monkeypatch):
    monkeypatch.setenv("QCS_URL", str(site.http.base_url))
    plan = json.dumps({"sensing": WAVE_SENSING | {"seed": 1}, "name": "old"})
    flags = f"--seed 3 --sample-rate {RATE} --channels x:g,y --frame-header counter,mean,norm"
    id = qcs(f"sensors create - {flags} --name", "pump 3", stdin=plan).out.strip()
    sensor = qcs(f"sensors show {id} --json").json()
    assert (sensor["sensing"]["seed"], sensor["channels"][0]) == (3, {"name": "x", "unit": "g"})
    idle = qcs("sensors create --seed 1 --m 64 --n 64").out.strip()
    site.post(sensor, channel_frames(sensor, [waves(4), waves(4, period=40)]))
    site.work()

    assert qcs("sensors -q").out.split() == [idle, id]
    assert qcs("sensors list --state ok,flat").out.splitlines()[1].split()[:4] == [
        id,
        "ok",
        "4",
        "0",
    ]
    shown = qcs(f"sensors show {id}").out
    assert all(words in shown for words in ("pump 3", "x (g), y", "4 received, 0 lost"))
    assert qcs(f"sensors export {id} -o all.npy").code == 0
    np.testing.assert_array_equal(np.load("all.npy"), site.samples(sensor))
    lines = qcs(f"sensors export {id} --last 1m --channel y").out.splitlines()
    assert (lines[0], len(lines)) == ("time,y", 1 + 60 * RATE)
    assert sum(not line.endswith(",") for line in lines[1:]) == 4 * N

    for line, words in [
        (f"export {id} --start yesterday -o bad.csv", "RFC 3339"),
        (f"export {idle} -o bad.csv", "no sample_rate"),
        ("export nobody", "no sensor"),
        ("list --state bad", "wrong_seed"),
        ("create --seed 1", "sensing"),
    ]:
        outcome = qcs(f"sensors {line}")
        assert (outcome.code > 0, words in outcome.err) == (True, True), outcome
    assert not list(Path().glob("bad*"))


def test_the_python_client_gives_a_signal_with_its_times(site):
    sensor = site.sensor(channels=[{"name": "x"}, {"name": "y"}])
    with Service(str(site.http.base_url), verify=False, trust_env=False) as qcs:
        qcs.submit_frames(sensor["id"], channel_frames(sensor, [waves(4), -waves(4)]), time=T0)
        site.work()
        signal = qcs.signal(sensor["id"], start=at(1), end=T0 + timedelta(seconds=9), channels="y")
        np.testing.assert_array_equal(signal.values[:-RATE], site.samples(sensor)[RATE:, 1:])
        assert (signal.start, signal.doubtful) == (T0 + timedelta(seconds=1), False)
        assert signal.times[RATE] == np.datetime64("2026-03-01T12:00:02")
        chart = qcs.signal(sensor["id"], start=-timedelta(hours=1), end=datetime.now(UTC), points=9)
        assert chart.values.shape == (9, 2, 2)
        assert [each.health.frames_received for each in qcs.sensors("ok")] == [4]
        assert qcs.sensors("silent") == []
        with pytest.raises(ValueError, match="no zone"):
            qcs.signal(sensor["id"], start=datetime(2026, 3, 1))
