import io
import json
import os
import pty
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.io import loadmat, savemat

from qcs_core import score
from qcs_core.files import read_recording
from qcs_core.sensing import Hadamard
from service.cli.main import _parser
from tests.support.jobs import SENSING, endless_request, job_request, sparse_signals
from tests.support.sensors import create_sensor, frames_of

QCS = [sys.executable, "-m", "service"]
SPIKES = sparse_signals(2)
# Tones in the sensor's own units, with an offset.
TONES = 20 + 3 * np.cos(np.pi * 9 * (np.arange(256) + 0.5) / 128)
MATRIX = np.random.default_rng(1).normal(size=(256, 64))


@pytest.fixture(autouse=True)
def files(qcs):
    lines = (f"{i / 100};{value:.6f}".replace(".", ",") for i, value in enumerate(TONES))
    Path("tones.csv").write_text("time;volts\n" + "\n".join(lines))
    np.save("phi.npy", MATRIX)
    np.save("spikes.npy", SPIKES)
    np.savetxt("signs.txt", np.sign(SPIKES @ MATRIX.T), fmt="%d")
    Path("request.json").write_text(json.dumps(job_request(SPIKES)))


def supports(result):
    return [frame["support"] for frame in result["frames"]]


SUPPORTS = [np.flatnonzero(row).tolist() for row in SPIKES]


def test_encode_feeds_recover_through_a_pipe_with_a_progress_bar_on_the_terminal():
    screen, terminal = pty.openpty()
    command = shlex.join(QCS)
    with subprocess.Popen(
        f"{command} encode - --n 128 <tones.csv | {command} recover --solver gamp --basis dct -o-",
        shell=True,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "TTY_INTERACTIVE": "1"},
    ) as pipeline:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # Linux reports the end of a terminal's output as an error
            while chunk := os.read(screen, 4096):
                shown += chunk
        os.close(screen)
        recovered = read_recording(pipeline.stdout.read(), n=128).values
    assert pipeline.returncode == 0
    np.testing.assert_allclose(recovered.ravel(), TONES, atol=0.3)
    assert b"Recovering" in shown
    assert b"24 bytes a frame" in shown


@pytest.mark.parametrize(
    "sensor",
    [
        "--bits 3 --budget 2",
        "--kind hadamard --m 96 --seed 0",
        "--kind rademacher --bits 2 --step 0.8 --budget 2",
        "--thresholds -1,0,1 --budget 2",
        "--bits 4 --budget 4 --frame-header mean",
        "--budget 16 --dither-seed 5 --frame-header mean",
    ],
)
def test_any_sensor_gives_the_recording_back_in_its_units(qcs, sensor):
    assert qcs(f"encode tones.csv --n 128 {sensor} -o job.json").code == 0
    assert qcs("recover job.json --solver vamp --basis dct -o out.npy").code == 0
    assert score(np.load("out.npy") - 20, TONES - 20, absolute=True).snr_db > 18


def test_the_summary_names_the_support_and_the_score(qcs):
    np.save("one.npy", SPIKES[0])
    request = qcs("encode one.npy --matrix phi.npy --frame-header none --reference").out
    outcome = qcs("recover --matrix phi.npy --plot out.svg", stdin=request)
    assert (outcome.code, outcome.err) == (0, "")
    assert "the amplitude is unknown" in outcome.out
    assert "dB against the reference" in outcome.out
    assert [int(line.split()[0]) for line in outcome.out.splitlines()[-3:]] == SUPPORTS[0]
    assert "original" in Path("out.svg").read_text()


def test_silence_does_not_raise_the_mean_snr(qcs):
    def snr_line(recording):
        np.save("x.npy", recording)
        request = qcs("encode x.npy --n 128 --reference").out
        return qcs("recover --solver gamp --basis dct", stdin=request).out.splitlines()[2]

    assert snr_line(np.append(TONES, np.zeros(128))) == snr_line(TONES)
    assert snr_line(TONES).startswith("SNR")


