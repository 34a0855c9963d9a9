"""`auto` under the matrices that sensing hardware uses, and the checks on every result."""

import numpy as np
import pytest
import pywt
import scipy.linalg

from benchmarks.signals import angular_snrs, normalised, sparse_signals
from benchmarks.zoo import cases, plain
from qcs_core import Frame, Matrix, Problem, calibrate, encode, recover
from qcs_core.bases import Dct
from qcs_core.operators import seeded_matrix
from qcs_core.operators.structure import mixes

N = cases.N
MATRICES = cases.matrices(np.random.default_rng(101))
ECG = normalised(pywt.data.ecg().reshape(-1, N).astype(float))
TONES = Dct().synthesis(N).forward(sparse_signals(4, N, 4, np.random.default_rng(102)))
SPIKES = sparse_signals(4, N, 5, np.random.default_rng(103))


def decode(values, truth, bits=8, flips=0.0, **rest):
    """The result, each frame's SNR, and the middles of the cells that were sent."""
    products, matrix = truth @ values.T, Matrix(values)
    step = 1.05 * np.abs(products).max() / 2 ** (bits - 1)
    cells, rng = np.floor(products / step).astype(int), np.random.default_rng(0)
    codes = cells + 2 ** (bits - 1)
    codes = np.where(rng.random(codes.shape) < flips, rng.integers(0, 2**bits, codes.shape), codes)
    quantizer = {"kind": "uniform", "bits": bits, "step": step} if bits > 1 else {"kind": "sign"}
    problem = Problem(sensing=matrix.sensing, quantizer=quantizer, **rest)
    result = recover(problem, [Frame(codes=row) for row in codes], matrix=matrix)
    return result, snrs_of(result, truth), (cells + 0.5) * step


def snrs_of(result, truth):
    return angular_snrs(truth, np.array([frame.signal for frame in result.frames]))


def misleads(result, snrs):
    return any(
        not frame.warnings and snr < 15 and frame.metrics.estimated_snr_db > snr + 10
        for frame, snr in zip(result.frames, snrs, strict=True)
    )


def warned(result, words):
    return [any(words in warning for warning in frame.warnings) for frame in result.frames]


@pytest.mark.parametrize(
    "name", ["Every sample", "Random mask", "Four ones in each column", "Coarsest Walsh functions"]
)
def test_an_ecg_is_at_least_as_good_as_by_least_squares_tuned_on_the_truth(name):
    result, snrs, middles = decode(MATRICES[name], ECG)
    assert snrs.mean() > plain.smooth_least_squares(MATRICES[name], middles, ECG, None) - 0.5
    assert not misleads(result, snrs)
    assert not any(warned(result, "corrupting"))


@pytest.mark.parametrize(
    ("name", "truth"),
    [("Random filter, subsampled", TONES), ("Blocks", TONES), ("Gaussian blur", SPIKES)],
)
def test_a_sparse_signal_is_at_least_as_good_as_by_matching_pursuit(name, truth):
    result, snrs, middles = decode(MATRICES[name], truth)
    assert snrs.mean() > plain.matching_pursuit(MATRICES[name], middles, truth, None) - 1
    assert not misleads(result, snrs)


def test_an_image_comes_through_all_its_walsh_patterns():
    values, scene = cases.walsh_patterns(16, 256), pywt.data.camera()[::32, ::32].reshape(1, -1)
    scene = scene / np.linalg.norm(scene.astype(float))
    _, snrs, middles = decode(values, scene, basis={"kind": "auto", "shape": (16, 16)})
    assert snrs[0] > angular_snrs(scene, middles @ values)[0] - 0.5


def test_what_was_chosen_gives_the_same_answer_when_it_is_asked_for():
    first, snrs, _ = decode(MATRICES["Blocks"], TONES)
    assert (first.chosen.solver.name, first.chosen.solver.covariance) == ("vamp", "full")
    _, again, _ = decode(
        MATRICES["Blocks"], TONES, solver=first.chosen.solver, basis=first.chosen.basis
    )
    np.testing.assert_allclose(again, snrs, atol=0.5)


