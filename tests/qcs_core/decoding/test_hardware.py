"""Offsets, drifts and gains that the decoder is not told of."""

import numpy as np
import pytest
import pywt

from benchmarks.instruments.hardware import decoded, products
from benchmarks.signals import angular_snrs, normalised, sparse_signals
from benchmarks.zoo.cases import ones_in_columns
from qcs_core import Matrix, Problem
from tests.support.pictures import camera, snr, transform

SIGNALS = sparse_signals(16, 256, 8, np.random.default_rng(0))
SIGNS = Problem(sensing={"kind": "gaussian", "seed": 1, "m": 512, "n": 256})
BYTES = Problem(
    sensing={"kind": "rademacher", "seed": 1, "m": 128, "n": 256},
    quantizer={"kind": "uniform", "bits": 8, "step": 1 / 24},
)
TIMES = np.linspace(-1, 1, 128)


def loss(problem, fault, signals=SIGNALS):
    """In dB against perfect hardware, and the result."""
    z = products(problem, signals)
    results = decoded(problem, z), decoded(problem, fault(z))
    perfect, faulty = (angular_snrs(signals, [f.signal for f in own.frames]) for own in results)
    assert not any(frame.hardware for frame in results[0].frames)
    assert all(frame.warning_codes in ([], ["not_converged"]) for frame in results[1].frames)
    return np.mean(perfect - faulty), results[1]


@pytest.mark.parametrize("frames", [1, 16])
@pytest.mark.parametrize(
    ("fault", "found"),
    [
        (lambda z: z + 0.3, {"offset": 0.3}),
        (lambda z: z - 2, {"offset": -2}),
        (lambda z: z + 0.3 * TIMES, {"drift": 0.6}),
        (lambda z: z * (1 + 0.1 * TIMES), {"lamp_drift": 0.2}),
    ],
)
def test_an_adcs_fault_is_found_and_costs_little(fault, found, frames):
    losses, [result, *_] = zip(
        *(loss(BYTES, fault, job) for job in SIGNALS.reshape(-1, frames, 256)), strict=True
    )
    assert np.mean(losses) < 3
    for name, size in found.items():
        assert getattr(result.frames[0].hardware, name) == pytest.approx(size, rel=0.05)


@pytest.mark.parametrize(("offset", "most"), [(0.3, 2), (-1, 7)])
def test_a_comparators_offset_is_found(offset, most):
    lost, result = loss(SIGNS, lambda z: z + offset)
    assert lost < most
    assert result.frames[0].hardware.offset == pytest.approx(offset, rel=0.15)


def test_each_rows_gain_is_found_from_many_frames():
    gains = np.random.default_rng(1).normal(1, 0.1, 128)
    lost, result = loss(BYTES, lambda z: z * gains)
    assert lost < 5
    assert np.allclose(result.row_gains, gains / gains.mean(), atol=0.02)


def test_a_receivers_two_offsets_are_told_apart():
    problem = Problem(sensing=BYTES.sensing, quantizer=BYTES.quantizer, complex=True)
    signal = SIGNALS[:2] * np.exp(1j * np.arange(256))
    [frame, _] = decoded(problem, products(problem, signal) + np.tile([0.3, -0.1], 128)).frames
    assert (frame.hardware.offset, frame.hardware.offset_imag) == pytest.approx(
        (0.3, -0.1), abs=0.01
    )


@pytest.mark.parametrize("fault", ["offset", "lamp"])
@pytest.mark.parametrize("patterns", ["signed", "on_off", "random"])
def test_a_camera_keeps_its_picture(patterns, fault):
    picture, matrix = camera(32), None
    sensing = transform("walsh", "zigzag", 0.4, (32, 32), entries=patterns)
    if patterns == "random":
        matrix = Matrix(np.random.default_rng(0).integers(0, 2, (410, 1024)))
        sensing = matrix.sensing
    problem = Problem(
        sensing=sensing, quantizer={"kind": "none"}, basis={"kind": "auto", "shape": (32, 32)}
    )
    z = products(problem, picture, matrix)
    faulty = z + 0.3 * z[0, 1:].std() if fault == "offset" else z * np.linspace(0.99, 1.01, 410)
    perfect, result = decoded(problem, z, matrix), decoded(problem, faulty, matrix)
    assert perfect.frames[0].hardware is None
    assert snr(result.image, picture) > snr(perfect.image, picture) - 2


