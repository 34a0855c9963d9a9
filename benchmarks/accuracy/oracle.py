"""A ceiling: the posterior mean of a decoder that is told the support and the flip rate."""

import numpy as np
from scipy.special import ndtr

from qcs_core.arrays import Floats


def told_the_support(columns: Floats, signs: Floats, flip_rate: float) -> Floats:
    """The coefficients of the m x k `columns`, by expectation propagation with full covariance."""
    rows = columns * signs[:, None]
    precisions, shifts = np.zeros(len(rows)), np.zeros(len(rows))
    flip_rate = max(flip_rate, 1e-9)
    for _ in range(80):
        covariance = np.linalg.inv((rows.T * precisions) @ rows + np.eye(rows.shape[1]))
        mean = covariance @ (rows.T @ shifts)
        marginal, products = np.sum(rows @ covariance * rows, axis=1), rows @ mean
        variance = marginal / np.maximum(1 - marginal * precisions, 0.02)
        centre = products + variance * (precisions * products - shifts)
        z = centre / np.sqrt(variance)
        density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi * variance)
        slope = (1 - 2 * flip_rate) * density / ((1 - 2 * flip_rate) * ndtr(z) + flip_rate)
        curvature = np.maximum(slope * (slope + centre / variance), 0)
        boost = 1 / np.maximum(1 - curvature * variance, 0.02)
        precisions += 0.4 * (curvature * boost - precisions)
        shifts += 0.4 * ((slope + curvature * centre) * boost - shifts)
    return np.asarray(mean)
