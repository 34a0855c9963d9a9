"""The method with the full covariance, for an `AtomMatrix`."""

from collections.abc import Sequence

import numpy as np

from qcs_core.arrays import Floats, Ints, row_dots
from qcs_core.bases import FixedBasis, Identity
from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.choice.criteria import belief, is_close, is_scattered, probes
from qcs_core.decoding.driver import Estimate
from qcs_core.decoding.likelihood.repeats import frame_weights
from qcs_core.decoding.likelihood.sites import Sites
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance import joint
from qcs_core.decoding.methods.full_covariance.columns import Columns
from qcs_core.decoding.methods.full_covariance.fit import Fit
from qcs_core.decoding.methods.full_covariance.models import Balanced, Job, Model
from qcs_core.decoding.methods.linear import fit_cells
from qcs_core.decoding.solver import Solution, SolverInput

# A shared support is searched on this many frames at most, and on fewer if that leaves no room
# for this many columns.
_SEARCHED, _ROOM = 128, 64
# Garbled codes are considered if they would predict each frame better by this many nats.
_SUSPECT = 1.5


def choose_jointly(
    method: MessagePassing, inputs: SolverInput, spans: Sequence[slice]
) -> list[Solution]:
    """Decode each job with a clean link or with garbled codes, whichever has more evidence."""
    frames = len(inputs.cells)
    with np.errstate(all="ignore"):
        return [
            _choose(method, inputs.take(span).during(span.start / frames, span.stop / frames))
            for span in spans
        ]


def _choose(method: MessagePassing, inputs: SolverInput) -> Solution:
    job = _JointJob(inputs, steps=method.max_iterations, nonnegative=False)
    frames = len(inputs.cells)
    probed = np.flatnonzero(probes(frames)).tolist()
    best = _JointModel(job, method.garbled(inputs) or 0.0, shared=method.shared_support)
    if method.flip_rate is None and np.mean([best.fit(r).garbling() for r in probed]) > _SUSPECT:
        rival = _JointModel(job, None, shared=method.shared_support)
        if sum(rival.fit(r).log_evidence - best.fit(r).log_evidence for r in probed) > 0:
            best = rival
    estimate = best.estimate(np.arange(frames))
    # What a support leaves over is signal, unless a sparse one comes close without it.
    dense = ~(is_close(estimate) & is_scattered(estimate))
    return Solution(fit_cells(inputs.during(1, 1), estimate, dense), method, inputs.basis)


class _JointJob(Job):
    def _balance(self, basis: FixedBasis) -> Balanced:
        """A sparse matrix stays sparse."""
        matrix = self.inputs.matrix
        assert isinstance(matrix, AtomMatrix)
        if (entries := matrix.sparse_entries()) is None:
            return super()._balance(basis)
        power = entries.power(2).sum(axis=1) / entries.shape[1]
        row_scale = np.where(power > 1e-24 * power.max(), power, np.inf) ** -0.5
        return Balanced((entries * row_scale[:, None]).tocsc(), row_scale)


class _JointModel(Model):
    def __init__(self, job: Job, garbled: float | None, *, shared: bool) -> None:
        super().__init__(job, Identity(), garbled)
        matrix = job.inputs.matrix
        assert isinstance(matrix, AtomMatrix)
        self._matrix, self._shared = matrix, shared
        self._found: joint.Found | None = None

    def estimate(self, rows: Ints) -> Estimate:
        """Its error is the same share of the weights' energy as it is of the samples'."""
        estimate = super().estimate(rows)
        assert estimate.support is not None
        estimate.support = estimate.support[:, :: self._matrix.parts]
        samples = self._matrix.synthesise(estimate.x)
        ours, theirs = row_dots(estimate.x, estimate.x), row_dots(samples, samples)
        ratio = np.where(theirs > 0, ours / theirs, 1)
        claim = belief(estimate)
        claim.error, claim.noise = claim.error * ratio, claim.noise * ratio
        return estimate

    def _decode(self, columns: Floats, row: int) -> Fit:
        atoms, frames = Columns(columns, self._matrix.parts), len(self.job.inputs.cells)
        if not self._shared:
            self._keep([row], joint.search(atoms, self._sites([row]), np.ones(1), self.job.effort))
            return self._fits[row]
        count = min(frames, _SEARCHED, max(1, joint.SEARCH_ENTRIES // (_ROOM * columns.shape[1])))
        if self._found is None:
            rows = (np.arange(count) * frames // count).tolist()
            shares = frame_weights(self.job.inputs.cells.take(np.array(rows)))
            self._found = joint.search(atoms, self._sites(rows), shares, self.job.effort)
            self._keep(rows, self._found)
        if row not in self._fits:
            rows = [later for later in range(row, frames) if later not in self._fits][:count]
            self._keep(rows, joint.follow(self._found, self._sites(rows), self.job.effort))
        return self._fits[row]

    def _sites(self, rows: list[int]) -> list[Sites]:
        return [Sites.first(self.job.frame(r)[0], noise=1, garbled=self._garbled) for r in rows]

    def _keep(self, rows: list[int], found: joint.Found) -> None:
        sharing = float(found.support.shares.sum())
        self._fits.update(zip(rows, joint.fits(found, self._matrix, sharing), strict=True))