def test_a_users_own_signs_and_matrix_may_share_one_matlab_file(qcs):
    savemat("data.mat", {"Phi": MATRIX.T, "y": MATRIX @ SPIKES.T >= 0, "x": SPIKES.T})
    outcome = qcs(
        "recover data.mat --variable y --matrix data.mat --matrix-variable Phi --transpose "
        "--reference data.mat --reference-variable x --json -o out.mat"
    )
    assert supports(outcome.json()) == SUPPORTS
    assert loadmat("out.mat")["snr_db"].min() > 25


@pytest.mark.parametrize("as_levels", [False, True])
def test_a_table_of_several_bits_may_hold_codes_or_levels(qcs, as_levels):
    codes = np.clip(np.floor(SPIKES @ MATRIX.T / 0.5) + 4, 0, 7)
    np.savetxt("table.csv", 0.5 * (codes - 3.5) if as_levels else codes, delimiter=",")
    result = qcs("recover --matrix phi.npy table.csv --bits 3 --step 0.5 --json").json()
    np.testing.assert_allclose([frame["signal"] for frame in result["frames"]], SPIKES, atol=0.05)


def test_a_sensors_raw_frames_are_read_by_its_definition(qcs, http):
    sensor = create_sensor(http, header=["counter", "mean", "norm"], bit_order="lsb")
    Path("sensor.json").write_text(json.dumps(sensor))
    Path("frames.bin").write_bytes(b"".join(frames_of(sensor, 7 * SPIKES + 2)))
    assert qcs("recover frames.bin --sensor sensor.json -o out.npy").code == 0
    np.testing.assert_allclose(np.load("out.npy"), 7 * SPIKES + 2, atol=0.5)


def test_an_image_keeps_its_shape_under_a_named_basis(qcs):
    pixels = np.add.outer(np.linspace(0, 100, 12), np.linspace(0, 150, 20)).astype(np.uint8)
    Image.fromarray(pixels).save("ramp.png")
    request = qcs("encode ramp.png --bits 4 --budget 4 --reference").out
    result = qcs("recover --solver vamp --basis dct --json --plot out.png", stdin=request).json()
    assert result["basis"] == {"kind": "dct", "shape": [12, 20]}
    assert result["frames"][0]["metrics"]["snr_db"] > 20
    assert Image.open(io.BytesIO(Path("out.png").read_bytes())).format == "PNG"


def test_a_request_that_powershell_saved_is_read(qcs):
    Path("saved.json").write_text(Path("request.json").read_text(), encoding="utf-16")
    outcome = qcs(
        "recover saved.json --solver qiht --sparsity 3 --option max-iterations=500 --json"
    )
    assert supports(outcome.json()) == SUPPORTS
    assert outcome.json()["chosen"]["solver"]["max_iterations"] == 500


def test_strict_turns_a_warning_into_an_exit_code(qcs):
    line = "recover signs.txt --seed 1 --m 256 --n 64"  # not the matrix that made them
    assert qcs(line).code == 0
    outcome = qcs(f"{line} --strict --json")
    assert outcome.code == 3
    assert "Warning" in outcome.err
    assert qcs("recover signs.txt --matrix phi.npy --strict").code == 0


def test_a_service_gives_what_this_process_gives(qcs, service):
    line = "recover signs.txt --matrix phi.npy"
    assert qcs(f"{line} -o here.npy").code == 0
    assert qcs(f"{line} -o there.npy --url {service.url}").code == 0
    np.testing.assert_allclose(np.load("there.npy"), np.load("here.npy"), atol=1e-4)