def test_a_faint_drift_of_the_lamp_is_found_under_on_off_patterns():
    sensing = transform("walsh", "zigzag", 0.3, (64, 64), entries="on_off")
    problem = Problem(sensing=sensing, quantizer={"kind": "none"})
    z = products(problem, camera(64))
    [frame] = decoded(problem, z * np.linspace(0.995, 1.005, z.shape[1])).frames
    assert frame.hardware.lamp_drift == pytest.approx(0.01, rel=0.1)
    assert snr(frame.image, camera(64)) > snr(decoded(problem, z).image, camera(64)) - 1


def test_a_pictures_borders_are_no_fault_of_its_scanner():
    named = Problem(sensing=transform("fourier", "variable_density", 0.3, (64, 64))).sensing
    centred = np.fft.fftshift(np.arange(4096).reshape(64, 64)).ravel()
    rows = centred[np.isin(centred, named.measured_rows())]
    sensing = {"kind": "transform", "transform": "fourier", "shape": (64, 64), "rows": rows}
    problem = Problem(sensing=sensing, quantizer={"kind": "none"}, complex=True)
    picture = camera(64) * np.exp(1j * np.linspace(0, 3, 64))
    assert decoded(problem, products(problem, picture)).frames[0].hardware is None


def test_frames_that_are_all_alike_do_not_pass_their_detail_off_as_gains():
    noise = np.random.default_rng(0).normal(0, 2, (16, 256))
    signals = normalised(pywt.data.ecg()[100:356] * np.linspace(0.5, 1.5, 16)[:, None] + noise)
    assert (
        decoded(BYTES, products(BYTES, signals) * np.linspace(0.5, 1.5, 16)[:, None]).row_gains
        is None
    )


def test_a_signals_own_swell_is_no_drift_under_rows_that_run_along_it():
    rows = np.sort(np.random.default_rng(0).permutation(1024)[:400])
    sensing = {"kind": "transform", "transform": "identity", "shape": [1024], "rows": rows}
    problem, ecg = Problem(sensing=sensing, quantizer={"kind": "none"}), pywt.data.ecg()
    swelling = ecg * np.linspace(0.2, 1.8, 1024) + np.linspace(-99, 99, 1024)
    assert decoded(problem, products(problem, swelling)).frames[0].hardware is None


def test_a_models_errors_in_the_coarsest_rows_are_no_drift():
    rng = np.random.default_rng(0)
    steps = normalised(np.cumsum(rng.normal(size=(6, 256)) * (rng.random((6, 256)) < 0.03), axis=1))
    problem = Problem(
        sensing=transform("walsh", "coarsest", 0.5, (256,)), quantizer=BYTES.quantizer
    )
    assert not any(
        frame.hardware for frame in decoded(problem, products(problem, steps) / 3).frames
    )


def test_an_offset_is_found_under_a_sparse_matrix():
    rng = np.random.default_rng(0)
    matrix = Matrix(ones_in_columns(rng, 128, 256, 4) * rng.choice([-5.0, 5.0], (128, 256)))
    problem = Problem(sensing=matrix.sensing, quantizer=BYTES.quantizer)
    [frame, _] = decoded(problem, products(problem, SIGNALS[:2], matrix) + 0.3, matrix).frames
    assert frame.hardware.offset == pytest.approx(0.3, abs=0.02)


def test_a_wrong_seed_with_an_offset_is_still_called_unrelated():
    other = Problem(sensing={"kind": "gaussian", "seed": 2, "m": 512, "n": 256})
    [frame] = decoded(SIGNS, products(other, SIGNALS[:1]) + 0.5).frames
    assert "unrelated" in frame.warning_codes