def test_only_matrices_whose_rows_mix_the_frame_get_the_fast_method():
    rng = np.random.default_rng(0)
    gaussian = rng.standard_normal((N // 2, N))
    assert all(map(mixes, [gaussian, np.sign(gaussian), gaussian + 0.5]))
    toeplitz = scipy.linalg.toeplitz(rng.standard_normal(N // 2), rng.standard_normal(N))
    local = [
        "Random mask",
        "Blocks",
        "Gaussian blur",
        "Partial Fourier",
        "Coarsest Walsh functions",
    ]
    assert not any(map(mixes, [toeplitz, *(MATRICES[name] for name in local)]))


@pytest.mark.parametrize("name", ["gamp", "vamp"])
def test_a_fast_method_that_is_named_for_an_unsuited_matrix_says_so(name):
    result, _, _ = decode(MATRICES["Every sample"], ECG, solver={"name": name})
    assert all(warned(result, "use solver 'auto'"))


def test_a_mask_has_blind_spots_for_spikes_and_none_for_tones():
    result, snrs, _ = decode(MATRICES["Random mask"], TONES)
    assert snrs.min() > 50
    assert not any(frame.warnings for frame in result.frames)
    result, snrs, _ = decode(MATRICES["Random mask"], SPIKES)
    assert snrs.min() < 10
    assert all(warned(result, "not identifiable"))


def test_garbled_codes_are_found_under_a_structured_matrix():
    result, snrs, _ = decode(MATRICES["Random filter, subsampled"], TONES, flips=0.05)
    assert snrs.min() > 45
    assert np.mean([f.metrics.flip_rate for f in result.frames]) == pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize("name", ["auto", "gamp", "vamp"])
@pytest.mark.parametrize("rate", [0, 0.1])
def test_a_stated_flip_rate_is_not_learned(name, rate):
    values = np.random.default_rng(0).standard_normal((2 * N, N))
    result, snrs, _ = decode(values, SPIKES, 1, 2 * rate, solver={"name": name, "flip_rate": rate})
    assert [f.metrics.flip_rate for f in result.frames] == pytest.approx([rate] * 4, abs=1e-3)
    assert snrs.mean() > 20


def test_a_flip_rate_that_leaves_no_signal_is_refused():
    with pytest.raises(ValueError, match="flip_rate"):
        Problem(
            sensing={"kind": "gaussian", "seed": 1, "m": 8, "n": 8},
            solver={"name": "auto", "flip_rate": 0.5},
        )


@pytest.mark.parametrize("calibrated", [False, True])
@pytest.mark.parametrize("bits", [2, 5, 8])
def test_more_bits_never_leave_auto_behind_the_inverse(bits, calibrated):
    rng = np.random.default_rng(0)
    # The prior has seen neither the hiss nor the knocks.
    knocks = sparse_signals(len(ECG), N, 3, rng)
    truth = normalised(ECG + 0.1 * normalised(rng.standard_normal(ECG.shape)) + 0.2 * knocks)
    problem = Problem(
        sensing={"kind": "hadamard", "seed": 3, "m": N, "n": N},
        quantizer={"kind": "lloyd_max", "bits": bits},
    )
    values = seeded_matrix(problem.sensing)
    levels = problem.quantizer.levels_of(problem.quantizer.quantize(truth @ values.T))
    prior = calibrate(np.tile(pywt.data.ecg(), 8)) if calibrated else None
    result = recover(problem, encode(problem, truth), prior=prior)
    assert snrs_of(result, truth).mean() > angular_snrs(truth, levels @ values).mean() - 1


def test_spikes_that_stay_inside_the_cells_beside_zero_count_as_error():
    """Their few codes below zero could pass for a faint noise, were the others not all above."""
    truth = np.zeros((4, N))
    truth[:, [20, 120, 220]] = 1, -0.9, 0.8
    truth[:, [60, 90, 160, 190]] = np.random.default_rng(0).choice([-0.25, 0.25], (4, 4))
    result, snrs, _ = decode(MATRICES["Random band"], truth, bits=3)
    claimed = np.array([frame.metrics.estimated_snr_db for frame in result.frames])
    assert np.mean(claimed - snrs) < 5
