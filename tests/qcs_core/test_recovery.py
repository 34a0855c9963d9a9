"""What `auto` does with sparse signals, and what a result says about itself."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.accuracy.synthetic import awkward_matrices
from benchmarks.signals import snrs, sparse_signals
from qcs_core import Frame, InputError, Matrix, Problem, Result, SolverError, encode, recover
from qcs_core.bases import Dct, Identity, Wavelet
from qcs_core.frames.measurements import Measurements
from qcs_core.operators import seeded_matrix, synthesis
from qcs_core.recovery import recover_jobs
from qcs_core.sensing import Gaussian, Hadamard
from qcs_core.solvers import gamp

SENSING = Gaussian(seed=1, m=1000, n=1000)
PROBLEM, SIGNALS = Problem(sensing=SENSING), sparse_signals(32, 1000, 10)
PRODUCTS = SIGNALS @ seeded_matrix(SENSING).T


def decode(signals, **description):
    problem = Problem(**{"sensing": SENSING} | description)
    return recover(problem, encode(problem, signals))


def metric(result, name):
    return np.array([getattr(frame.metrics, name) for frame in result.frames])


def test_auto_told_nothing_beats_qiht_told_the_sparsity():
    told = decode(SIGNALS, solver={"name": "qiht", "sparsity": 10})
    assert snrs([decode(SIGNALS)], SIGNALS).mean() > snrs([told], SIGNALS).mean() + 1 > 33.5


def test_flips_are_learned():
    flipped = np.random.default_rng(0).random(PRODUCTS.shape) < 0.05
    result = recover(PROBLEM, Measurements.from_codes(PROBLEM, (PRODUCTS >= 0) ^ flipped))
    assert snrs([result], SIGNALS).mean() > 29
    assert metric(result, "flip_rate").mean() == pytest.approx(0.05, abs=0.005)
    assert metric(result, "hamming_error").mean() == pytest.approx(0.055, abs=0.01)


def test_noise_before_the_quantizer_is_learned():
    noisy = PRODUCTS + 0.2 * np.random.default_rng(0).normal(size=PRODUCTS.shape)
    result = recover(PROBLEM, Measurements.from_codes(PROBLEM, noisy >= 0))
    assert result.chosen.basis == Identity()
    assert snrs([result], SIGNALS).mean() > 21
    assert np.median(metric(result, "noise")) == pytest.approx(0.2, rel=0.25)


def test_the_error_estimate_is_centred_on_the_truth():
    result = decode(SIGNALS)
    assert np.mean(metric(result, "estimated_snr_db") - snrs([result], SIGNALS)) == pytest.approx(
        0, abs=1.5
    )
    assert not any(frame.warnings for frame in result.frames)


@pytest.mark.parametrize("basis", [Identity(), Dct(), Wavelet()], ids=repr)
def test_auto_finds_the_basis_and_says_how_to_ask_for_it(basis):
    signals = synthesis(basis, 1000).forward(SIGNALS[:12])
    result = decode(signals)
    assert (result.solver, result.basis, result.prior) == ("gamp", basis, None)
    direct = decode(signals, **json.loads(result.to_json())["chosen"])
    for frame, same, coefficients in zip(result.frames, direct.frames, SIGNALS, strict=False):
        np.testing.assert_allclose(frame.signal, same.signal, atol=2e-3)
        assert set(np.flatnonzero(np.abs(coefficients) > 0.05)) <= set(frame.support)
        np.testing.assert_allclose(frame.coefficients, coefficients[frame.support], atol=0.05)


@pytest.mark.parametrize(
    "name",
    [
        "Neighbouring columns correlated at 0.8",
        "Mean 0.5",
        "Log-normal column scales, sigma 0.5",
        "Log-normal row scales, sigma 1",
        "Scale 1e-6",
        "A zero row and a zero column",
    ],
)
def test_auto_copes_with_an_awkward_matrix(name):
    matrix, signals = Matrix(awkward_matrices(600, 500)[name]), sparse_signals(32, 500, 8)
    problem = Problem(sensing=matrix.sensing)
    result = recover(problem, encode(problem, signals, matrix=matrix), matrix=matrix)
    assert result.solver == ("gamp" if name.startswith("Scale") else "vamp")
    assert snrs([result], signals).mean() > 28


def test_a_diverging_frame_fails_its_own_job_and_auto_moves_on_to_vamp(monkeypatch):
    step = gamp._Gamp.step

    def diverge_on_a_first_plus(self):
        settled = step(self)
        self.x[self.likelihood.lower[:, 0] == 0] = np.nan
        return settled

    monkeypatch.setattr(gamp._Gamp, "step", diverge_on_a_first_plus)
    sensing, signal = Gaussian(seed=1, m=200, n=100), sparse_signals(1, 100, 3)
    signal *= np.sign(signal @ seeded_matrix(sensing)[0])
    named, auto = Problem(sensing=sensing, solver={"name": "gamp"}), Problem(sensing=sensing)
    jobs = [Measurements.from_frames(auto, encode(auto, x)) for x in (signal, -signal)]
    failed, fine = recover_jobs(named, jobs)
    assert isinstance(failed, SolverError)
    assert "diverged" in str(failed)
    assert snrs([fine], -signal) > 20
    rescued = recover_jobs(auto, jobs)
    assert [result.solver for result in rescued] == ["vamp", "gamp"]
    assert snrs(rescued[:1], signal) > 20


@pytest.mark.parametrize("amplitude", [1e-20, 0.5, 2, 1e20])
def test_dither_gives_the_norm(amplitude):
    scale = amplitude if amplitude in (1e-20, 1e20) else 1
    result = decode(
        amplitude * SIGNALS[:8], quantizer={"kind": "sign", "dither": {"seed": 1, "scale": scale}}
    )
    for frame in result.frames:
        assert (frame.scale, frame.warnings) == ("absolute", [])
        assert np.linalg.norm(frame.signal.astype(float)) == pytest.approx(amplitude, rel=0.05)


@pytest.mark.parametrize("offset", [0, 3, 1e9])
def test_mean_and_norm_are_put_back_and_the_reference_is_scored(offset):
    coefficients = np.zeros((1, 1000))
    coefficients[0, [5, 80, 400]] = 7, -4, 1e-3
    signal = offset + synthesis(Dct(), 1000).forward(coefficients)[0]
    [frame] = recover(PROBLEM, encode(PROBLEM, signal, normalize=True, reference=True)).frames
    error = np.linalg.norm(frame.signal - signal) / 65**0.5
    assert (frame.scale, frame.support.tolist()) == ("absolute", [5, 80])
    assert frame.metrics.error == pytest.approx(error, rel=1e-3)
    assert error < 0.02
    assert (frame.metrics.misses, frame.metrics.false_alarms) == (1, 0)


@pytest.mark.parametrize("level", [4.0, 0.1, -1234.567, 0.0])
def test_a_flat_frame_comes_back_flat_with_a_warning_and_no_claim(level):
    [frame] = recover(PROBLEM, encode(PROBLEM, np.full(1000, level), normalize=True)).frames
    assert frame.signal == pytest.approx(level, rel=1e-7)
    assert (frame.support.tolist(), frame.metrics.estimated_snr_db) == ([], 0)
    [warning] = frame.warnings
    assert "constant" in warning


def test_a_reference_changes_only_the_metrics():
    [plain], [scored] = (
        recover(PROBLEM, encode(PROBLEM, SIGNALS[0], reference=sent)).frames
        for sent in (False, True)
    )
    np.testing.assert_array_equal(plain.signal, scored.signal)
    assert plain.metrics.snr_db is None
    assert scored.metrics.snr_db > 25


def test_nonnegative_helps_and_holds():
    signals, sensing = np.abs(sparse_signals(32, 1000, 20)), Gaussian(seed=1, m=300, n=1000)
    free = decode(signals, sensing=sensing)
    bound = decode(signals, sensing=sensing, solver={"name": "auto", "nonnegative": True})
    assert min(frame.signal.min() for frame in bound.frames) >= 0
    assert snrs([bound], signals).mean() > snrs([free], signals).mean() + 0.3


@pytest.mark.parametrize(("m", "n"), [(2**15, 2**15), (20_000, 30_000), (9000, 3000)])
def test_hadamard_takes_any_size_and_reports_progress(m, n):
    problem, signal = Problem(sensing=Hadamard(seed=1, m=m, n=n)), sparse_signals(1, n, m // 100)
    seen = []
    result = recover(problem, encode(problem, signal), progress=seen.append)
    assert snrs([result], signal) > 29
    assert 0 <= seen[0] < seen[-1] <= 1
    assert seen == sorted(seen)


@pytest.mark.parametrize(
    ("signal", "description", "words"),
    [
        (9 * SIGNALS[0], {"quantizer": {"kind": "lloyd_max", "bits": 3}}, "saturated"),
        (SIGNALS[0], {"quantizer": {"kind": "uniform", "bits": 4, "step": 99}}, "too small"),
        (99 * SIGNALS[0], {"quantizer": {"kind": "sign", "dither": {"seed": 1}}}, "too large"),
        (SIGNALS[0], {"sensing": {**SENSING.model_dump(), "kind": "rademacher"}}, "two-valued"),
        (sparse_signals(1, 1000, 600), {}, "Too few bits"),
        (np.zeros(1000), {}, "same code"),
    ],
)
def test_what_looks_wrong_is_said(signal, description, words):
    assert words in " ".join(decode(signal, **description).frames[0].warnings)


def test_a_wrong_seed_or_bit_order_never_looks_good_even_among_good_frames():
    signs = PRODUCTS >= 0
    other = SIGNALS[:4] @ seeded_matrix(Gaussian(seed=2, m=1000, n=1000)).T >= 0
    backwards = signs[:4].reshape(4, -1, 8)[..., ::-1].reshape(4, -1)
    codes = np.vstack([other, backwards, signs])
    frames = recover(PROBLEM, Measurements.from_codes(PROBLEM, codes)).frames
    for frame in frames[:8]:
        assert "Check the seed" in frame.warnings[0]
        assert frame.metrics.estimated_snr_db <= 0
    assert not any(frame.warnings for frame in frames[8:])


def test_a_result_survives_its_json():
    result = decode(SIGNALS[:2])
    again = Result.model_validate_json(result.to_json())
    np.testing.assert_array_equal(again.frames[1].signal.astype("f4"), result.frames[1].signal)
    assert (again.chosen, again.frames[1].metrics) == (result.chosen, result.frames[1].metrics)
    assert "signal" not in json.loads(result.to_json(include_signal=False))["frames"][0]


def test_a_matrix_and_its_description_must_agree():
    matrix, frames = Matrix(np.eye(3, 4)), [Frame(codes=[1, 0, 1])]
    for sensing, given_matrix, words in [
        (matrix.sensing, None, "no matrix was given"),
        (Gaussian(seed=1, m=3, n=4), matrix, "a matrix was given"),
        (matrix.sensing, Matrix(np.eye(4, 3)), "transposed"),
    ]:
        with pytest.raises(InputError, match=words):
            recover(Problem(sensing=sensing), frames, matrix=given_matrix)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    kind=st.sampled_from(["gaussian", "rademacher", "hadamard"]),
    m=st.integers(1, 80),
    grid=st.tuples(st.integers(1, 9), st.integers(1, 9)),
    frames=st.integers(1, 12),
    bits=st.integers(1, 8),
    step=st.sampled_from([1e-30, 0.3, 1e30]),
    basis=st.sampled_from(["auto", "learned", "wavelet"]),
    image=st.booleans(),
    random_codes=st.booleans(),
)
def test_any_valid_input_gives_finite_numbers(
    kind, m, grid, frames, bits, step, basis, image, random_codes
):
    rng, n = np.random.default_rng(0), grid[0] * grid[1]
    problem = Problem(
        sensing={"kind": kind, "seed": 1, "m": m, "n": n},
        quantizer={"kind": "uniform", "bits": bits, "step": step},
        basis={"kind": basis, "shape": grid if image else None},
    )
    sent = encode(problem, rng.normal(size=(frames, n)).cumsum(axis=1))
    if random_codes:
        sent = [Frame(codes=row) for row in rng.integers(2**bits, size=(frames, m))]
    # The encoder writes a number that is not finite as null.
    assert b"null" not in recover(problem, sent).to_json()


def test_fine_cells_are_iterated_until_the_variances_settle():
    signals, sensing = sparse_signals(32, 1024, 16), Gaussian(seed=1, m=256, n=1024)
    fine = {"sensing": sensing, "quantizer": {"kind": "lloyd_max", "bits": 5}}
    patient = decode(signals, **fine, solver={"name": "gamp", "tolerance": 0.005})
    assert snrs([decode(signals, **fine)], signals).mean() > snrs([patient], signals).mean() - 0.2


@pytest.mark.parametrize("name", ["gamp", "vamp"])
@pytest.mark.parametrize("basis", ["identity", "learned"])
@pytest.mark.parametrize("m", [2, 100])
def test_a_scale_that_the_bits_leave_open_does_not_drift_out_of_range(name, basis, m):
    solver = {"name": name, "tolerance": 0, "max_iterations": 400}
    sensing = Gaussian(seed=1, m=m, n=30)
    result = decode(sparse_signals(4, 30, 2), sensing=sensing, solver=solver, basis={"kind": basis})
    assert b"null" not in result.to_json()
    assert [np.linalg.norm(frame.signal) for frame in result.frames] == pytest.approx([1] * 4)
