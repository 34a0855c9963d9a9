"""The default solver: whichever method and model predict the measurements best."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, ClassVar, Literal

from qcs_core.decoding.methods.bayesian import FlipRate, MessagePassing, SharedSupport
from qcs_core.decoding.methods.full_covariance import joint
from qcs_core.decoding.selection import select
from qcs_core.decoding.solver import (
    About,
    Setup,
    Solution,
    Solver,
    SolverInput,
    may_be_dense,
    stays_sparse,
)
from qcs_core.operators.sensing_matrix import LARGE_ENTRIES, SensingMatrix
from qcs_core.sensing import Seeded
from qcs_core.solvers.gamp import Gamp
from qcs_core.solvers.vamp import Vamp

# On a seeded matrix with more entries than this, the fast methods need no second opinion. For a
# shared support, a search is surer of weak atoms, and is affordable up to the larger size.
_SMALL_MATRIX, _SEARCHED_MATRIX = 2**16, 2**19
# Building a solver's options takes a noticeable part of a lone frame's time.
_gamp = lru_cache(maxsize=16)(Gamp)


class Auto(Solver):
    """Chooses the model and the method by itself, and needs to be told nothing."""

    about: ClassVar[About] = About(
        summary="Message passing under whichever model predicts the measurements best: sparse in "
        "a basis, a few tones, or a prior learned from the job's own frames.",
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
        is_seeded = isinstance(problem.sensing, Seeded) and problem.basis.kind != "uploaded"
        if (is_seeded and m * n > self._largest_checked()) or not may_be_dense(problem):
            return 0
        shared = Vamp().workspace_bytes(problem) if m * n <= LARGE_ENTRIES else 0
        return max(shared, self._full().workspace_bytes(problem))

    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        return select(self, inputs, jobs)

    def method_for(self, matrix: SensingMatrix) -> MessagePassing:
        """The fastest method that suits the matrix."""
        options = self._options()
        if matrix.independent:
            return _gamp(**options)
        if matrix.seeded or (matrix.has_fast_factors and matrix.mixes):
            # Hadamard rows are orthogonal, so they need no more damping than GAMP does.
            return Vamp(damping=Gamp().damping, **options)
        if not matrix.may_be_dense:
            return Gamp(damping=Vamp().damping, **options)
        is_fast = matrix.mixes and math.prod(matrix.shape) <= LARGE_ENTRIES
        return Vamp(**options) if is_fast else self._full()

    def fallback_for(self, matrix: SensingMatrix) -> MessagePassing | None:
        """The method for jobs on which that one's assumptions fail."""
        is_large = math.prod(matrix.shape) > self._largest_checked()
        is_formed = matrix.is_stored or matrix.may_be_dense
        return None if (matrix.seeded and is_large) or not is_formed else self._full()

    def splitting_for(self, inputs: SolverInput) -> MessagePassing | None:
        """Its options, for pictures and wherever no other method can serve."""
        if inputs.denoiser:
            return self._full()
        if self.shared_support or inputs.dictionary is not None or inputs.basis.kind == "tones":
            return None
        matrix = inputs.matrix
        if not matrix.is_stored and not inputs.samples.matrix.may_be_dense:
            is_passed = matrix.independent or (matrix.has_fast_factors and matrix.mixes)
            if not is_passed:
                return self._full()
        if not inputs.is_picture or inputs.basis.kind != "auto" or inputs.adapt:
            return None
        return None if inputs.prior and not self.method_for(matrix).is_full else self._full()

    def _largest_checked(self) -> int:
        return _SEARCHED_MATRIX if self.shared_support else _SMALL_MATRIX

    def _full(self) -> Vamp:
        return Vamp(covariance="full", **self._options())

    def _options(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "name"}
