import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import pywt
import scipy.special
import scipy.stats
from scipy.integrate import quad
from scipy.stats import norm

from qcs_core import calibrate
from qcs_core.decoding.priors.learned.windows import filter_windows
from qcs_core.decoding.priors.shaped import ShapedSparse, Widths
from qcs_core.kernels.blends import fall_back_locally
from qcs_core.kernels.cell import (
    GARBLED_DENSITY,
    NEGLIGIBLE_SLOPE,
    OPEN_WIDTH,
    cell_slopes,
    fine_slopes,
)
from qcs_core.kernels.spike_slab import NEGLIGIBLE_MEAN, spike_slab_means
from qcs_core.kernels.steps import damp_messages, measure_step, subtract_scaled
from qcs_core.kernels.windows import fold_covariance
from qcs_core.operators.transforms import Wavelets
from tests.qcs_core.kernels import reference


def single(*values):
    return [np.array(value, np.float32) for value in values]


@pytest.mark.parametrize("cell", [(0, np.inf), (-np.inf, 0), (-0.5, 0.25), (1, 1.05), (-9, 9)])
@pytest.mark.parametrize("garbled", [1e-6, 0.1])
def test_cell_slopes_are_the_derivatives_of_the_log_likelihood_into_the_tails(cell, garbled):
    mean = np.concatenate([np.linspace(-12, 12, 481), [-1e6, 1e6]])
    ones, step = np.ones(len(mean)), 1e-3
    columns = single(cell[0] * ones[:, None], cell[1] * ones[:, None], mean[:, None])
    slopes, sums = cell_slopes(*columns, *single(ones, garbled * ones), 4)
    before, at, after = (
        reference.cell_log_likelihood(*cell, mean + shift, 1, garbled, 4)
        for shift in (-step, 0, step)
    )
    first, second = (after - before) / (2 * step), (after - 2 * at + before) / step**2
    assert np.all((slopes[:, 0] != 0) | (np.abs(first) < 1.01 * NEGLIGIBLE_SLOPE))
    kept = slopes[:, 0] != 0
    np.testing.assert_allclose(slopes[kept, 0], first[kept], rtol=1e-3, atol=3e-4)
    np.testing.assert_allclose(sums[0], -second, rtol=1e-3, atol=5e-3)
    np.testing.assert_allclose(sums[1], first**2, rtol=2e-3, atol=3e-4)
    np.testing.assert_allclose(sums[2], garbled / 4 / np.exp(at), rtol=1e-3)
    np.testing.assert_allclose(sums[3], at, atol=1e-3)


@pytest.mark.parametrize("variance", [1e-20, 1, 1e20])
def test_a_lost_measurement_adds_nothing(variance):
    slopes, sums = cell_slopes(*single([[-np.inf]], [[np.inf]], [[3]], [variance], [0.1]), 2)
    assert slopes == 0
    np.testing.assert_allclose(sums[:, 0] * [variance, variance, 1, 1], 0, atol=1e-10)


@pytest.mark.parametrize("noise", [1e-8, 1e-3, 10])
@pytest.mark.parametrize("rate", [1e-6, 0.01, 0.99])
def test_spike_and_slab_moments_match_the_reference(noise, rate):
    noisy = np.sqrt(noise) * np.concatenate([np.linspace(-12, 12, 241), [1e3]])
    ones = np.ones(len(noisy))
    means, sums = spike_slab_means(*single(noisy[:, None], noise * ones, rate * ones, ones))
    mean, *totals = reference.spike_slab(noisy, noise, rate, 1)
    np.testing.assert_allclose(means[:, 0], mean, rtol=1e-4, atol=NEGLIGIBLE_MEAN * noise**0.5)
    np.testing.assert_allclose(sums, totals, rtol=2e-4, atol=1e-9 * noise)


@pytest.mark.parametrize("value", [-30, -1, 0.2, 2])
def test_the_nonnegative_posterior_matches_quadrature(value):
    prior = ShapedSparse(*single([10]), Widths(np.array([2.0])), np.array([True]))
    prior.rate, prior.slab = single([0.3], [0.5])
    mean, (variance, _, _) = prior.moments(*single([[value]], [0.25]))

    def moment(power):
        # Relative to the spike's likelihood, which is exp(-value^2 / 0.5).
        slab = lambda x: x**power * 2 * norm.pdf(x) * np.exp((2 * x * value - x * x) / 0.5)  # noqa: E731
        return 0.3 * quad(slab, 0, 10, points=[0.01, 0.1])[0]

    total = 0.7 + moment(0)
    assert mean[0, 0] == pytest.approx(moment(1) / total, rel=1e-3)
    assert variance[0] == pytest.approx(moment(2) / total - (moment(1) / total) ** 2, rel=1e-3)


