"""The default solver: message passing under whichever prior predicts the measurements best."""

from collections.abc import Sequence
from typing import ClassVar, Literal

from qcs_core.choice import choose, evidence, is_astray
from qcs_core.engine.solver import About, Setup, Solution, Solver, SolverInput
from qcs_core.sensing import Uploaded
from qcs_core.solvers.gamp import Gamp
from qcs_core.solvers.vamp import Vamp

# On a seeded matrix with more entries than this, GAMP needs no second opinion.
_SMALL_MATRIX = 2**16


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

    def workspace_bytes(self, problem: Setup) -> int:
        m, n = problem.shape
        may_factorise = isinstance(problem.sensing, Uploaded) or m * n <= _SMALL_MATRIX
        return (Vamp() if may_factorise else Gamp()).workspace_bytes(problem)

    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        gamp, vamp = Gamp(nonnegative=self.nonnegative), Vamp(nonnegative=self.nonnegative)
        if not inputs.matrix.independent:
            if inputs.matrix.seeded:
                # Hadamard rows are orthogonal, so they need no more damping than GAMP does.
                vamp = Vamp(nonnegative=self.nonnegative, damping=gamp.damping)
            return choose(vamp, inputs, jobs)
        solutions = choose(gamp, inputs.during(0, 0.95), jobs)
        m, n = inputs.matrix.shape
        if inputs.matrix.seeded and m * n > _SMALL_MATRIX:
            return solutions
        for index, job in enumerate(jobs):
            first = solutions[index].estimate
            if first.failure.any() or is_astray(first):
                [second] = choose(vamp, inputs.take(job).during(0.95, 1), [slice(0, len(first.x))])
                if first.failure.any() or evidence(second.estimate) > evidence(first):
                    solutions[index] = second
        return solutions
