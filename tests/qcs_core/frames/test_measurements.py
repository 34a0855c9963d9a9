import base64

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.stats import norm

from qcs_core import Frame, InputError, Matrix, Problem, encode, score
from qcs_core.frames.measurements import Measurements
from qcs_core.operators import seeded_matrix
from qcs_core.quantizers import Custom, Dither, LloydMax, Sign, Uniform
from qcs_core.sensing import Gaussian

SENSING = Gaussian(seed=1, m=4, n=6)
SIGNS, THREE = (
    Problem(sensing=SENSING),
    Problem(sensing=SENSING, quantizer=Custom(thresholds=(0, 1))),
)

# Max, "Quantizing for Minimum Distortion", table I: the positive output levels.
MAX = {
    1: [0.7980],
    2: [0.4528, 1.510],
    3: [0.2451, 0.7560, 1.344, 2.152],
    4: [0.1284, 0.3881, 0.6568, 0.9424, 1.256, 1.618, 2.069, 2.733],
}


@pytest.mark.parametrize("bits", MAX)
def test_lloyd_max_levels_are_those_of_maxs_table(bits):
    levels = LloydMax(bits=bits, sigma=2).cell_levels()
    np.testing.assert_allclose(levels[2 ** (bits - 1) :] / 2, MAX[bits], atol=6e-4)


@pytest.mark.parametrize("bits", range(1, 9))
def test_each_lloyd_max_level_is_the_centroid_of_its_cell(bits):
    quantizer = LloydMax(bits=bits)
    edges = np.concatenate([[-np.inf], quantizer.cell_thresholds(), [np.inf]])
    centroids = -np.diff(norm.pdf(edges)) / np.diff(norm.cdf(edges))
    np.testing.assert_allclose(quantizer.cell_levels(), centroids, atol=1e-8)


def test_a_cell_holds_its_lower_bound():
    products = np.array([[-9, -0.5, -1e-300, 0, 0.5, 9]])
    assert Sign().quantize(products).tolist() == [[0, 0, 0, 1, 1, 1]]
    assert Uniform(bits=2, step=0.5).quantize(products).tolist() == [[0, 1, 1, 2, 3, 3]]
    assert Custom(thresholds=(-0.5, 9)).quantize(products).tolist() == [[0, 1, 1, 1, 1, 2]]


def test_the_encoder_packs_the_dithered_signs_of_the_normalised_frame():
    dither, signal = Dither(seed=3, scale=0.5), np.arange(6.0)
    problem = Problem(sensing=Gaussian(seed=1, m=20, n=6), quantizer=Sign(dither=dither))
    [frame] = encode(problem, signal, normalize=True)
    products = seeded_matrix(problem.sensing) @ (signal - 2.5) / 17.5**0.5 + dither.offsets(20)
    assert base64.b64decode(frame.packed) == np.packbits(products >= 0).tobytes()
    assert (frame.mean, frame.norm) == (2.5, pytest.approx(17.5**0.5))


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(bits=st.integers(1, 8), m=st.integers(2, 40), seed=st.integers(0, 99))
def test_every_form_of_a_frame_gives_the_same_codes_and_survives_storage(bits, m, seed):
    problem = Problem(sensing=Gaussian(seed=1, m=m, n=2), quantizer=LloydMax(bits=bits))
    codes = np.random.default_rng(seed).integers(2**bits, size=m)
    data = np.packbits([int(bit) for code in codes for bit in f"{code:0{bits}b}"]).tobytes()
    frames = [
        Frame(codes=codes, mean=1.5),
        Frame(packed=base64.b64encode(data).decode(), norm=2, lost=[1]),
        Frame(packed=base64.urlsafe_b64encode(data).decode().rstrip("=") + "\n"),
        Frame(levels=problem.quantizer.cell_levels()[codes].round(4), reference=[0.1, 0.2]),
    ]
    sent = Measurements.from_frames(problem, frames)
    assert sent.codes.tolist() == [codes.tolist()] * 4
    np.testing.assert_equal(vars(Measurements.from_bytes(sent.to_bytes())), vars(sent))


