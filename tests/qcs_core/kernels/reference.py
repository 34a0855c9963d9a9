"""The kernels in plain float64 NumPy and SciPy."""

import numpy as np
from scipy.special import expit, softmax
from scipy.stats import multivariate_normal, norm


def cell_log_likelihood(lower, upper, mean, variance, garbled, cell_count):
    a, b = (lower - mean) / np.sqrt(variance), (upper - mean) / np.sqrt(variance)
    mass = np.where(a > 0, norm.sf(a) - norm.sf(b), norm.cdf(b) - norm.cdf(a))
    return np.log((1 - garbled) * mass + garbled / cell_count)


def spike_slab(noisy, noise, rate, slab):
    """Posterior mean, variance, chance of being non-zero and second moment of each entry."""
    log_odds = norm.logpdf(noisy, 0, np.sqrt(slab + noise)) - norm.logpdf(noisy, 0, np.sqrt(noise))
    chance = expit(log_odds + np.log(rate / (1 - rate)))
    gain = slab / (slab + noise)
    mean, second = chance * gain * noisy, chance * (gain * noise + (gain * noisy) ** 2)
    return mean, second - mean**2, chance, second


def mixture_posterior_mean(mixture, windows, noise):
    """With each component as a full mean and covariance over the window's samples."""
    identity, scores, estimates = np.eye(windows.shape[1]), [], []
    for first, end, log_weight in zip(
        mixture.bounds, mixture.bounds[1:], mixture.log_weights, strict=False
    ):
        vectors = mixture.vectors[first:end].astype(float) @ mixture.subspace
        mean, directions = vectors[0], vectors[1:]
        covariance = (directions.T * mixture.variances[first + 1 : end]) @ directions
        covariance += mixture.floor * identity
        total = covariance + noise * identity
        scores.append(log_weight + multivariate_normal.logpdf(windows, mean, total))
        estimates.append(mean + (windows - mean) @ np.linalg.solve(total, covariance))
    shares = softmax(mixture.sharpness * np.array(scores), axis=0)
    return np.einsum("cw,cwp->wp", shares, np.array(estimates))