@pytest.mark.parametrize("floor", [0.0, 0.05])
def test_a_mixture_gives_the_posterior_mean_and_its_derivative(floor):
    ecg = pywt.data.ecg().astype(float)
    mixture = replace(calibrate(ecg).mixtures[0], floor=floor)
    size, rng = mixture.size[1], np.random.default_rng(0)
    windows = ((ecg - ecg.mean()) / ecg.std())[: 30 * size].reshape(30, size)
    windows += 0.4 * rng.normal(size=windows.shape)
    estimate, slope = mixture.denoise(*single(windows, np.full(30, 0.16)))
    expected = reference.mixture_posterior_mean(mixture, windows, 0.16)
    np.testing.assert_allclose(estimate, expected, atol=2e-3)
    moved = [
        reference.mixture_posterior_mean(mixture, windows + d, 0.16) for d in 1e-5 * np.eye(size)
    ]
    divergence = np.einsum("pwp->w", np.array(moved) - expected) / 1e-5
    np.testing.assert_allclose(slope, divergence / size, atol=3e-3)


@pytest.mark.parametrize(("grid", "size"), [((1, 37), (1, 8)), ((9, 14), (4, 5)), ((1, 3), (1, 3))])
def test_untouched_windows_average_back_to_the_frames(grid, size):
    frames, noise = single(np.random.default_rng(0).normal(size=(3, *grid)), [1, 2, 3])
    merged, values = filter_windows(frames, noise, size, 3, lambda *same: same, chunk=5)
    np.testing.assert_allclose(merged, frames, atol=1e-5)
    np.testing.assert_allclose(values, np.broadcast_to(noise[:, None, None], frames.shape), 1e-5)


def test_the_steps_of_an_iteration_match_numpy():
    rng = np.random.default_rng(0)
    a, b, last, factors = single(*rng.normal(size=(3, 4, 50)), rng.normal(size=4))
    moved, steps = a.copy(), last.copy()
    subtract_scaled(moved, factors, b)
    np.testing.assert_allclose(moved, a - factors[:, None] * b, atol=1e-5)
    sums = measure_step(a, b, steps, True)
    across = -b + (np.vecdot(a, b) / np.vecdot(a, a))[:, None] * a
    np.testing.assert_allclose(steps, across, atol=1e-5)
    expected = np.vecdot(across, across), np.vecdot(across, last), np.vecdot(a, a)
    np.testing.assert_allclose(sums, expected, atol=1e-3)


def test_damping_averages_slopes_by_weight_and_estimates_by_precision():
    rng = np.random.default_rng(0)
    x, gradient, new_slopes, slopes, noisy = single(*rng.normal(size=(5, 4, 50)))
    weight, new, old = single(*rng.uniform(0.1, 1, size=(3, 4)))
    kept, added = ((1 - weight) * old)[:, None], (weight * new)[:, None]
    expected = (
        slopes + weight[:, None] * (new_slopes - slopes),
        (kept * noisy + added * (x + gradient / new[:, None])) / (kept + added),
    )
    noise = damp_messages(weight, x, gradient, new_slopes, new, slopes, old, noisy)
    np.testing.assert_allclose((slopes, noisy), expected, atol=1e-5)
    np.testing.assert_allclose((old, 1 / noise), [(kept + added)[:, 0]] * 2, rtol=1e-5)