def test_interrupting_cancels_the_job_on_the_service(api):
    Path("long.json").write_text(json.dumps(endless_request()))
    command = [*QCS, "recover", "long.json", "--url", str(api.base_url)]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        id = process.stderr.readline().decode().removeprefix("Submitted as ").rstrip(".\n")
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == b""
    assert process.returncode == 130
    assert api.get(f"/v1/jobs/{id}").json()["status"] == "canceled"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("encode nowhere.csv", "nowhere.csv: No such file"),
        ("encode .", "Is a directory"),
        ("encode spikes.npy", "set --layout to rows"),
        ("encode tones.csv --column amps", "volts"),
        ("encode tones.csv --n 999", "256 samples"),
        ("encode tones.csv --bits 33", "from 1 to 32"),
        ("encode tones.csv --budget nan", "expected a number"),
        ("encode tones.csv --m 8 --budget 1", "--budget does not apply"),
        ("encode tones.csv --m 268435456 --kind gaussian", "GiB of memory"),
        ("encode tones.csv --step 1", "--step needs --bits"),
        ("encode tones.csv --thresholds 1,0", "must rise"),
        ("encode tones.csv -o missing/job.json", "no folder 'missing'"),
        ("recover", "Nothing came"),
        ("recover tones.csv", "`qcs encode` first"),
        ("recover signs.txt --matrix phi.npy --transpose", "--transpose"),
        (
            "recover phi.npy --matrix phi.npy --layout columns --bits 1",
            "expected an output of the quantizer",
        ),
        ("recover signs.txt --matrix phi.npy --seed 1", "--seed does not apply"),
        ("recover request.json --bits 2", "--bits does not apply"),
        ("recover request.json --matrix phi.npy", "--matrix does not apply"),
        ("recover request.json --solver magic", "'gamp'"),
        ("recover request.json --solver qiht", "--sparsity"),
        ("recover request.json --solver gamp --option speed=9", "solver.speed"),
        ("recover request.json --wavelet db99", "orthogonal wavelet"),
        ("recover request.json --shape 3x3", "n = 64"),
        ("recover request.json --reference tones.csv", "4 frames"),
        ("recover request.json --prior prior_1", "--url"),
        ("recover request.json -o out.txt", ".npy, .csv, .mat"),
        ("recover request.json -o - --json", "choose one"),
        ("recover request.json --url ftp://", "--url"),
        ("recover signs.txt --sensor request.json", "frames: There is no such field"),
        ("recover signs.txt --sensor tones.csv", "as JSON"),
    ],
)
def test_a_mistake_is_named_in_a_line(qcs, line, words):
    outcome = qcs(line)
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ('{"sensing": ', "not valid JSON"),
        ("{}", "sensing: This field is required"),
        (json.dumps({"sensing": SENSING, "frames": [{"codes": [1]}]}), "expected m = 256"),
        (json.dumps(job_request() | {"\x1b[2J": 1}), r"\x1b[2J"),
        (
            json.dumps(job_request() | {"sensing": {"kind": "uploaded", "matrix_id": "a"}}),
            "--matrix FILE",
        ),
    ],
    ids=range(5),
)
def test_a_faulty_request_is_named_in_a_line(qcs, request_, words):
    outcome = qcs("recover", stdin=request_)
    [line] = outcome.err.splitlines()
    assert outcome.code == 2
    assert words in line


@pytest.mark.parametrize("command", ["encode", "recover", "jobs", "plan"])
def test_help_imports_nothing_heavy_and_its_examples_parse(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *QCS[1:], command, "--help"],
        capture_output=True,
        text=True,
    )
    assert "numpy" not in done.stderr
    examples = [line for line in done.stdout.splitlines() if line.startswith("  qcs ")]
    assert len(examples) >= 3
    for stage in (stage for line in examples for stage in line.split("|")):
        name, *rest = shlex.split(stage.partition("qcs ")[2].partition(">")[0])
        args = _parser(name).parse_args([name, *rest, *["job_1"] * ("xargs" in stage)])
        assert args.run is import_module(f"service.cli.commands.{name}").run


def test_rounds_ask_for_a_hadamard_matrix(qcs):
    request = qcs("encode spikes.npy --n 64 --m 256 --rounds 2 --frame-header none").json()
    assert request["sensing"] == {"kind": "hadamard", "rounds": 2, "seed": 7, "m": 256, "n": 64}
    np.save("bits.npy", Hadamard(**request["sensing"]).resolve().measure(SPIKES) >= 0)
    result = qcs("recover bits.npy --rounds 2 --seed 7 --m 256 --n 64 --json").json()
    for frame, spikes in zip(result["frames"], SPIKES, strict=True):
        assert score(frame["signal"], spikes).snr_db > 18
    assert "only hadamard has rounds" in qcs("encode tones.csv --kind gaussian --rounds 2").err


