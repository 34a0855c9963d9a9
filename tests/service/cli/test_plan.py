import json
from pathlib import Path

import numpy as np
import pytest
from scipy.fft import idct

from tests.support.jobs import sparse_signals
from tests.support.sensors import frames_of, post_frames, signals_of, waves, whole_snr

FRAMES = 5 * idct(sparse_signals(16, n=128, k=4), norm="ortho")
FRAMES -= FRAMES.mean(axis=1, keepdims=True)
PLAN = "plan tones.npy --n 128 --solver gamp --basis dct"


@pytest.fixture(autouse=True)
def recording(qcs):
    np.save("tones.npy", FRAMES.ravel())


def test_the_planned_sensor_gives_the_wanted_snr_on_a_service(qcs, http):
    plan = qcs(f"{PLAN} --bits 1,3 --snr 26 --json -o s.json").json()
    chosen = plan["chosen"]
    assert all(t["snr_db"] < 26 for t in plan["trials"] if t["frame_bytes"] < chosen["frame_bytes"])

    sensor = http.post("/v1/sensors", content=Path("s.json").read_bytes()).json()
    assert sensor["frame_bytes"] == chosen["frame_bytes"]
    snr = whole_snr(signals_of(http, post_frames(http, sensor, frames_of(sensor, FRAMES))), FRAMES)
    assert snr == pytest.approx(chosen["snr_db"], abs=1.5)
    assert snr >= 26