@pytest.mark.parametrize(
    "frame",
    [
        Frame(codes=[1, -1, -1, 1]),
        Frame(codes=[1, 0, -1, 1], lost=[1]),
        Frame(levels=[0.798, -0.798, -0.798, 0.798]),
    ],
)
def test_signs_may_be_written_in_several_ways(frame):
    assert Measurements.from_frames(SIGNS, [frame]).codes.tolist() == [[1, 0, 0, 1]]


@pytest.mark.parametrize(
    ("problem", "frame", "pointer", "words"),
    [
        (SIGNS, Frame(codes=[1] * 5), "codes", "has 5 values; expected m = 4"),
        (SIGNS, Frame(codes=[1] * 6), "codes", "swapped"),
        (SIGNS, Frame(codes=[1, 0, 2, 1]), "codes/2", "is 2; expected 0 or 1"),
        (SIGNS, Frame(codes=[1, 0, -1, 1]), "codes/1", "is 0; expected -1 or"),
        (THREE, Frame(codes=[1, 0, -1, 1]), "codes/2", "expected 0 to 2"),
        (THREE, Frame(packed="Aw=="), "packed/3", "is 3; expected 0 to 2"),
        (SIGNS, Frame(packed="*é"), "packed", "not base64"),
        (SIGNS, Frame(packed="AAAA"), "packed", "holds 3 bytes; expected 1"),
        (SIGNS, Frame(levels=[0.3, -1, 1, 1]), "levels/0", "an output of the quantizer"),
        (SIGNS, Frame(packed="AA==", lost=[4]), "lost", "below m = 4"),
        (SIGNS, Frame(packed="AA==", lost=[0, 1, 2, 3]), "lost", "all 4"),
        (SIGNS, Frame(packed="AA==", reference=[1]), "reference", "expected n = 6"),
    ],
)
def test_a_bad_frame_is_named_with_its_place(problem, frame, pointer, words):
    with pytest.raises(InputError, match=words) as refusal:
        Measurements.from_frames(problem, [Frame(codes=[0] * 4), frame])
    assert refusal.value.pointer == f"/frames/1/{pointer}"


def test_a_length_that_fits_the_transposed_matrix_says_so():
    with pytest.raises(InputError, match="transposed"):
        Measurements.from_codes(Problem(sensing=Matrix(np.ones((4, 6))).sensing), [1] * 6)


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ({"quantizer": {"kind": "custom", "thresholds": [1, 1]}}, "rise strictly"),
        ({"quantizer": {"kind": "custom", "thresholds": [0], "levels": [1, 2]}}, "inside each"),
        ({"quantizer": {"kind": "uniform", "bits": 2, "step": np.nan}}, "finite"),
        ({"basis": {"kind": "wavelet", "name": "bior2.2"}}, "not an orthogonal wavelet"),
        ({"sparsity": 3}, "Extra inputs"),
    ],
)
def test_a_bad_description_is_refused(rest, words):
    with pytest.raises(ValidationError, match=words):
        Problem(sensing=SENSING, **rest)


def test_the_basis_defaults_to_auto_only_for_the_auto_solver():
    solvers = [{}, {"solver": {"name": "auto"}}, {"solver": {"name": "gamp"}}]
    kinds = [Problem(sensing=SENSING, **solver).basis.kind for solver in solvers]
    assert kinds == ["auto", "auto", "identity"]


def test_stored_measurements_of_another_format_or_cut_short_are_refused():
    data = Measurements.from_codes(SIGNS, [1, 0, 0, 1]).to_bytes()
    for damaged, words in (data[:-1], "cut short"), (data[:4] + b"\x03" + data[5:], "format 3"):
        with pytest.raises(InputError, match=words):
            Measurements.from_bytes(damaged)


def test_a_score_ignores_amplitude_unless_asked():
    assert score([2, 0], [1, 0]).snr_db == 300
    assert score([1.1, 0], [1, 0], absolute=True).snr_db == pytest.approx(20)
    assert score([0, 1], [1, 0]).error == pytest.approx(2**0.5)