AFTER_WARM_UP = """
import numpy as np
from numba.core.registry import CPUDispatcher
from qcs_core import *
from qcs_core.recovery import warm_up

warm_up()
def refuse(self, *args): raise AssertionError(f"{self} was compiled for {args}")
CPUDispatcher.compile = refuse

rng = np.random.default_rng(0)
walks, matrix = rng.normal(size=(3, 100)).cumsum(axis=1), Matrix(rng.random((90, 100)))
prior = Prior.from_bytes(calibrate(walks).to_bytes())
kinds = "gaussian", "rademacher", "hadamard"
seeded = [{"kind": kind, "seed": 1, "m": 90, "n": 100} for kind in kinds]
for sensing in *seeded, matrix.sensing:
    own = {"matrix": matrix} if sensing == matrix.sensing else {}
    for rest in (
        {"quantizer": {"kind": "lloyd_max", "bits": 2, "sigma": 50, "dither": {"seed": 1}}},
        {"basis": {"kind": "learned", "shape": [10, 10]}, "solver": {"name": "vamp"}},
        {"solver": {"name": "gamp", "nonnegative": True}},
        {"solver": {"name": "qiht", "sparsity": 3, "max_iterations": 5}},
    ):
        problem = Problem(sensing=sensing, **rest)
        recover(problem, encode(problem, walks, **own), **own)
    problem = Problem(sensing=sensing)
    recover(problem, encode(problem, walks[0], **own), prior=prior, adapt=True, **own)
"""


def test_nothing_is_compiled_after_the_warm_up():
    run = subprocess.run([sys.executable, "-c", AFTER_WARM_UP], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("width", [0, 1e-6, 0.02, 0.03, 0.4, np.inf])
def test_fine_slopes_are_the_derivatives_of_the_log_density_at_any_width(width):
    deviation, garbled, step = 0.1, 0.01, 1e-4

    def log_density(mean):
        product = scipy.stats.norm(mean, deviation)
        below, above = product.cdf(width) - product.cdf(0), product.sf(0) - product.sf(width)
        mass = np.where(mean > 0, below, above)
        density = mass / (width if width < np.inf else OPEN_WIDTH) if width else product.pdf(0)
        return np.log((1 - garbled) * density + garbled * GARBLED_DENSITY)

    means = np.linspace(-0.9, 0.9, 37)
    ones = np.ones(len(means))
    columns = single(0 * ones[:, None], width * ones[:, None], means[:, None])
    slopes, sums = fine_slopes(*columns, *single(deviation**2 * ones, garbled * ones))
    before, at, after = (log_density(means + shift) for shift in (-step, 0, step))
    np.testing.assert_allclose(sums[3], at, atol=2e-3)
    np.testing.assert_allclose(
        slopes[:, 0], (after - before) / (2 * step), atol=NEGLIGIBLE_SLOPE / deviation
    )
    np.testing.assert_allclose(sums[0], (2 * at - before - after) / step**2, atol=1, rtol=0.01)


@pytest.mark.parametrize("name", ["haar", "sym4", "coif3"])
@pytest.mark.parametrize("n", [1, 2, 7, 100, 513])
def test_the_compiled_pyramid_is_that_of_pywavelets(name, n):
    rows = np.random.default_rng(n).normal(size=(2, n))
    for level in (None, 28):
        basis = Wavelets((n,), name, level)
        np.testing.assert_allclose(basis.adjoint(*single(rows)), basis.adjoint(rows), atol=1e-5)


@pytest.mark.parametrize("length", [1, 6, 7])
def test_a_folded_covariance_is_that_of_the_even_and_the_odd_parts(length):
    rows = np.random.default_rng(0).normal(size=(20, length))
    even, odd = fold_covariance(*single(rows.T @ rows))
    half, backwards = length // 2, rows[:, ::-1]
    sums = np.hstack([(rows + backwards)[:, :half] / np.sqrt(2), rows[:, half : length - half]])
    differences = (rows - backwards)[:, :half] / np.sqrt(2)
    np.testing.assert_allclose(even, sums.T @ sums, atol=1e-4)
    np.testing.assert_allclose(odd, differences.T @ differences, atol=1e-4)


def test_a_blend_falls_back_by_the_odds_of_the_least_excess_risk_nearby():
    rng, reach, margin = np.random.default_rng(0), 4, 1.0
    noisy, noise = rng.normal(size=(2, 1, 40)), np.array([0.5, 2])
    estimates, mixed = rng.normal(size=(3, 2, 2, 1, 40)), rng.normal(size=(2, 2, 1, 40))
    risks = (estimates[:, 0] - noisy) ** 2 / noise[:, None, None] + 2 * estimates[:, 1]
    nearby = np.apply_along_axis(np.convolve, -1, risks, np.ones(2 * reach + 1), "same")
    weights = scipy.special.expit((nearby[1:] - nearby[0]).min(axis=0) - margin)
    *given, result = single(noisy, noise, estimates, mixed)
    fall_back_locally(*given, result, reach, margin)
    np.testing.assert_allclose(result, mixed + weights * (estimates[0] - mixed), atol=1e-3)
