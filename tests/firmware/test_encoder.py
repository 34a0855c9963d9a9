import base64
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from qcs_core import Problem, encode
from qcs_core.frames.packing import unpack
from qcs_core.operators import seeded_matrix

KINDS = ["gaussian", "rademacher", "hadamard"]
TYPES = ["int16", "int32", "float32"]
QUANTIZERS = {
    "sign": {"kind": "sign"},
    "dithered sign": {"kind": "sign", "dither": {"seed": 2**53 - 1, "scale": 0.75}},
    "lloyd_max": {"kind": "lloyd_max", "bits": 3},
    "dithered lloyd_max": {"kind": "lloyd_max", "bits": 2, "sigma": 1.5, "dither": {"seed": 0}},
    "uniform": {"kind": "uniform", "bits": 5, "step": 0.2},
    "custom": {"kind": "custom", "thresholds": [-1.1, -0.3, 0.2, 1.7]},
}


def define(kind, m, n, quantizer=QUANTIZERS["sign"], seed=2**40 + 7):
    return {"sensing": {"kind": kind, "seed": seed, "m": m, "n": n}, "quantizer": quantizer}


def noise(dtype, frames, n, seed=0):
    size = {"int16": 3000, "int32": 2e8, "float32": 0.03}[dtype]
    return (size * np.random.default_rng(seed).normal(1, 1, (frames, n))).astype(dtype)


def in_python(definition, signals, **options):
    frames = encode(Problem(**definition), signals, **options)
    return np.array([list(base64.b64decode(frame.packed)) for frame in frames], np.uint8), frames


