"""What `qcs sensors` saves besides plain samples."""

import csv
import json
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from tests.support.history import N, at
from tests.support.sensors import frames_of, waves


def test_doubt_parquet_features_and_the_spectrum_are_saved(qcs, site, monkeypatch):
    monkeypatch.setenv("QCS_URL", str(site.http.base_url))
    monkeypatch.setenv("no_proxy", "*")
    sensor = site.sensor(id="pump", channels=[{"name": "=x", "unit": "g"}])
    other = sensor | {"sensing": sensor["sensing"] | {"seed": 99}}
    site.post(sensor, frames_of(sensor, waves(4)), 0)
    site.post(sensor, frames_of(other, waves(2), counter=4))
    site.work()
    marks = [False] * 4 * N + [True] * 2 * N

    assert "--doubt says which" in qcs("sensors export pump").err
    names, *rows = csv.reader(qcs("sensors export pump --doubt").out.splitlines())
    assert (names[-1], [row[-1] == "1" for row in rows]) == ("doubtful", marks)
    qcs("sensors export pump -o signal.parquet")
    assert pq.read_table("signal.parquet")["doubtful"].to_pylist() == marks

    qcs(f"sensors features pump --start {at(2)} -o features.parquet")
    assert pq.read_table("features.parquet").num_rows == 5
    assert len(qcs("sensors features pump --points 1").out.splitlines()) == 2

    printed = qcs("sensors spectrum pump")
    qcs("sensors spectrum pump -o spectrum.json")
    saved = json.loads(Path("spectrum.json").read_text())
    names, *rows = csv.reader(printed.out.splitlines())
    assert names == ["frequency (Hz)", "'=x (g)"]
    assert np.array(rows, float).T.tolist() == [
        saved["frequencies"],
        saved["channels"][0]["amplitudes"],
    ]
    assert "Averaged 4 frames; 2 were left out" in printed.err
    assert "3 skipped" in qcs(f"sensors spectrum pump --end {at(8)} --max-frames 1").err

    for line, words in [
        (f"spectrum pump --start {at(8)} -o bad.csv", "No frame that can be used"),
        ("spectrum pump -o bad.wav", ".csv, .json"),
        ("export pump --doubt -o bad.npy", "no place for it"),
    ]:
        outcome = qcs(f"sensors {line}")
        assert (outcome.code > 0, words in outcome.err) == (True, True), outcome
    assert not list(Path().glob("bad*"))