@pytest.mark.parametrize(
    ("header", "room"), [("counter,mean,norm", 41), ("norm", 47), ("none", 51)]
)
def test_the_header_takes_its_bytes_from_the_measurements(qcs, header, room):
    trials = qcs(f"{PLAN} --bytes 51 --bits 1,3 --frame-header {header} --json").json()["trials"]
    assert [(t["frame_bytes"], t["m"]) for t in trials] == [(51, 8 * room), (51, 8 * room // 3)]
    assert min(trial["snr_db"] for trial in trials) > 20


def test_bytes_are_still_those_of_a_frame_of_512_samples_and_a_kind_is_as_it_was(qcs):
    plan = qcs("plan tones.npy --solver gamp --bytes 51 --bits 1 --kind hadamard --json").json()
    assert plan["sensor"]["sensing"] == {"kind": "hadamard", "seed": 7, "m": 328, "n": 512}


def test_the_table_and_the_plot_come_with_a_definition_to_post(qcs):
    outcome = qcs(f"{PLAN} --bits 2 --budgets 1,2 --snr 10 --kind gaussian --plot plan.svg")
    lines = outcome.out.splitlines()
    assert lines[2].split()[:2] == ["bytes/frame", "bits/sample"]
    assert lines[2].split()[-3:] == ["qcs", "codec", "better"]
    assert [line.split()[:2] for line in lines[3:5]] == [["26", "1.62"], ["42", "2.62"]]
    assert "A codec is better here than qcs, by" in outcome.out
    assert json.loads(lines[-1])["sensing"] == {"kind": "gaussian", "seed": 7, "m": 64, "n": 128}
    assert "bytes per frame" in Path("plan.svg").read_text()


def test_a_lossy_link_adds_the_erasure_code_and_limits_take_units(qcs):
    link = "--packet-bytes 16 --loss 25% --sample-rate 1kHz --latency 128ms --ram 2k"
    outcome = qcs(f"{PLAN} --bits 3 --budgets 4 {link} --plot plan.svg")
    title, _, head, row = outcome.out.splitlines()[:4]
    assert "at 1,000 Hz, in packets of 16 bytes, with 25% of them lost" in title
    cells = dict(zip(head.split(), row.split(), strict=True))
    assert (cells["bytes/frame"], cells["bytes/s"]) == ("128", "1,000.0")
    assert float(cells["codec"]) < 6.1 < min(float(cells["+erasure"]), float(cells["qcs"]))
    assert "ideal erasure code" in Path("plan.svg").read_text()


def test_a_sensor_is_saved_only_if_the_duty_cycle_allows_it(qcs, http):
    line = f"{PLAN} --bits 3 --budgets 5 --sample-rate 100 --region EU868 --data-rate 0 -o s.json"
    refused = qcs(line)  # two packets of 51 bytes, each 2.79 s on air
    assert (refused.code, Path("s.json").exists()) == (3, False)
    assert "only every 559 s, and one is due every 1.28 s" in refused.err
    assert qcs(f"{line} --interval 10min --duty-cycle 0.9%").code == 3

    assert "on air 0.93% of the time" in qcs(f"{line} --interval 10min").out
    sensor = http.post("/v1/sensors", content=Path("s.json").read_bytes()).json()
    assert (sensor["packet_bytes"], sensor["packet_wait_seconds"]) == (51, 900)


def test_the_table_has_the_largest_size_that_the_radio_allows(qcs):
    link = "--sample-rate 100 --region US915 --data-rate 0 --interval 17"  # 2.37 s for a packet
    rows = [row.split() for row in qcs(f"{PLAN} --bits 2 {link}").out.split("\n\n")[1].splitlines()]
    assert max(int(row[0]) for row in rows if row[-1] == "yes") == 7 * 11
    assert rows[-1][-1] == "no"


def test_a_definition_s_calibration_serves_here_as_on_a_service(qcs, http):
    np.save("wave.npy", waves(24).ravel())
    line = "plan wave.npy --n 128 --bits 4 --budgets 1 --rounds 2"
    assert "Add -o FILE" in qcs(line).out
    planned = qcs(f"{line} --json -o s.json").json()["chosen"]
    assert planned["calibrated"]
    assert qcs("encode wave.npy --sensor s.json -o frames.bin").code == 0
    for place in ("", f"--url {http.base_url}"):
        assert qcs(f"recover frames.bin --sensor s.json -o x.npy {place}").code == 0
        snr = whole_snr(np.load("x.npy").reshape(-1, 128), waves(24))
        assert snr == pytest.approx(planned["snr_db"], abs=1.5)
    assert qcs("recover frames.bin --sensor s.json --solver gamp --basis dct").code == 0


def test_an_snr_out_of_reach_has_its_own_exit_code_and_no_sensor(qcs):
    outcome = qcs(f"{PLAN} --bits 1 --budgets 1 --snr 200 -o sensor.json --c-header sensor.h")
    assert outcome.code == 3
    assert "Nothing reached 200 dB" in outcome.err
    assert not list(Path().glob("sensor.*"))


def test_silence_does_not_count_towards_the_score(qcs):
    line = "--n 128 --solver gamp --basis dct --bits 1 --budgets 1 --json"
    np.save("gaps.npy", np.concatenate([np.zeros(512), FRAMES.ravel()]))
    assert qcs(f"plan gaps.npy {line}").json() == qcs(f"plan tones.npy {line}").json()
    np.save("silence.npy", np.zeros(512))
    assert "constant" in qcs(f"plan silence.npy {line}").err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--bytes 8", "--bytes 8 leaves no room after a header of 10 bytes"),
        ("-o s.json", "--snr"),
        ("--c-header s.h --budgets 1,2", "--snr"),
        ("--solver rfpi", "--bits 1"),
        ("--loss 10", "such as 0.1 or 10%"),
        ("--latency 2", "--sample-rate"),
        ("--latency soon", "500ms"),
        ("--latency 1 --sample-rate 100 --n 128", "more than --latency 1."),
        ("--ram 1k", "more than --ram 1024."),
        ("--ram 0", "--ram"),
        ("--packet-bytes 8", "--packet-bytes 8 leaves no room"),
        ("--region EU868", "a --data-rate from 0 to 6"),
        ("--region Mars --data-rate 0", "--region is 'Mars'; expected one of EU868"),
        ("--data-rate 5", "--data-rate is for LoRaWAN, so it needs a --region"),
        ("--region EU868 --data-rate 5", "--sample-rate"),
        ("--region EU868 --data-rate 5 --duty-cycle 2", "--duty-cycle"),
        ("--region US915 --data-rate 0 --packet-bytes 12", "--packet-bytes 12 is more than the 11"),
        ("--region eu868 --data-rate DR2 --bytes 52", "--bytes 52 is more than the 51 bytes"),
        ("--region EU868 --data-rate 5 --sample-rate 1 --interval 9 --n 128", "than --interval 9."),
    ],
)
def test_a_mistake_is_named_before_any_work(qcs, flags, words):
    outcome = qcs(f"plan tones.npy {flags}")
    assert outcome.code == 2
    assert words in outcome.err