def floats(columns):
    return columns.copy().view("<f4")


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("quantizer", QUANTIZERS)
@pytest.mark.parametrize("kind", KINDS)
def test_normalized_frames_equal_the_python_encoders(sense, kind, quantizer, dtype):
    definition, signals = define(kind, 301, 101, QUANTIZERS[quantizer]), noise(dtype, 3, 101)
    frames = sense(definition, signals, header=["mean", "norm"])
    packed, expected = in_python(definition, signals, normalize=True)
    assert_array_equal(frames[:, 8:], packed)
    assert_allclose(floats(frames[:, :8]), [[f.mean, f.norm] for f in expected], rtol=3e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_a_product_on_a_threshold_goes_to_the_cell_above(sense, kind):
    signals = np.random.default_rng(1).integers(-1, 2, (20, 16)).astype("int16")
    signals[0] = 0
    for quantizer in (
        {"kind": "sign"},
        {"kind": "uniform", "bits": 3, "step": 2},
        {"kind": "custom", "thresholds": [-3, -(2**-100), 2**-100, 1]},
    ):
        definition = define(kind, 40, 16, quantizer)
        assert_array_equal(sense(definition, signals), in_python(definition, signals)[0])


@pytest.mark.parametrize("bits", range(1, 9))
def test_every_lloyd_max_threshold_is_where_python_has_it(sense, bits):
    definition = define("rademacher", 1, 1, {"kind": "lloyd_max", "bits": bits}, seed=1)
    problem = Problem(**definition)
    edges = problem.quantizer.cell_thresholds() * seeded_matrix(problem.sensing).item()
    signals = np.concatenate([edges - 1e-6, edges + 1e-6]).astype("float32")[:, None]
    frames = sense(definition, signals)
    assert_array_equal(frames, in_python(definition, signals)[0])
    assert len(np.unique(frames)) == 2**bits


def test_the_gaussian_table_follows_its_specification(firmware):
    source = (firmware / "qcs_seeds.c").read_text()
    table = [
        int(n) for body in re.findall(r"= \{([\d,\s]+)\}", source) for n in body.split(",")[:-1]
    ]
    ranks = np.r_[0:128, 128:32769:128]
    assert_array_equal(table, np.rint(4096 * norm.isf((ranks + 0.5) / 65536)))


def extreme_signals(rng, dtype, n):
    if dtype == "float32":
        scale = 10 ** rng.uniform(-25, 25)
        shapes = [rng.normal(size=n), 1e4 + rng.normal(size=n), rng.normal(size=n) ** 9]
        return (scale * np.array([*shapes, np.ones(n), np.zeros(n)])).astype(dtype)
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    shapes = [rng.choice([low, high], n), rng.integers(high - 3, high, n), rng.integers(-2, 2, n)]
    return np.array([*shapes, np.full(n, low), np.zeros(n)]).astype(dtype)


@pytest.mark.parametrize("seed", range(90))
def test_every_code_is_right_to_the_stated_precision_at_any_extreme(sense, seed):
    rng = np.random.default_rng(seed)
    kind, dtype = KINDS[seed % 3], TYPES[seed // 3 % 3]
    n = 65536 if seed < 3 else int(rng.choice([1, 2, 3, 63, 64, 65, 130, 512]))
    m = int(rng.integers(1, 20 if seed < 3 else 200))
    header = [field for field in ("mean", "norm") if rng.random() < 0.5]
    signals = extreme_signals(rng, dtype, n)[: 2 if seed < 3 else None]

    x = signals.astype(float)
    means = x.mean(axis=1, keepdims=True)
    x = x - means * ("mean" in header)
    norms = np.linalg.norm(x, axis=1, keepdims=True)
    x = x / np.where(norms > 0, norms, 1) ** ("norm" in header)
    sizes = np.linalg.norm(x, axis=1, keepdims=True)
    step = float(np.float32((rng.choice(sizes.ravel()) or 1) / 8))
    quantizer = {"kind": "uniform", "bits": int(rng.integers(1, 9)), "step": step}
    if rng.random() < 0.5:
        quantizer["dither"] = {"seed": seed, "scale": 8 * step}
    definition = define(kind, m, n, quantizer, seed=int(rng.integers(2**53)))
    problem = Problem(**definition)

    frames = sense(definition, signals, header=header)
    sent = dict(zip(header, floats(frames[:, : 4 * len(header)]).T, strict=True))
    precision = max(n * 2.0**-28 if kind == "hadamard" else 0, 2.0**-23)
    if "mean" in sent:
        assert (
            abs(sent["mean"] - means.ravel()) <= 2.0**-23 * abs(signals.astype(float)).max(1)
        ).all()
    if "norm" in sent:
        assert_allclose(sent["norm"], norms.ravel(), rtol=precision)
    codes = unpack(frames[:, 4 * len(header) :], m, quantizer["bits"])
    products = x @ seeded_matrix(problem.sensing).astype(float).T
    slack = precision * np.sqrt(n) * abs(x).max(axis=1, keepdims=True) * 4 + 1e-7 * step
    assert (problem.quantizer.quantize(products - slack) <= codes).all()
    assert (codes <= problem.quantizer.quantize(products + slack)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_full_scale_samples_that_line_up_with_a_row_do_not_overflow(sense, kind):
    definition = define(kind, 8, 256, {"kind": "uniform", "bits": 8, "step": 2.0**33})
    rows = seeded_matrix(Problem(**definition).sensing)
    signals = np.where(np.vstack([rows, -rows]) > 0, 2**31 - 1, 1 - 2**31).astype("int32")
    codes = sense(definition, signals).astype(int)
    assert abs(codes - in_python(definition, signals)[0]).max() <= 1
    assert codes.diagonal().min() > 128 + 40


@pytest.mark.parametrize("rounds", [2, 3, 4])
@pytest.mark.parametrize("n", [1, 2, 5, 101, 256, 65536])
def test_later_rounds_give_every_code_to_the_stated_precision(sense, n, rounds):
    rng, m = np.random.default_rng([n, rounds]), 301
    quantizer = {"kind": "uniform", "bits": 8, "step": 2**-5, "dither": {"seed": 1, "scale": 0.1}}
    definition = define("hadamard", m, n, quantizer)
    definition["sensing"]["rounds"] = rounds
    problem = Problem(**definition)
    matrix = problem.sensing.resolve()
    # Full-scale samples that line up with a row of this matrix, or of its first round.
    first = Problem(**define("hadamard", 1, n)).sensing
    rows = [matrix.operator().adjoint(np.eye(1, m))[0], seeded_matrix(first)[0]]
    shapes = [rng.uniform(-1, 1, n), np.eye(1, n, n // 2)[0], *(r / abs(r).max() for r in rows)]
    signals = (np.array(shapes, float) * (2**31 - 1)).astype("int32")
    codes = sense(definition, signals, header=["norm"])[:, 4:]
    x = signals / np.linalg.norm(signals.astype(float), axis=1, keepdims=True)
    products = matrix.measure(x)
    slack = max(n, 64) * 2.0**-26 * np.maximum(abs(products), 1)
    assert (problem.quantizer.quantize(products - slack) <= codes).all()
    assert (codes <= problem.quantizer.quantize(products + slack)).all()


@pytest.mark.parametrize("n", [16, 20])
def test_two_rounds_agree_on_products_that_are_exactly_zero(sense, n):
    signals = np.random.default_rng(1).integers(-1, 2, (20, n)).astype("int16")
    definition = define("hadamard", 40, n)
    definition["sensing"]["rounds"] = 2
    assert (Problem(**definition).sensing.resolve().measure(signals) == 0).any()
    assert_array_equal(sense(definition, signals), in_python(definition, signals)[0])


def test_the_header_is_counter_mean_norm_in_little_endian(sense):
    signals = np.array([[4, -2, 5, -3]] * 2, "int16")  # the mean is 1, and 50 is the norm squared
    frames = sense(
        define("gaussian", 3, 4), signals, header=["norm", "counter", "mean"], counter=65535
    )
    fields = bytes.fromhex("0000803f") + np.array(50**0.5, "<f4").tobytes()
    assert [bytes(frame[:10]) for frame in frames] == [b"\xff\xff" + fields, b"\0\0" + fields]
    assert frames.shape == (2, 11)


@pytest.mark.parametrize("bits", [1, 3, 8])
def test_lsb_first_makes_the_frame_one_little_endian_number(sense, bits):
    definition = define("gaussian", 13, 20, {"kind": "lloyd_max", "bits": bits, "sigma": 0.2})
    signals = noise("float32", 1, 20)
    codes = unpack(in_python(definition, signals)[0], 13, bits)[0].tolist()
    number = sum(code << bits * i for i, code in enumerate(codes))
    frame = sense(definition, signals, bit_order="lsb")
    assert frame.tobytes() == number.to_bytes(-(-13 * bits // 8), "little")


def test_published_vectors_and_wrong_use(build):
    done = build(Path(__file__).with_name("checks.c"))()
    assert (done.returncode, done.stderr.decode()) == (0, "")


def test_the_encoder_needs_no_floating_point_and_no_allocation(firmware, tmp_path):
    """Denied its floating-point registers, GCC fails or calls a library for any such operation."""
    if not shutil.which("gcc") or not shutil.which("nm"):
        pytest.skip("there is no GCC")
    flags = ["-std=c99", "-mgeneral-regs-only", "-fno-stack-protector", "-fno-pic", "-nostdlib"]
    subprocess.run(
        ["gcc", *flags, "-r", *firmware.glob("*.c"), "-o", tmp_path / "all.o"], check=True
    )
    symbols = subprocess.check_output(["nm", "-P", tmp_path / "all.o"], text=True).splitlines()
    kinds = {line.split()[0].lstrip("_"): line.split()[1] for line in symbols}
    assert {name for name, kind in kinds.items() if kind == "U"} <= {"memcpy", "memset"}
    assert not set(kinds.values()) & set("bBdDC")  # no variables, so calls may overlap


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (["--kind", "fourier"], b"", "expected one of gaussian rademacher hadamard: fourier"),
        (["--quantizer", "uniform"], b"", "quantizer's options are missing"),
        (["--rounds", "2"], b"", "--rounds needs --kind hadamard"),
        (["--n"], b"", "needs a value"),
        (["--samples", "int16"], b"1 40000", "from -32768 to 32767: 40000"),
        ([], b"1 nan", "expected a finite number: nan"),
    ],
)
def test_the_example_explains_a_mistake(example, arguments, stdin, message):
    done = example(*arguments, stdin=stdin)
    assert (done.returncode, done.stdout) == (2, b"")
    assert message in done.stderr.decode()


def test_the_example_drops_an_unfinished_frame_and_says_so(example):
    done = example("--m", 16, "--n", 3, stdin=b"1 2 3\n4 5\n")
    assert (done.returncode, len(done.stdout)) == (0, 2)
    assert b"last 2 samples" in done.stderr


def test_the_manuals_program_and_command_send_the_same_frame(firmware, build, example, tmp_path):
    manual = (firmware.parent / "docs" / "firmware.md").read_text()
    program = tmp_path / "manual.c"
    program.write_text(
        "#include <stdint.h>\nvoid send_frame(const int16_t samples[512]);\n"
        + re.search(r"```c\n(.*?)```", manual, re.DOTALL)[1]
        + """
        #include <stdio.h>
        void radio_send(const uint8_t *bytes, size_t length) { fwrite(bytes, 1, length, stdout); }
        int main(void)
        {
            int16_t samples[512];
            for (int j = 0; j < 512; j++) samples[j] = (int16_t)(j + 1);
            send_frame(samples);
            return 0;
        }
        """
    )
    arguments = re.search(r"\./sensor (.*) >", manual)[1].split()
    frame = example(*arguments, stdin=" ".join(map(str, range(1, 513))).encode()).stdout
    assert len(frame) == 74
    assert build(program)().stdout == frame
