import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from qcs_core import write_frames
from tests.support.jobs import WAIT
from tests.support.sensors import HEADER, WAVE_SENSING, waves

AXES = np.column_stack([size * waves(8, period=size).ravel() + size for size in (23.3, 31, 47.7)])
SENSOR = {"sensing": WAVE_SENSING | {"m": 512}, "header": HEADER}


@pytest.fixture
def walk(qcs):
    np.savetxt("walk.csv", AXES, delimiter=",", header="x,=y,z", comments="")


def snr(found, signal):
    return 20 * np.log10(signal.std(axis=0) / np.sqrt(np.mean((found - signal) ** 2, axis=0)))


def test_columns_become_channels_here_and_on_the_service(qcs, walk, http):
    request = qcs("encode walk.csv --column z,=y --n 128 --budget 4 --reference")
    here = qcs("recover -o signal.csv --plot signal.png", stdin=request.out)
    job = http.post("/v1/jobs", json=request.json(), headers=WAIT).json()

    assert "8 frames of 128 samples" in request.err
    assert "Channels   z, =y" in here.out
    lines = [line for line in Path("signal.csv").read_text().splitlines() if line[0] != "#"]
    assert lines[0] == "z,'=y"
    signal = np.loadtxt(lines[1:], delimiter=",")
    assert all(snr(signal, AXES[:, [2, 1]]) > 20)
    assert job["frame_count"] == 8
    table = http.get(f"/v1/jobs/{job['id']}/result?format=csv").text.splitlines()[-1024:]
    np.testing.assert_allclose(np.loadtxt(table, delimiter=","), signal, atol=0.01)


def test_a_name_with_a_comma_is_still_one_column(qcs):
    np.savetxt("log.tsv", AXES, delimiter="\t", header="a\tb\ta,b", comments="")
    assert "channels" not in qcs("encode log.tsv --column a,b").json()


def test_packets_with_losses_come_back_as_samples_by_channels(qcs, walk):
    flags = "--column x,=y,z --n 256 --budget 4 --packet-bytes 24"
    encoded = qcs(f"encode walk.csv {flags} --save-sensor sensor.json -o sent.bin")
    assert "24 packets of 24 bytes a frame" in encoded.err
    assert qcs("encode walk.csv --sensor sensor.json -o again.bin").code == 0
    assert Path("again.bin").read_bytes() == Path("sent.bin").read_bytes()
    packets = np.fromfile("sent.bin", np.uint8).reshape(4, 8, 3, 24)
    came = np.ones(packets.shape[:3], bool)
    came[:, ::4] = came[2, :, 1] = False  # a quarter, and all of one channel of one frame
    np.random.default_rng(0).permutation(packets[came]).tofile("came.bin")

    done = qcs("recover came.bin --sensor sensor.json -o x.mat --plot x.svg --reference walk.csv")

    assert "Frame 2 (channel =y): None of its measurements arrived" in done.out
    signal = loadmat("x.mat")["signal"]
    assert np.argwhere(np.isnan(signal)).tolist() == [[row, 1] for row in range(512, 768)]
    assert all(snr(signal[:512], AXES[:512]) > 20)


def test_frames_are_in_order_once_each_with_gaps_and_a_warning(qcs):
    frames, counters = waves(16), [0, 1, 9, 8, 8, 15]
    Path("sensor.json").write_text(json.dumps(SENSOR))
    Path("frames.bin").write_bytes(write_frames(SENSOR, frames[counters], counters=counters))

    done = qcs("recover frames.bin --sensor sensor.json --strict --json -o x.npy --plot x.svg")

    assert done.code == 3
    signal, kept = np.load("x.npy"), [0, 1, 8, 9, 15]
    assert np.flatnonzero(~np.isnan(signal).all(axis=1)).tolist() == kept
    assert all(snr(signal[kept].T, frames[kept].T) > 15)
    assert [len(frame["warnings"]) for frame in json.loads(done.out)["frames"]] == [0, 0, 3, 0, 1]
    for words in ("counters 2 to 7", "counters 10 to 14", "out of order", "more than once"):
        assert words in done.err
    assert "missing" in Path("x.svg").read_text()


def test_short_frames_are_decoded_as_one_signal_in_the_channels_unit(qcs, api):
    counts = 1024 + 300 * np.sin(2 * np.pi * np.arange(32 * 128) / 8.013)
    counts += np.random.default_rng(0).normal(0, 1, len(counts))
    np.save("counts.npy", counts)
    flags = "--seed 3 --m 128 --n 128 --frame-header counter,mean,norm --channels u:mV"
    qcs(f"sensors --url {api.base_url} create --id bay.1 {flags} --gain 0.005 --offset -5.12")
    Path("sensor.json").write_text(qcs(f"sensors --url {api.base_url} show bay.1 --json").out)
    assert qcs("encode counts.npy --sensor sensor.json -o frames.bin").code == 0
    frames = np.fromfile("frames.bin", np.uint8).reshape(32, -1).copy()
    np.random.default_rng(0).permutation(frames).tofile("shuffled.bin")
    frames[:, 0] *= 2  # the same bits, under counters that make none a neighbour
    frames.tofile("apart.bin")

    def recovered(name):
        done = qcs(f"recover {name}.bin --sensor sensor.json -o {name}.npy")
        assert done.code == 0, done.err
        signal = np.load(f"{name}.npy").ravel()
        return snr(signal[~np.isnan(signal)], 0.005 * counts - 5.12)

    joined, apart = recovered("frames"), recovered("apart")
    assert joined > apart + 3  # half the error's power, though those apart share a prior too
    assert recovered("shuffled") == pytest.approx(joined, abs=0.01)
    scored = qcs("recover frames.bin --sensor sensor.json --reference counts.npy --json").json()
    assert np.mean([frame["metrics"]["snr_db"] for frame in scored["frames"]]) > apart + 3


def test_a_definition_may_have_an_id_and_tags_before_any_service_has_it(qcs, walk):
    Path("sensor.json").write_text(json.dumps(SENSOR | {"id": "bay.1", "tags": {"a": "b"}}))
    assert qcs("encode walk.csv --column x --sensor sensor.json -o x.bin").code == 0
    assert Path("x.bin").stat().st_size == 8 * (10 + 512 // 8)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--column x,q", "'q'"),
        ("--column x,x", "two channels are called 'x'"),
        ("--column x --packet-bytes 51", "add --save-sensor"),
        ("--column x --packet-bytes 8 --save-sensor out.json", "too small"),
        ("--column x --sensor sensor.json --reference", "no reference"),
        ("--column x,z --sensor sensor.json", "the sensor has 1 channel"),
        ("--column x --sensor sensor.json --seed 1", "--sensor says it"),
    ],
)
def test_a_mistake_is_named(qcs, walk, flags, words):
    Path("sensor.json").write_text(json.dumps(SENSOR))
    done = qcs(f"encode walk.csv -o out.bin {flags}")
    assert (done.code, words in done.err) == (2, True), done.err
