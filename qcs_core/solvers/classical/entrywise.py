"""The base of solvers that factorise parts of the matrix, and so need its entries."""

import abc
from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from qcs_core.arrays import Floats
from qcs_core.decoding.driver import Iteration, drive
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.solver import IterativeSolver, Setup, Solution, SolverInput
from qcs_core.errors import InputError


class EntrywiseSolver(IterativeSolver):
    """Decodes signs one frame at a time, in float64. Its iterations hold a batch of one."""

    most_entries: ClassVar[int]
    """The largest m n, set so that no single step takes long."""
    bytes_per_entry: ClassVar[int]
    alternative: ClassVar[str]
    """A solver of the same kind that has no such limit."""

    @abc.abstractmethod
    def start_on(self, signed: Floats) -> Iteration:
        """Start on diag(b) A, less the rows that were lost. A consistent x has signed @ x >= 0."""

    def check(self, problem: Setup) -> None:
        super().check(problem)
        m, n = problem.real_shape
        if m * n > self.most_entries:
            raise InputError(
                f"solver {self.name!r} takes a matrix of at most {self.most_entries:,} entries, "
                f"but {m} x {n} is {m * n:,}; use {self.alternative!r} or 'auto'",
                pointer="/solver/name",
            )

    def workspace_bytes(self, problem: Setup) -> int:
        m, n = problem.real_shape
        return self.bytes_per_entry * m * n

    def start(self, inputs: SolverInput) -> Iteration:
        return self._start(inputs.operator.entries(), inputs, slice(0, 1))

    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        entries, frames = inputs.operator.entries(), len(inputs.cells)
        estimate = Estimate.join(
            [
                drive(
                    partial(self._start, entries, inputs.take(slice(frame, frame + 1))),
                    frames=1,
                    size=max(entries.shape),
                    max_iterations=self.max_iterations,
                    progress=inputs.during(frame / frames, (frame + 1) / frames).progress,
                )
                for frame in range(frames)
            ]
        )
        return [Solution(estimate.take(job), self, inputs.basis) for job in jobs]

    def _start(self, entries: Floats, inputs: SolverInput, rows: slice) -> Iteration:
        [signs] = inputs.cells.take(rows).signs().astype(float)
        return self.start_on(signs[signs != 0, None] * entries[signs != 0])
