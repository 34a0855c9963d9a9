"""A caller's own operator and denoiser."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.ndimage
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from qcs_core import InputError, Matrix, Problem, encode, recover
from qcs_core.frames.measurements import Measurements
from tests.support.jobs import sparse_signals
from tests.support.pictures import camera, decoded, snr, transform

PICTURE = camera(64)
SHAPED = {"kind": "auto", "shape": (64, 64)}
ENTRIES = np.random.default_rng(0).normal(size=(20, 30))


def blur(x):
    return scipy.ndimage.gaussian_filter(x.reshape(64, 64), 1.2, mode="wrap").ravel()


def test_a_small_operator_is_the_matrix_of_its_entries():
    for entries in (ENTRIES, ENTRIES.T, ENTRIES * np.exp(1j * ENTRIES)):
        assert np.allclose(Matrix(aslinearoperator(entries)).values, entries)


def test_a_blur_with_noise_is_undone_and_its_noise_is_not_amplified():
    matrix = Matrix(SimpleNamespace(shape=(4096, 4096), matvec=blur, rmatvec=blur))
    assert isinstance(matrix, Matrix)
    problem = Problem(sensing=matrix.sensing, quantizer={"kind": "none"}, basis=SHAPED)
    blurred = blur(PICTURE) + np.random.default_rng(0).normal(0, 0.01, 4096)
    [frame] = recover(problem, Measurements.from_codes(problem, blurred), matrix=matrix).frames
    assert snr(frame.image, PICTURE) > snr(blurred, PICTURE) + 2.5
    assert abs(frame.metrics.estimated_snr_db - snr(frame.image, PICTURE)) < 5


def test_a_complex_operator_does_as_well_as_the_transform():
    sensing = transform("fourier", "variable_density", 0.3, (64, 64))
    rows = Problem(sensing=sensing).sensing.measured_rows()

    def back(z):
        spectrum = np.zeros(4096, complex)
        spectrum[rows] = z
        return np.fft.ifft2(spectrum.reshape(64, 64), norm="forward")

    there = lambda x: np.fft.fft2(x.reshape(64, 64)).ravel()[rows]  # noqa: E731
    matrix = Matrix(LinearOperator((len(rows), 4096), there, back, dtype=complex))
    picture = PICTURE * np.exp(1j * np.linspace(0, 4, 64))
    own = decoded(picture, matrix.sensing, matrix=matrix, basis=SHAPED, complex=True)
    assert snr(own.image, picture) > snr(decoded(picture, sensing, complex=True).image, picture) - 1


def test_a_large_operator_of_independent_entries_takes_the_fast_method():
    matrix = Matrix(aslinearoperator(np.random.default_rng(0).normal(size=(1100, 4096))))
    signal = sparse_signals(n=4096, k=10)
    result = decoded(signal, matrix.sensing, matrix=matrix, quantizer={"kind": "sign"})
    assert result.solver == "gamp"
    assert snr(result.frames[0].signal, signal / np.linalg.norm(signal)) > 25


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rmatvec": lambda z: 1.1 * ENTRIES.T @ z}, "not the adjoint"),
        ({"rmatvec": lambda z: np.linalg.pinv(ENTRIES) @ z}, "not the adjoint"),
        ({"rmatvec": None}, "has no rmatvec"),
        ({"matvec": lambda x: ENTRIES @ x + 1}, "not linear"),
        ({"matvec": lambda x: x}, "gave 30 float64 values; expected 20"),
        ({"matvec": lambda x: np.full(20, np.nan)}, "not finite"),
        ({"matvec": lambda x: np.zeros(20)}, "measures nothing"),
        ({"shape": (20,)}, "expected two sizes"),
        ({"shape": (30, 20)}, "matvec failed"),
    ],
)
def test_a_wrong_operator_is_refused(changes, words):
    parts = {"shape": (20, 30), "matvec": ENTRIES.dot, "rmatvec": ENTRIES.T.dot} | changes
    with pytest.raises(InputError, match=words):
        Matrix(SimpleNamespace(**parts))


def test_a_matrix_must_be_wrapped():
    problem = Problem(sensing=Matrix(ENTRIES).sensing)
    for call in (encode, recover):
        with pytest.raises(InputError, match=r"expected Matrix\(matrix\)"):
            call(problem, np.ones(30), matrix=aslinearoperator(ENTRIES))


@pytest.mark.parametrize("normalize", [False, True])
def test_a_denoiser_gets_frames_in_their_own_shape_and_units(normalize):
    picture, calls = 1000 + 200 * PICTURE, []

    def knowing(noisy, sigma):
        calls.append((noisy.shape, noisy.mean(), sigma))
        return picture + 0.5 * (noisy - picture)

    sensing = transform("walsh", "variable_density", 0.1, (64, 64))
    result = decoded(picture, sensing, denoiser=knowing, normalize=normalize)
    shapes, means, sigmas = zip(*calls, strict=True)
    assert set(shapes) == {(64, 64)}
    assert np.allclose(means, picture.mean(), rtol=0.01)
    assert 0.3 < sigmas[0] / picture.std() < 3
    assert result.model == "denoiser"
    assert snr(result.image, picture) > 70


def test_a_denoiser_under_signs_claims_no_more_than_its_held_out_codes_prove():
    def soft(noisy, sigma):
        return np.sign(noisy) * np.maximum(np.abs(noisy) - sigma, 0)

    signal, sensing = (
        sparse_signals(n=512, k=6),
        {"kind": "gaussian", "seed": 1, "m": 512, "n": 512},
    )
    [frame] = decoded(signal, sensing, quantizer={"kind": "sign"}, denoiser=soft).frames
    assert snr(frame.signal, signal / np.linalg.norm(signal)) > 15
    assert frame.metrics.estimated_snr_db < 35


@pytest.mark.parametrize(
    ("denoiser", "fields", "words"),
    [
        ("median", {}, "expected a function"),
        (lambda noisy: noisy, {}, r"must take \(noisy, sigma\)"),
        (lambda noisy, sigma: noisy[1:], {}, r"of shape \(7, 8\)"),
        (lambda noisy, sigma: None, {}, "expected real numbers"),
        (lambda noisy, sigma: noisy * np.nan, {}, "expected a finite number"),
        (lambda noisy, sigma: noisy * 1j, {}, "returned complex"),
        (lambda noisy, sigma: noisy, {"solver": {"name": "bpdn"}}, "needs solver"),
        (lambda noisy, sigma: noisy, {"basis": {"kind": "dct"}}, "takes the place"),
    ],
)
def test_a_wrong_denoiser_is_refused(denoiser, fields, words):
    with pytest.raises(InputError, match=words):
        decoded(camera(8), transform("walsh", "zigzag", 0.5, (8, 8)), denoiser=denoiser, **fields)
