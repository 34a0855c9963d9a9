"""Tones on no grid, steady or decaying."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.signals import angular_snrs, complex_normal, sparse_signals
from benchmarks.unexpected import plain
from qcs_core import Frame, InputError, Matrix, Problem, encode, recover
from qcs_core.operators.pairs import as_pairs

N = 300
TIMES = np.arange(N)
FLOATS = {"kind": "none"}
GAUSSIAN = {"kind": "gaussian", "seed": 4, "m": 100, "n": N}


def decode(signal, sensing=GAUSSIAN, matrix=None, **fields):
    problem = Problem(sensing=matrix.sensing if matrix else sensing, **fields)
    return recover(problem, encode(problem, signal, matrix=matrix), matrix=matrix)


def sampled(values, places, **fields):
    matrix = Matrix(np.eye(N)[places])
    problem = Problem(sensing=matrix.sensing, quantizer=FLOATS, complex=True, **fields)
    return recover(problem, [Frame(values=as_pairs(values))], matrix=matrix)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    frequency=st.floats(0.02, 0.22),
    damping=st.sampled_from([0, 0.004, 0.02]),
    phase=st.floats(-3, 3),
    size=st.sampled_from([1e-6, 1, 3e5]),
)
def test_each_tone_is_listed_with_the_numbers_that_made_it(frequency, damping, phase, size):
    truth = [[frequency, damping, 2 * size, phase], [0.37, 0, 0.5 * size, 1]]
    signal = sum(a * np.exp(-d * TIMES) * np.cos(2 * np.pi * f * TIMES + p) for f, d, a, p in truth)
    [frame] = decode(signal, quantizer=FLOATS).frames
    listed = [[t.frequency, t.damping, t.amplitude / size, t.phase] for t in frame.tones]
    np.testing.assert_allclose(listed, np.divide(truth, [1, 1, size, 1]), atol=1e-4)
    assert not frame.warnings


@pytest.mark.parametrize("quantizer", [{"kind": "sign"}, {"kind": "lloyd_max", "bits": 3}])
@pytest.mark.parametrize("basis", ["tones", "auto"])
def test_a_tone_has_its_amplitude_under_few_bits(quantizer, basis):
    sensing = {"kind": "gaussian", "seed": 4, "m": 256, "n": 64}
    problem = Problem(sensing=sensing, quantizer=quantizer, basis={"kind": basis})
    signal = 200 * np.cos(2 * np.pi * 0.1317 * np.arange(64) + 0.5)
    [frame] = recover(problem, encode(problem, signal, normalize=True)).frames
    assert frame.tones[0].amplitude == pytest.approx(200, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_decaying_lines_come_back_from_a_quarter_of_their_samples(seed):
    rng = np.random.default_rng(seed)
    rates = 2j * np.pi * rng.random(4) - rng.uniform(1, 8, 4) / N
    truth, odds = np.exp(np.outer(TIMES, rates)) @ [1, 0.7j, -0.5, 0.3], np.exp(-2 * TIMES / N)
    places = np.sort(rng.choice(N, N // 4, replace=False, p=odds / odds.sum()))
    values = truth[places] + 0.01 * truth.std() * complex_normal(rng, len(places))
    [frame] = sampled(values, places).frames
    snr = angular_snrs(truth, frame.samples)
    assert snr > max(40, angular_snrs(truth, plain.soft_thresholding(places, values, N, 1e-3)) + 3)
    assert len(frame.tones) == 4
    assert frame.metrics.estimated_snr_db < snr + 6


@pytest.mark.parametrize("spread", [0, 0.7])
def test_three_tones_from_signs_are_as_good_as_by_a_fit_that_is_told_their_number(spread):
    rng, matrix, leads, misses = np.random.default_rng(1), Matrix(np.eye(N)), [], []
    for _ in range(6):
        frequencies = np.array([-0.4, -0.1, 0.2]) + 0.2 * rng.random(3)
        truth = np.exp(2j * np.pi * np.outer(TIMES, frequencies)) @ [1, 0.7j, -0.5]
        thresholds = spread * rng.normal(size=2 * N)
        above = as_pairs(truth + 0.05 * complex_normal(rng, N)) >= thresholds
        quantizer = {"kind": "sign", "dither": {"offsets": [*-thresholds]} if spread else None}
        problem = Problem(sensing=matrix.sensing, quantizer=quantizer, complex=True)
        [frame] = recover(problem, [Frame(codes=above.astype(int))], matrix=matrix).frames
        fit, _ = plain.newton_fit(2.0 * above - 1, thresholds, 0.05 / np.sqrt(2), 3)
        leads.append(angular_snrs(truth, frame.samples) - angular_snrs(truth, fit))
        misses.append([tone.frequency for tone in frame.tones] - frequencies)
        assert not frame.warnings
    assert np.mean(leads) > -1
    assert N * np.sqrt(np.mean(np.square(misses))) < 1 / 30


def test_only_a_caller_who_names_the_basis_is_told_its_name():
    signal = np.cos(0.71 * TIMES) + 0.4 * np.cos(2.03 * TIMES)
    unasked, named = decode(signal), decode(signal, basis={"kind": "tones"})
    assert b'"tones"}' not in unasked.to_json()
    assert named.chosen.basis.kind == "tones"
    again = decode(signal, solver=unasked.chosen.solver, basis=unasked.chosen.basis)
    for result in (named, again):
        assert angular_snrs(unasked.frames[0].signal, result.frames[0].signal) > 25


def test_a_frame_that_is_not_made_of_tones_lists_none():
    assert decode(sparse_signals(1, N, 3)).frames[0].tones is None


def test_a_matrix_that_folds_fast_tones_onto_slow_ones_gives_no_confident_answer():
    signal = np.cos(0.9 * TIMES) + np.cos(2.5 * TIMES)
    matrix = Matrix(np.kron(np.eye(N // 2), [1, 1]))
    for basis in ("auto", "tones"):
        [frame] = decode(signal, matrix=matrix, quantizer=FLOATS, basis={"kind": basis}).frames
        assert frame.warnings or frame.metrics.estimated_snr_db < 10


def test_what_many_tones_leave_of_a_real_signal_is_kept():
    """With as many fine measurements as samples, nothing may be put down to noise."""
    rng = np.random.default_rng(0)
    signal = np.cos(np.outer(TIMES, rng.uniform(0.1, 3, 8))).sum(axis=1) + 0.1 * rng.normal(size=N)
    [frame] = decode(signal, matrix=Matrix(np.eye(N)), quantizer=FLOATS).frames
    assert angular_snrs(signal, frame.signal) > 40


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"basis": {"kind": "tones", "shape": (15, 20)}}, "basis.shape"),
        ({"solver": {"name": "auto", "shared_support": True}}, "shared_support"),
        ({"solver": {"name": "qiht", "sparsity": 2}}, "cannot use basis 'tones'"),
    ],
)
def test_what_does_not_go_with_tones_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        Problem(**{"sensing": GAUSSIAN, "basis": {"kind": "tones"}} | fields).check()


def test_a_weak_tone_is_not_taken_for_noise_beside_a_frame_that_is_sparse_in_cosines():
    signal = np.cos(np.pi * 40 * (TIMES + 0.5) / N) + 0.2 * np.cos(2.2 * TIMES + 1)
    [frame] = decode(signal, quantizer={"kind": "lloyd_max", "bits": 5, "sigma": 12}).frames
    assert angular_snrs(signal, frame.signal) > 45


def test_the_memory_of_a_search_is_within_the_estimate_that_admits_its_job():
    sensing, times = {"kind": "hadamard", "seed": 1, "m": 1024, "n": 2048}, np.arange(2048)
    problem = Problem(sensing=sensing, quantizer=FLOATS, basis={"kind": "tones"})
    frames = encode(problem, np.cos(np.outer(times, np.linspace(0.1, 3, 25))).sum(axis=1))
    tracemalloc.start()
    [frame] = recover(problem, frames).frames
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(frame.tones) == 25
    assert peak < problem.memory_bytes(1)