def test_floats_with_no_quantizer_are_taken_as_unquantized_with_a_note(qcs):
    np.savetxt("y.csv", 1e-3 * SPIKES @ MATRIX.T, delimiter=",")
    done = qcs("recover y.csv --matrix phi.npy --json")
    assert "taken as unquantized" in done.err
    signals = [frame["signal"] for frame in done.json()["frames"]]
    np.testing.assert_allclose(signals, 1e-3 * SPIKES, atol=1e-8)
    stated = qcs("recover y.csv --matrix phi.npy --unquantized")
    assert ("unquantized" in stated.err, "misses the measurements by" in stated.out) == (
        False,
        True,
    )


def test_a_cameras_readings_are_floats_though_all_are_about_as_large(qcs):
    masks, scene = (MATRIX > 0).astype(float), 50 + 10 * SPIKES[0]
    masks[:, 32:] = 1 - masks[:, :32]
    np.save("masks.npy", masks)
    np.save("y.npy", masks @ scene)
    assert "taken as unquantized" in qcs("recover y.npy --matrix masks.npy --json").err


def test_signs_of_any_size_stay_signs_and_small_whole_numbers_are_not_guessed_at(qcs):
    np.save("y.npy", 0.7979 * np.sign(SPIKES @ MATRIX.T))
    assert qcs("recover y.npy --matrix phi.npy --json").json()["frames"][0]["scale"] == "unit_norm"
    np.save("y.npy", np.digitize(SPIKES @ MATRIX.T, [-1, 0, 1]))
    assert "whole numbers from 0 to 3" in qcs("recover y.npy --matrix phi.npy").err


@pytest.mark.parametrize(("bits", "dtype", "scale"), [(8, "int8", 25), (12, "int16", 400)])
def test_an_adcs_counts(qcs, bits, dtype, scale):
    np.save("y.npy", np.rint(scale * SPIKES @ MATRIX.T).astype(dtype))
    command = f"recover y.npy --matrix phi.npy --bits {bits} --rounding nearest --json"
    signals = [frame["signal"] for frame in qcs(command, "--signed").json()["frames"]]
    np.testing.assert_allclose(signals, scale * SPIKES, atol=0.05)
    assert qcs(command).code == 2


def test_thresholds_come_from_a_file(qcs):
    thresholds = np.random.default_rng(2).normal(0, 3, 256)
    savemat("data.mat", {"y": np.sign(MATRIX @ (3 * SPIKES[0]) - thresholds), "tau": thresholds})
    command = "recover data.mat --variable y --matrix phi.npy --json --dither-thresholds"
    [frame] = qcs(command, "data.mat", "--dither-variable", "tau").json()["frames"]
    assert score(frame["signal"], 3 * SPIKES[0], absolute=True).snr_db > 18
    assert "m = 256" in qcs(command, "spikes.npy").err


@pytest.mark.parametrize("flags", ["--unquantized", "--bits 16", "--bits 12 --signed"])
def test_wide_measurements_go_from_encode_to_recover(qcs, flags):
    request = qcs(f"encode tones.csv --n 128 --reference {flags}").out
    assert json.loads(request)["sensing"]["m"] == 64
    assert qcs("recover --json", stdin=request).json()["frames"][0]["metrics"]["snr_db"] > 60


def test_decoding_here_imports_nothing_of_the_service_or_the_plots():
    command = [sys.executable, "-X", "importtime", "-m", "service", "recover", "request.json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numba" in imported
    assert not imported & {"fastapi", "redis", "celery", "sqlalchemy", "httpx", "matplotlib"}
    assert "numpy.f2py.f2py2e" not in imported
