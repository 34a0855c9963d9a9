"""The default solver: whichever method and prior predict the measurements best."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import numpy as np

from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.choice.criteria import belief, evidence, is_astray, is_close, misfit
from qcs_core.decoding.methods.bayesian import FlipRate, MessagePassing, SharedSupport
from qcs_core.decoding.methods.full_covariance import joint
from qcs_core.decoding.solver import About, Setup, Solution, Solver, SolverInput, stays_sparse
from qcs_core.operators.sensing_matrix import LARGE_ENTRIES, SensingMatrix
from qcs_core.solvers.gamp import Gamp
from qcs_core.solvers.vamp import Vamp

# On a seeded matrix with more entries than this, the fast methods need no second opinion.
_SMALL_MATRIX = 2**16
# Up to this many entries a shared support is also searched for, which is surer of weak atoms. The
# fast method must then predict each measurement better by this many nats.
_SEARCHED_MATRIX, _SEARCH_CREDIT = 2**19, 0.01
# Garbled codes are doubted from this share on, unless the others are predicted by this many nats.
_FEW_FLIPS, _SHARP = 1e-3, 1.5
# Nats for each measurement that garbled codes must gain over a clean link.
_FLIPS_COST = 0.01
# If more than this share of the frames do not converge, the matrix may be the cause.
_FEW = 0.1


class Auto(Solver):
    """Chooses the prior and the method by itself, and needs to be told nothing."""

    about: ClassVar[About] = About(
        summary="Message passing under whichever prior predicts the measurements best: sparse in "
        "a basis, or learned from the job's own frames.",
        citation='See gamp and vamp, and Zoran and Weiss, "From Learning Models of Natural Image '
        'Patches to Whole Image Restoration", 2011',
        when="Always, unless you are reproducing a paper.",
        bayesian=True,
    )

    name: Literal["auto"] = "auto"
    nonnegative: bool = False
    """No sample of the signal is below zero."""
    flip_rate: FlipRate = None
    shared_support: SharedSupport = False

    @property
    def shares_support(self) -> bool:
        return self.shared_support

    def workspace_bytes(self, problem: Setup) -> int:
        m, n = problem.real_shape
        if stays_sparse(problem):
            return joint.TABLE_BYTES
        is_seeded = "uploaded" not in (problem.sensing.kind, problem.basis.kind)
        if is_seeded and m * n > (_SEARCHED_MATRIX if self.shared_support else _SMALL_MATRIX):
            return 0
        shared = Vamp().workspace_bytes(problem) if m * n <= LARGE_ENTRIES else 0
        return max(shared, self._exact().workspace_bytes(problem))

    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        fast = self._fast(inputs.matrix)
        if fast is None:
            return self._exact().solve(inputs, jobs)
        solutions = fast.solve(inputs.during(0, 0.95), jobs)
        return [
            self._reviewed(fast, inputs, job, solution)
            for job, solution in zip(jobs, solutions, strict=True)
        ]

    def _fast(self, matrix: SensingMatrix) -> MessagePassing | None:
        """The method with shared variances that suits the matrix, if one does."""
        gamp, vamp = Gamp(**self._options()), Vamp(**self._options())
        if matrix.independent:
            return gamp
        if matrix.stays_sparse:
            return gamp.model_copy(update={"damping": vamp.damping})
        if matrix.seeded:
            # Hadamard rows are orthogonal, so they need no more damping than GAMP does.
            return vamp.model_copy(update={"damping": gamp.damping})
        return vamp if matrix.mixes and np.prod(matrix.shape) <= LARGE_ENTRIES else None

    def _exact(self) -> Vamp:
        return Vamp(covariance="full", **self._options())

    def _options(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "name"}

    def _reviewed(
        self, fast: MessagePassing, inputs: SolverInput, job: slice, first: Solution
    ) -> Solution:
        """A fast method's solution, or a better one if there is reason to doubt it."""
        whole = [slice(0, len(first.estimate.x))]
        if self.flip_rate is None and _blames_link_idly(inputs, first):
            clean = fast.model_copy(update={"flip_rate": 0.0})
            [second] = clean.solve(inputs.take(job).during(0.95, 0.95), whole)
            if evidence(second.estimate) > evidence(first.estimate) - _FLIPS_COST:
                first = second
        if inputs.matrix.stays_sparse:
            return self._among_samples(inputs.take(job).during(0.95, 1), first)
        if self.shared_support and np.prod(inputs.matrix.shape) <= _SEARCHED_MATRIX:
            [second] = self._exact().solve(inputs.take(job).during(0.95, 1), whole)
            bar = evidence(first.estimate) - _SEARCH_CREDIT
            return first if evidence(second.estimate) < bar else second
        if inputs.matrix.seeded and np.prod(inputs.matrix.shape) > _SMALL_MATRIX:
            return first
        inputs = inputs.take(job).during(0.95, 1)
        wrong = first.estimate.failure.any() or _misfits(inputs, first)
        unsettled = not inputs.matrix.independent and np.mean(~first.estimate.converged) > _FEW
        if not (wrong or unsettled or is_astray(first.estimate)):
            return first
        [second] = self._exact().solve(inputs, whole)
        return second if wrong or evidence(second.estimate) > evidence(first.estimate) else first

    def _among_samples(self, inputs: SolverInput, first: Solution) -> Solution:
        """Of the methods with the full covariance, only a search for spikes needs no dense copy."""
        if inputs.prior is not None or inputs.basis.kind not in ("auto", "identity"):
            return first
        if first.basis.kind != "identity" and is_close(first.estimate).mean() > 0.5:
            return first
        if not isinstance(inputs.matrix, AtomMatrix):
            inputs = inputs.over(inputs.domain)
        [second] = self._exact().solve(inputs, [slice(0, len(inputs.cells))])
        is_sparse = is_close(second.estimate).mean() > 0.5
        return (
            second if is_sparse or evidence(second.estimate) > evidence(first.estimate) else first
        )


def _blames_link_idly(inputs: SolverInput, solution: Solution) -> bool:
    """Whether it calls fine codes garbled, though it predicts too little to tell."""
    if inputs.cells.scale.cell_count == 2:
        return False
    claim = belief(solution.estimate)
    return bool(np.any((claim.flip_rate > _FEW_FLIPS) & (claim.evidence < _SHARP)))


def _misfits(inputs: SolverInput, solution: Solution) -> bool:
    """Whether the codes belie the error estimate of most frames."""
    estimate = solution.estimate
    products = inputs.matrix.operator(solution.basis).forward(estimate.x)
    return bool(np.mean(misfit(inputs.cells, products, belief(estimate)) > 0) > 0.5)
