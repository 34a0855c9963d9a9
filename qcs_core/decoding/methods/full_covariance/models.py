"""A job in the units that the exact method works in, and the models that can decode its frames."""

import abc
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qcs_core import cache
from qcs_core.arrays import Floats, Ints
from qcs_core.bases import Dct, FixedBasis, Identity
from qcs_core.decoding.driver import Belief, Estimate
from qcs_core.decoding.likelihood.sites import Bounds, Sites
from qcs_core.decoding.methods.full_covariance.fit import Effort, Fit
from qcs_core.decoding.methods.full_covariance.gaussian import chunks, product_covariance
from qcs_core.decoding.methods.full_covariance.pursuit import fit_sparse
from qcs_core.decoding.methods.full_covariance.spectrum import first_knots, fit_spectrum
from qcs_core.decoding.solver import SolverInput

LARGEST_SIDE = 4608
"""The most that the smaller of m and n may be for a model that factorises a matrix of that side."""
# Columns with more entries than this are kept in float32.
_WIDE_ENTRIES = 2**22


def workspace_bytes(m: int, n: int) -> int:
    """The columns in three bases, the factors, and their temporary copies."""
    columns = 3 * m * n * (8 if m * n <= _WIDE_ENTRIES else 4)
    side = min(m, n, LARGEST_SIDE)
    return columns + 32 * side * (side if m <= n else m) + 32 * min(m * n, _WIDE_ENTRIES)


@dataclass(frozen=True)
class Balanced:
    """The products of a basis's atoms. Each row was multiplied by its `row_scale`, to power 1."""

    values: Floats
    row_scale: Floats

    @property
    def nbytes(self) -> int:
        return 8 * self.values.size  # at most, and also for a sparse array


class Job:
    def __init__(self, inputs: SolverInput, *, steps: int, nonnegative: bool) -> None:
        self.inputs, self.nonnegative = inputs, nonnegative
        self.effort = Effort(steps=steps, tick=self._tick)
        self._columns: dict[FixedBasis, Balanced] = {}
        self._ticks = 0

    def columns(self, basis: FixedBasis) -> Floats:
        if basis not in self._columns:
            key = self.inputs.matrix.key, basis, "balanced"
            self._columns[basis] = cache.cached(key, lambda: self._balance(basis))
        return self._columns[basis].values

    @cached_property
    def gram(self) -> Floats | None:
        """The lower triangle of A A^T, unless that is larger than A."""
        rows = self.columns(Identity(shape=self.inputs.basis.shape))
        m, n = rows.shape
        return None if n < m else product_covariance(rows, np.ones(n))

    def rows_per_sample(self) -> float:
        """How many rows see a typical sample, counted by their share of its column's energy."""
        columns = self.columns(Identity(shape=self.inputs.basis.shape))
        squares = np.square(columns[:, :: max(1, columns.shape[1] // 256)], dtype=float)
        return float(
            np.median(squares.sum(axis=0) ** 2 / (np.square(squares).sum(axis=0) + 1e-300))
        )

    def frame(self, row: int) -> tuple[Bounds, float]:
        """A frame's cells, in units in which its products have a variance of about 1; that unit."""
        cells, row_scale = self.inputs.cells, next(iter(self._columns.values())).row_scale
        lower = np.where(row_scale > 0, cells.lower[row] * row_scale, -np.inf)
        upper = np.where(row_scale > 0, cells.upper[row] * row_scale, np.inf)
        # The cells' own unit takes a few large products among many small ones for garbled codes.
        unit = max(float(np.sqrt(np.mean(np.clip(0, lower, upper) ** 2))), 1)
        count, scale_free = cells.scale.cell_count, cells.scale_free
        return Bounds.of(lower / unit, upper / unit, count, scale_free=scale_free), unit

    def _balance(self, basis: FixedBasis) -> Balanced:
        entries = self.inputs.matrix.scaled_entries()
        entries = entries.astype(float) if entries.size <= _WIDE_ENTRIES else entries
        power = np.einsum("ij,ij->i", entries, entries, dtype=float) / entries.shape[1]
        row_scale = np.where(power > 1e-24 * power.max(), power, np.inf) ** -0.5
        synthesis = basis.synthesis(entries.shape[1])
        for rows in chunks(entries.T):
            entries[rows] = synthesis.adjoint(entries[rows]) * row_scale[rows, None]
        return Balanced(entries, row_scale)

    def _tick(self) -> None:
        """How many steps remain is not known, so progress is a guess that slows down."""
        self._ticks += 1
        expected = 20 * len(self.inputs.cells) + 40 * min(len(self.inputs.cells), 8)
        self.inputs.progress(self._ticks / (self._ticks + expected / 3))


class Model(abc.ABC):
    """Decodes a job's frames on demand, each once. If `garbled` is None, it is learned."""

    def __init__(self, job: Job, basis: FixedBasis, garbled: float | None) -> None:
        self.job, self.basis, self._garbled = job, basis, garbled
        self._fits: dict[int, Fit] = {}

    @property
    def columns(self) -> Floats:
        return self.job.columns(self.basis)

    def fit(self, row: int) -> Fit:
        if row not in self._fits:
            self._fits[row] = self._decode(self.columns, row)
        return self._fits[row]

    @abc.abstractmethod
    def _decode(self, columns: Floats, row: int) -> Fit: ...

    def estimate(self, rows: Ints) -> Estimate:
        """The coefficients of these frames, in the units of the job's cells."""
        fits = [self.fit(row) for row in rows]
        units = np.array([self.job.frame(row)[1] for row in rows])
        noise = np.array([fit.sites.noise for fit in fits]) * units**2
        cells = self.job.inputs.cells
        belief = Belief(
            error=np.array([fit.error for fit in fits]) * units**2 + noise,
            noise=noise,
            flip_rate=np.array([fit.sites.garbled for fit in fits])
            * (1 - 1 / cells.scale.cell_count),
            evidence=np.array([fit.score - fit.sites.frame.chance for fit in fits])
            / cells.observed[rows],
            unseen=np.array([fit.unseen for fit in fits]) * units**2,
        )
        x = (np.array([fit.x for fit in fits]) * units[:, None]).astype(np.float32)
        estimate = Estimate(x, np.array([fit.support for fit in fits]), belief)
        estimate.iterations = np.array([fit.iterations for fit in fits])
        estimate.converged = np.array([fit.converged for fit in fits])
        return estimate

    def samples(self, coefficients: Floats) -> Floats:
        return self.basis.synthesis(self.job.inputs.matrix.shape[1]).forward(coefficients)


class SparseModel(Model):
    def _decode(self, columns: Floats, row: int) -> Fit:
        job = self.job
        # Taking out the mean leaves a signal of both signs. Its result is only clipped.
        nonnegative = job.nonnegative and not job.inputs.cells.centred[row]
        nonnegative &= isinstance(self.basis, Identity)
        sites = Sites.first(job.frame(row)[0], noise=1, garbled=self._garbled)
        return fit_sparse(columns, sites, job.effort, nonnegative=nonnegative)


class SmoothModel(Model):
    def __init__(self, job: Job, garbled: float | None) -> None:
        super().__init__(job, Dct(shape=job.inputs.basis.shape), garbled)

    @cached_property
    def _knots(self) -> Floats:
        return first_knots(self.columns, self.job.inputs.grid)

    def _decode(self, columns: Floats, row: int) -> Fit:
        job = self.job
        sites = Sites.first(job.frame(row)[0], noise=1e-2, garbled=self._garbled)
        return fit_spectrum(columns, job.inputs.grid, sites, self._knots, job.effort)
