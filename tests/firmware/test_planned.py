import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from service.cli.main import main
from tests.support.sensors import post_frames, signals_of, waves, whole_snr


def counts(start):
    """Samples x 2, as from an ADC."""
    columns = [waves(16, period=period, n=256, start=start).ravel() for period in (23.3, 41.7)]
    return np.rint(2048 + 9000 * np.column_stack(columns)).astype("<i2")


@pytest.mark.parametrize(
    ("flags", "channels"),
    [
        ("--column x,y --packet-bytes 24 --rounds 2 --bits 5", 2),
        ("--column x --ram 2k --bits 3 --frame-header counter,mean", 1),
        ("--column x --kind gaussian --seed 9007199254740991 --bits 1", 1),
    ],
)
def test_the_planned_sensor_builds_and_the_service_gives_the_planned_snr(
    build, http, tmp_path, monkeypatch, capsys, flags, channels
):
    monkeypatch.chdir(tmp_path)
    np.savetxt("counts.csv", counts(0), "%d", ",", header="x,y", comments="")
    line = f"plan counts.csv --n 256 --budgets 1.5 --sample-rate 100 {flags} --json"
    assert main([*line.split(), "-o", "sensor.json", "--c-header", "sensor.h"]) == 0
    planned = json.loads(capsys.readouterr().out)["chosen"]

    program = build(Path(shutil.copy(Path(__file__).with_name("planned.c"), tmp_path)))
    later = counts(100)[:, :channels]
    sent = program(stdin=later.tobytes())
    assert (sent.returncode, len(sent.stdout)) == (0, 16 * planned["frame_bytes"])

    sensor = http.post("/v1/sensors", content=Path("sensor.json").read_bytes()).json()
    assert (sensor["sample_rate"], sensor["header"][0]) == (100, "counter")
    assert bool(sensor["prior_id"]) == planned["calibrated"]
    signals = signals_of(http, post_frames(http, sensor, [sent.stdout]))
    http.delete(f"/v1/sensors/{sensor['id']}")
    frames = later.reshape(16, 256, channels).swapaxes(1, 2).reshape(-1, 256)
    assert whole_snr(signals, frames) + 1.5 > planned["snr_db"] > 20
