"""The loop that chooses a model, and what holds whichever it chooses."""

import re
from pathlib import Path

import numpy as np
import pytest
import pywt
import scipy.linalg
import scipy.ndimage
import scipy.signal

from benchmarks.signals import angular_snrs, normalised, other_signals, sparse_signals
from qcs_core import Frame, Matrix, Problem, encode, recover
from qcs_core.decoding.likelihood.cells import Cells, ScaledQuantizer
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.decoding.solver import SolverInput
from qcs_core.operators import seeded_matrix
from qcs_core.operators.operator_matrix import OperatorMatrix
from qcs_core.reporting.warning_texts import TEXTS
from qcs_core.solvers.auto import Auto
from qcs_core.solvers.gamp import Gamp

PROBLEM = Problem(sensing={"kind": "gaussian", "seed": 5, "m": 512, "n": 512})
ECG = normalised(pywt.data.ecg().reshape(2, 512).astype(float))
RNG = np.random.default_rng(0)
PICTURE = pywt.data.camera().reshape(16, 32, 16, 32).mean(axis=(1, 3)).ravel() / 255
HADAMARD = scipy.linalg.hadamard(256, float)[[0, *(1 + RNG.permutation(255)[:127])]]
HADAMARD = HADAMARD[:, RNG.permutation(256)]


def snrs(frames, truth):
    return angular_snrs(truth, np.array([frame.signal for frame in frames]))


def from_readings(values, readings, bits=None, shape=None):
    """Floats, or an ADC whose range is centred on the typical reading."""
    matrix, quantizer, frame = Matrix(values), {"kind": "none"}, Frame(values=readings)
    if bits:
        step, offset = 8 * readings[1:].std() / 2**bits, -np.median(readings)
        dither = {"offsets": [offset] * len(readings)}
        quantizer = {"kind": "uniform", "bits": bits, "step": step, "dither": dither}
        codes = np.floor((readings + offset) / step) + 2 ** (bits - 1)
        frame = Frame(codes=codes.clip(0, 2**bits - 1).astype(int))
    basis = {"kind": "auto", "shape": shape}
    problem = Problem(sensing=matrix.sensing, quantizer=quantizer, basis=basis)
    return recover(problem, [frame], matrix=matrix).frames[0]


def test_an_easy_frame_is_tried_under_one_model_only(monkeypatch):
    tried = []
    for model in Model.__subclasses__():
        decode = model.decode
        spy = lambda self, *given, decode=decode: tried.append(self) or decode(self, *given)  # noqa: E731
        monkeypatch.setattr(model, "decode", spy)
    recover(PROBLEM, encode(PROBLEM, sparse_signals(1, 512, 5)))
    assert [model.basis.kind for model in tried] == ["identity"]


@pytest.mark.parametrize("odd", ["ecg among spikes", "spikes among tones"])
def test_a_frame_unlike_the_rest_of_its_job_does_as_well_as_alone(odd):
    spikes = sparse_signals(24, 512, 5)
    hum = normalised(np.sin(0.3 * np.arange(24 * 512)).reshape(24, 512))
    signals, other = (spikes, ECG[0]) if odd == "ecg among spikes" else (hum, spikes[0])
    signals[4] = other  # not one of the probes
    sent = encode(PROBLEM, signals)
    together, alone = recover(PROBLEM, sent).frames[4], recover(PROBLEM, sent[4:5]).frames[0]
    assert snrs([together], other) > snrs([alone], other) - 0.5


def test_a_job_whose_frames_all_differ_does_as_well_as_they_do_alone():
    signals = other_signals()["A machine speeding up"][::3]
    sent = encode(PROBLEM, signals)
    alone = [recover(PROBLEM, [frame]).frames[0] for frame in sent]
    assert snrs(recover(PROBLEM, sent).frames, signals).mean() > snrs(alone, signals).mean() - 0.5


@pytest.mark.parametrize(
    ("values", "bits"),
    [
        (HADAMARD, None),
        ((HADAMARD + 1) / 2, None),
        ((HADAMARD + 1) / 2, 8),
        (RNG.integers(0, 2, (128, 256)).astype(float), 8),
    ],
    ids=["1 and -1", "1 and 0", "1 and 0, all-on saturated", "random 1 and 0"],
)
def test_a_picture_with_a_mean_does_as_well_as_without(values, bits):
    ours, by_hand = (
        from_readings(values, values @ x, bits, (16, 16))
        for x in (PICTURE, PICTURE - PICTURE.mean())
    )
    restored = by_hand.signal - by_hand.signal.mean() + PICTURE.mean()
    assert angular_snrs(PICTURE, ours.signal) > angular_snrs(PICTURE, restored) - 1
    assert not ours.warnings


