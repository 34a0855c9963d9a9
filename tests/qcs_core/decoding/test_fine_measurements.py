"""Floats, wide integers and listed thresholds, from the frame to the result."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.signals import sparse_signals
from qcs_core import Frame, InputError, Matrix, Problem, encode, recover
from qcs_core.operators import seeded_matrix
from qcs_core.solvers import SOLVERS

FLOATS = {"kind": "none"}
SPIKES = sparse_signals(16, 200, 5, seed=11)
RNG = np.random.default_rng(5)
SENSINGS = {
    "gaussian": {"kind": "gaussian", "seed": 9, "m": 100, "n": 200},
    "hadamard": {"kind": "hadamard", "rounds": 2, "seed": 9, "m": 100, "n": 200},
    "uploaded": Matrix(RNG.normal(size=(100, 200)) / 10),
}


def adc(bits, step=1):
    return {"kind": "uniform", "bits": bits, "step": step, "signed": True, "rounding": "nearest"}


def entries_of(sensing):
    if isinstance(sensing, Matrix):
        return sensing.values
    return seeded_matrix(Problem(sensing=sensing).sensing).astype(float)


def decode(sensing, quantizer, rows, lost=None, **fields):
    matrix = sensing if isinstance(sensing, Matrix) else None
    problem = Problem(sensing=matrix.sensing if matrix else sensing, quantizer=quantizer, **fields)
    form = "values" if quantizer["kind"] == "none" else "codes"
    frames = [Frame(**{form: row}, lost=lost) for row in rows.tolist()]
    return recover(problem, frames, matrix=matrix).frames


def decibels(frames, signals):
    found = np.array([getattr(frame, "signal", frame) for frame in frames], float)
    errors = np.linalg.norm(found - signals, axis=1) / np.linalg.norm(signals, axis=1)
    return -20 * np.log10(errors + 1e-15)


@pytest.mark.parametrize("scale", [1, 1e-22, 1e22])
@pytest.mark.parametrize("name", SENSINGS)
def test_floats_are_decoded_exactly_at_any_scale_with_no_warning(name, scale):
    values = scale * SPIKES @ entries_of(SENSINGS[name]).T
    values[:, 3:13] = 1e29
    frames = decode(SENSINGS[name], FLOATS, values, lost=list(range(3, 13)))
    assert decibels(frames, scale * SPIKES).min() > 100
    for frame, spikes in zip(frames, SPIKES, strict=True):
        assert frame.support.tolist() == np.flatnonzero(spikes).tolist()
        assert (frame.scale, frame.warnings, frame.metrics.hamming_error) == ("absolute", [], 0)
        assert frame.metrics.residual < 1e-5
        assert frame.metrics.estimated_snr_db > 90
        assert frame.metrics.flip_rate < 0.01


@pytest.mark.parametrize("noise", [1e-5, 1e-2])
@pytest.mark.parametrize("name", SENSINGS)
def test_noisy_floats_come_near_least_squares_on_the_true_support(name, noise):
    entries = entries_of(SENSINGS[name])
    values = SPIKES @ entries.T
    values += noise * values.std() * np.random.default_rng(0).normal(size=values.shape)
    told = np.zeros_like(SPIKES)
    for x, support, row in zip(told, SPIKES != 0, values, strict=True):
        x[support] = np.linalg.lstsq(entries[:, support], row)[0]
    frames = decode(SENSINGS[name], FLOATS, values)
    assert decibels(frames, SPIKES).mean() > decibels(told, SPIKES).mean() - 2
    assert_allclose(np.mean([frame.metrics.residual for frame in frames]), noise, rtol=0.2)
    assert not any(frame.warnings for frame in frames)


@pytest.mark.parametrize(
    ("bits", "deviation", "least"),
    [(8, 30, 50), (12, 400, 70), (12, 2000, 70), (24, 1e6, 110), (32, 400, 70), (32, 4e8, 110)],
)
@pytest.mark.parametrize("name", SENSINGS)
def test_signed_integers_rounded_to_nearest(name, bits, deviation, least):
    entries = entries_of(SENSINGS[name])
    signals = deviation * SPIKES / entries.std()
    codes = np.rint(signals @ entries.T).clip(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1).astype(int)
    frames = decode(SENSINGS[name], adc(bits), codes)
    assert decibels(frames, signals).mean() > least
    assert not any(frame.warnings for frame in frames)


@pytest.mark.parametrize("uploaded", [False, True])
def test_a_threshold_for_each_measurement_gives_the_amplitude(uploaded):
    rng, signals = np.random.default_rng(1), 2 * sparse_signals(64, 400, 8, seed=4)
    sensing = {"kind": "gaussian", "seed": 2, "m": 400, "n": 400}
    sensing = Matrix(rng.normal(size=(400, 400))) if uploaded else sensing
    thresholds = rng.normal(0, 2, 400)
    codes = (signals @ entries_of(sensing).T >= thresholds).astype(int)
    frames = decode(sensing, {"kind": "sign", "dither": {"offsets": -thresholds}}, codes)
    assert decibels(frames, signals).mean() > 22
    assert {frame.scale for frame in frames} == {"absolute"}


def test_thresholds_that_are_all_zero_are_plain_signs():
    codes = (SPIKES @ entries_of(SENSINGS["gaussian"]).T >= 0).astype(int)
    quantizer = {"kind": "sign", "dither": {"offsets": [0] * 100}}
    assert decode(SENSINGS["gaussian"], quantizer, codes[:1])[0].scale == "unit_norm"


def test_a_few_wild_floats_are_set_aside():
    values = SPIKES @ entries_of(SENSINGS["gaussian"]).T
    values[:, [7, 20]] = 1e9, -40
    frames = decode(SENSINGS["gaussian"], FLOATS, values)
    assert decibels(frames, SPIKES).min() > 100
    assert_allclose([frame.metrics.hamming_error for frame in frames], 0.02, rtol=1e-6)


def test_floats_of_another_matrix_and_silence_get_warnings_that_fit():
    values = SPIKES[:4] @ entries_of(SENSINGS["uploaded"]).T
    for frame in decode(SENSINGS["gaussian"], FLOATS, values):
        assert "do not use this signal" in frame.warnings[0]
    [silent] = decode(SENSINGS["gaussian"], FLOATS, np.zeros((1, 100)))
    assert not silent.signal.any()
    assert silent.warnings
    assert not any("saturated" in words or "thresholds" in words for words in silent.warnings)


def test_a_wide_adc_can_saturate():
    codes = np.rint(2e4 * SPIKES[:1] @ entries_of(SENSINGS["gaussian"]).T).clip(-2048, 2047)
    [frame] = decode(SENSINGS["gaussian"], adc(12), codes.astype(int))
    assert any("saturated" in words for words in frame.warnings)


@pytest.mark.parametrize("quantizer", [FLOATS, adc(16, 2**-12)])
def test_a_real_signal_gets_the_learned_prior_and_is_no_worse_than_at_8_bits(quantizer):
    time = np.arange(16 * 256)
    knocks = np.diff(time // 97.3, prepend=0)
    signals = np.convolve(knocks, np.exp(-time[:80] / 12) * np.sin(0.9 * time[:80]))
    signals = 5 + signals[: len(time)].reshape(16, 256)
    snr = []
    for each in (quantizer, {"kind": "lloyd_max", "bits": 8}):
        problem = Problem(
            sensing={"kind": "gaussian", "seed": 1, "m": 96, "n": 256}, quantizer=each
        )
        result = recover(problem, encode(problem, signals, normalize=True, reference=True))
        assert result.chosen.basis.kind == "learned"
        snr.append(np.mean([frame.metrics.snr_db for frame in result.frames]))
    assert snr[0] > max(snr[1] - 1, 20)


@pytest.mark.parametrize("quantizer", [FLOATS, adc(16, 2**-12), adc(8, 2**-5)])
@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_takes_them_or_names_one_that_does(name, quantizer):
    solver = {"name": name} | ({"sparsity": 5} if "sparsity" in SOLVERS[name].model_fields else {})
    problem = Problem(sensing=SENSINGS["gaussian"], quantizer=quantizer, solver=solver)
    frames = encode(problem, SPIKES[:2])
    if SOLVERS[name].about.signs_only:
        with pytest.raises(InputError, match="use 'auto'"):
            recover(problem, frames)
        return
    least = 3 if name == "single_threshold" else 60 if problem.quantizer.fine else 30
    assert decibels(recover(problem, frames).frames, SPIKES[:2]).min() > least
