import json
from pathlib import Path

import numpy as np
import pytest
from scipy.fft import idct

from tests.support.jobs import sparse_signals
from tests.support.sensors import frames_of, mean_snr, post_frames, signals_of

FRAMES = 5 * idct(sparse_signals(6, n=128, k=4), norm="ortho")
FRAMES -= FRAMES.mean(axis=1, keepdims=True)
PLAN = "plan tones.npy --n 128 --solver gamp --basis dct"


@pytest.fixture(autouse=True)
def recording(qcs):
    np.save("tones.npy", FRAMES.ravel())


def test_the_planned_sensor_gives_the_wanted_snr_on_a_service(qcs, http):
    plan = qcs(
        f"{PLAN} --bits 1,3 --snr 26 --frame-header counter,mean,norm --json -o s.json"
    ).json()
    chosen = plan["chosen"]
    assert all(t["snr_db"] < 26 for t in plan["trials"] if t["frame_bytes"] < chosen["frame_bytes"])

    sensor = http.post("/v1/sensors", content=Path("s.json").read_bytes()).json()
    assert sensor["frame_bytes"] == chosen["frame_bytes"]
    snr = mean_snr(signals_of(http, post_frames(http, sensor, frames_of(sensor, FRAMES))), FRAMES)
    assert snr == pytest.approx(chosen["snr_db"], abs=0.1)
    assert snr >= 26


@pytest.mark.parametrize(
    ("header", "room"), [("counter,mean,norm", 41), ("norm", 47), ("none", 51)]
)
def test_the_header_takes_its_bytes_from_the_measurements(qcs, header, room):
    trials = qcs(f"{PLAN} --bytes 51 --bits 1,3 --frame-header {header} --json").json()["trials"]
    assert [(t["frame_bytes"], t["m"]) for t in trials] == [(51, 8 * room), (51, 8 * room // 3)]
    assert min(trial["snr_db"] for trial in trials) > 20


def test_the_table_and_the_plot_come_with_a_definition_to_post(qcs):
    outcome = qcs("plan tones.npy --n 128 --bits 2 --budgets 1,2 --snr 10 --plot plan.svg")
    lines = outcome.out.splitlines()
    assert lines[2].split() == ["bytes/frame", "bits/sample", "2", "bits"]
    assert [line.split()[:2] for line in lines[3:5]] == [["24", "1.50"], ["40", "2.50"]]
    assert json.loads(lines[-1])["sensing"] == {"kind": "gaussian", "seed": 7, "m": 64, "n": 128}
    assert "bytes per frame" in Path("plan.svg").read_text()


def test_an_snr_out_of_reach_has_its_own_exit_code_and_no_sensor(qcs):
    outcome = qcs(f"{PLAN} --bits 1 --budgets 1 --snr 200 -o sensor.json")
    assert outcome.code == 3
    assert "Nothing reached 200 dB" in outcome.err
    assert not Path("sensor.json").exists()


def test_silence_does_not_count_towards_the_score(qcs):
    line = "--n 128 --solver gamp --basis dct --bits 1 --budgets 1 --json"
    np.save("gaps.npy", np.concatenate([np.zeros(512), FRAMES.ravel()]))
    assert qcs(f"plan gaps.npy {line}").json() == qcs(f"plan tones.npy {line}").json()
    np.save("silence.npy", np.zeros(512))
    assert "constant" in qcs(f"plan silence.npy {line}").err


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--bytes 8", "header of 8 bytes"), ("-o s.json", "--snr"), ("--solver rfpi", "--bits 1")],
)
def test_a_mistake_is_named_before_any_work(qcs, flags, words):
    outcome = qcs(f"plan tones.npy {flags}")
    assert outcome.code == 2
    assert words in outcome.err