def test_a_picture_whose_mean_no_reading_holds_says_so():
    assert (
        "unmeasured_mean" in from_readings(HADAMARD, HADAMARD @ PICTURE, 8, (16, 16)).warning_codes
    )


def test_a_reading_that_no_other_can_speak_against_is_not_dropped_in_silence():
    signal = sparse_signals(1, 256, 4)[0] + 0.2 * HADAMARD[9]
    frame = from_readings(HADAMARD, HADAMARD @ signal)
    assert frame.metrics.flip_rate < 1e-3
    assert frame.metrics.residual < 0.1 or frame.warnings


def test_a_reading_that_the_others_refute_is_dropped_and_the_result_says_so():
    values, signal = RNG.normal(size=(128, 256)), sparse_signals(1, 256, 4)[0]
    frame = from_readings(values, values @ signal + 30 * (np.arange(128) == 9))
    assert angular_snrs(signal, frame.signal) > 60
    assert frame.warning_codes == ["dropped_measurements"]


@pytest.mark.parametrize("seed", range(6))
def test_a_result_that_misses_its_measurements_warns(seed):
    rng = np.random.default_rng(seed)
    values = [rng.normal(size=(200, 100)), np.tile(np.eye(100), (2, 1))][seed % 2]
    readings = values @ sparse_signals(1, 100, 3, rng)[0]
    frame = from_readings(values, readings + readings.std() * rng.standard_t(2 + seed, 200))
    assert frame.metrics.residual > 0.35
    assert len(frame.warnings) == len(frame.warning_codes) > 0


def test_every_warning_has_its_code_in_the_manual():
    page = (Path(__file__).parents[3] / "docs" / "trust.md").read_text()
    assert set(re.findall(r"`(\w+)`", page)) >= set(TEXTS)


class Products:
    """All that an operator must have."""

    def __init__(self, entries):
        self.shape = entries.shape
        self.forward, self.adjoint = (lambda x: x @ entries.T), (lambda z: z @ entries)


def inputs_of(entries, signals):
    signs, lost = (signals @ entries.T >= 0).view(np.uint8), np.zeros((len(signals), 512), bool)
    scale = ScaledQuantizer(PROBLEM.quantizer, len(entries), 1)
    cells = Cells(scale, signs, lost, centred=lost[:, 0])
    return SolverInput(OperatorMatrix(Products(entries)), PROBLEM.basis, cells)


@pytest.mark.parametrize("kept", [1, 0.02])
def test_an_operator_needs_only_its_products_and_its_shape(kept):
    entries = seeded_matrix(PROBLEM.sensing) * (RNG.random((512, 512)) < kept) * 7
    matrix = Matrix(entries)
    problem = Problem(sensing=matrix.sensing)
    stored = recover(problem, encode(problem, ECG, matrix=matrix), matrix=matrix).frames
    [solution] = Auto().solve(inputs_of(entries, ECG), [slice(0, 2)])
    assert solution.solver.is_full == (kept < 1)
    assert angular_snrs(ECG, solution.estimate.x).mean() > snrs(stored, ECG).mean() - 1


def test_a_prior_needs_only_a_denoising_step():
    class Smoothing(Denoiser):
        def denoise(self, noisy, noise):
            return scipy.ndimage.uniform_filter1d(noisy, 16), noise * 512 / 16

    signal = normalised(np.sin(np.arange(512) / 40)[None])
    inputs = inputs_of(seeded_matrix(PROBLEM.sensing), signal)
    estimate = Gamp().iterate(inputs, lambda _: Gamp().start_with(inputs, Smoothing()))
    assert angular_snrs(signal, estimate.x) > 20


def test_a_few_loud_frames_are_not_held_to_the_prior_of_the_quiet_ones():
    """Three impacts ring in a low rumble. Under the job's prior alone they come to 6.4 dB."""
    snrs, since = [], np.arange(128) - 40
    for seed in range(4):
        rng = np.random.default_rng(seed)
        signals = scipy.signal.lfilter([1], [1, -0.95], rng.normal(size=(32, 128)))
        for row in (5, 14, 27):
            ringing = [1, -1.8 * np.cos(2 * np.pi * rng.uniform(0.1, 0.4)), 0.81]
            blow = rng.normal(size=128) * (since > 0) * np.exp(-np.abs(since) / 15)
            signals[row] = 300 * scipy.signal.lfilter([1], ringing, blow)
        problem = Problem(sensing={"kind": "gaussian", "seed": seed, "m": 128, "n": 128})
        result = recover(problem, encode(problem, signals, normalize=True))
        errors = np.array([frame.signal for frame in result.frames]) - signals
        snrs.append(10 * np.log10(signals.var() / np.mean(errors**2)))
    assert np.mean(snrs) > 7
