"""The exact posterior of coefficients with a Gaussian prior, given Gaussian sites.

With columns B, prior variances G and site variances D, the targets have the covariance
K = B G B^T + D. One Cholesky factor gives the mean, the evidence and every leave-one-out
prediction. It is taken of K or of the coefficients' precision, whichever is smaller.
"""

import abc

import numpy as np
from scipy.linalg.blas import dsyrk, dtrmm
from scipy.linalg.lapack import dpotrf, dtrtri

from qcs_core.arrays import Floats
from qcs_core.decoding.likelihood.sites import Prediction, Sites

# Entries of the columns that are turned into float64 at a time.
_CHUNK = 2**22
# The share of each diagonal entry that is added to it, against rounding.
_JITTER = 1e-14


class Posterior(abc.ABC):
    mean: Floats
    weights: Floats
    """K^-1 times the targets."""
    precisions: Floats
    """The diagonal of K^-1."""
    log_determinant: float

    def __init__(self, columns: Floats, variances: Floats, sites: Sites) -> None:
        self.columns, self.variances, self.site_variances = columns, variances, sites.variances
        self._factorise()
        [self.mean], [self.weights] = self.solve(sites.targets[None])
        spread = np.maximum(1 / self.precisions - sites.variances, 0)
        self.prediction = Prediction(sites.targets - self.weights / self.precisions, spread)
        misfit = self.weights**2 @ sites.variances + self.mean**2 @ (1 / variances)
        self.log_evidence = (
            sites.log_ratio(self.prediction)
            - float(misfit + self.log_determinant + len(columns) * np.log(2 * np.pi)) / 2
        )

    @abc.abstractmethod
    def _factorise(self) -> None: ...

    @abc.abstractmethod
    def solve(self, targets: Floats) -> tuple[Floats, Floats]:
        """For each row of other targets: the coefficients' mean, and K^-1 times the row."""


class OverCoefficients(Posterior):
    """Factorises the precision of the coefficients, in units of their prior deviations."""

    def _factorise(self) -> None:
        deviations = np.sqrt(self.variances)
        scaled = self.columns * deviations / np.sqrt(self.site_variances)[:, None]
        root: Floats = np.empty((0, 0))
        log_determinant = 0.0
        self.whitened: Floats = scaled.T
        """Rows V, with K^-1 = D^-1/2 (I - V^T V) D^-1/2."""
        if len(deviations):
            precision = dsyrk(1, scaled.T, lower=True)
            root, log_determinant = _inverse_root(precision, np.ones(len(precision)))
            self.whitened = dtrmm(1, root, scaled.T, lower=True, overwrite_b=True)
        self.root: Floats = root * deviations
        """The posterior covariance is root^T root."""
        leverage = np.einsum("ji,ji->i", self.whitened, self.whitened)
        self.precisions = np.maximum(1 - leverage, _JITTER) / self.site_variances
        self.log_determinant = log_determinant + float(np.log(self.site_variances).sum())

    def solve(self, targets: Floats) -> tuple[Floats, Floats]:
        deviations = np.sqrt(self.site_variances)
        reduced = (targets / deviations) @ self.whitened.T
        rest = targets / deviations - reduced @ self.whitened
        return reduced @ self.root, rest / deviations


class OverMeasurements(Posterior):
    """Factorises K. If all variances are equal, `gram` may give B B^T, to save forming it."""

    def __init__(
        self, columns: Floats, variances: Floats, sites: Sites, gram: Floats | None = None
    ) -> None:
        self._gram = gram
        super().__init__(columns, variances, sites)

    def _factorise(self) -> None:
        if self._gram is None:
            covariance = product_covariance(self.columns, self.variances)
        else:
            covariance = self._gram * self.variances[0]
        self._root, self.log_determinant = _inverse_root(covariance, self.site_variances)
        self.precisions = np.einsum("ji,ji->i", self._root, self._root)

    def solve(self, targets: Floats) -> tuple[Floats, Floats]:
        weights = targets @ self._root.T @ self._root
        return self.variances * correlate(weights, self.columns), weights


def condition(
    columns: Floats, variances: Floats, sites: Sites, gram: Floats | None = None
) -> Posterior:
    m, n = columns.shape
    if n < m:
        return OverCoefficients(columns, variances, sites)
    return OverMeasurements(columns, variances, sites, gram)


def product_covariance(columns: Floats, variances: Floats) -> Floats:
    """The lower triangle of B G B^T."""
    covariance = np.zeros((len(columns), len(columns)), order="F")
    for part in chunks(columns):
        scaled = columns[:, part] * np.sqrt(variances[part])
        dsyrk(1, scaled.T, 1, covariance, trans=True, lower=True, overwrite_c=True)
    return covariance


def correlate(rows: Floats, columns: Floats) -> Floats:
    """rows @ columns in float64, without a float64 copy of all the columns."""
    return np.hstack(
        [rows @ columns[:, part].astype(float, copy=False) for part in chunks(columns)]
    )


def combine(coefficients: Floats, columns: Floats) -> Floats:
    """coefficients @ columns^T, likewise."""
    parts = (
        coefficients[..., p] @ columns[:, p].astype(float, copy=False).T for p in chunks(columns)
    )
    return np.asarray(sum(parts))


def chunks(columns: Floats) -> list[slice]:
    """Runs of columns that are small enough to copy."""
    m, n = columns.shape
    width = max(1, _CHUNK // m)
    return [slice(first, first + width) for first in range(0, n, width)]


def _inverse_root(gram: Floats, diagonal: Floats) -> tuple[Floats, float]:
    """L^-1 and log det(L L^T), for L L^T = gram + diag(diagonal). It overwrites `gram`."""
    np.fill_diagonal(gram, gram.diagonal() * (1 + _JITTER * len(gram)) + diagonal)
    factor, failed = dpotrf(gram, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    log_determinant = 2 * float(np.log(factor.diagonal()).sum())
    return dtrtri(factor, lower=True, overwrite_c=True)[0], log_determinant
