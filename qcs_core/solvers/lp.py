"""One-bit compressed sensing by linear programming.

Plan and Vershynin, "One-Bit Compressed Sensing by Linear Programming". With signs b:

    minimise ||x||_1  subject to  b * A x >= 0  and  mean(b * A x) = 1

The optimum rests on few rows and columns. So each iteration has HiGHS solve the program on a
working set, then adds the rows that the solution violates and the columns that would improve it.
When there are none, the solution is that of the whole program.

A costly slack s, with b * A x + s >= 0, keeps every working set feasible. If the optimum still
needs it, no x has these signs.
"""

import time
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from qcs_core.arrays import Floats, Ints, Mask
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.solver import About
from qcs_core.solvers.classical.entrywise import EntrywiseSolver

_SLACK_COST = 1e6
# Ten times HiGHS's own feasibility tolerances.
_TOLERANCE = 1e-6
# The working set may grow in one iteration by this many rows and columns, or by this share.
_GROWTH, _GROWTH_SHARE = 60, 0.25
_OUT_OF_TIME = 1
_CONTRADICTION = (
    "the bits contradict each other: no signal has all of these signs. Some were flipped, or the "
    "matrix is not the sensor's. Solver 'auto' tolerates flipped bits"
)


class Lp(EntrywiseSolver):
    """One-bit compressed sensing by linear programming."""

    about: ClassVar[About] = About(
        summary="The least l1 norm that meets every sign exactly.",
        citation='Plan and Vershynin, "One-Bit Compressed Sensing by Linear Programming", 2013',
        when="The problem is small, no sign is flipped, and you want the method with a proof.",
        signs_only=True,
    )
    most_entries: ClassVar[int] = 2**22
    bytes_per_entry: ClassVar[int] = 400
    alternative: ClassVar[str] = "l0_prox"

    name: Literal["lp"] = "lp"
    time_limit: float = Field(default=30, gt=0, le=120)
    """Seconds that one frame may take. A frame that needs more fails."""

    def start_on(self, signed: Floats) -> Iteration:
        return _Lp(self, signed)


@dataclass
class _Program:
    """diag(b) A, the mean of its rows, and the working set."""

    signed: Floats
    mean: Floats
    rows: Ints
    columns: Ints


class _Lp(Iteration):
    def __init__(self, options: Lp, signed: Floats) -> None:
        self.options, self.deadline = options, time.monotonic() + options.time_limit
        mean, nothing = signed.mean(axis=0), np.empty(0, int)
        columns = _grown(nothing, np.abs(mean))
        rows = _grown(nothing, -signed[:, columns] @ mean[columns] ** 3)
        self.program = _Program(signed, mean, rows, columns)
        self.x, self.failure = np.zeros((1, len(mean))), ""

    def step(self) -> Mask:
        from scipy.optimize import linprog

        program = self.program
        rows, columns = program.rows, program.columns
        if not len(columns):
            return self._fail(_CONTRADICTION)
        block, mean = program.signed[np.ix_(rows, columns)], program.mean[columns]
        # The unknowns are the positive part of x, its negative part, and the slack.
        answer = linprog(
            np.append(np.ones(2 * len(columns)), _SLACK_COST),
            A_ub=np.hstack([-block, block, -np.ones((len(rows), 1))]),
            b_ub=np.zeros(len(rows)),
            A_eq=np.concatenate([mean, -mean, [0]])[None],
            b_eq=[1],
            method="highs-ds",
            options={"presolve": False, "time_limit": max(self.deadline - time.monotonic(), 0)},
        )
        if answer.status == _OUT_OF_TIME:
            return self._fail(
                f"the linear program was not solved within {self.options.time_limit:g} s; flipped "
                "bits make it slow. Raise solver.time_limit, or use solver 'auto'"
            )
        if not answer.success or answer.x is None:
            return self._fail(f"HiGHS gave up: {answer.message} Try solver 'auto'")
        positive, negative = answer.x[:-1].reshape(2, -1)
        slack, entries = answer.x[-1], positive - negative
        self.x[0, columns] = np.where(np.abs(entries) > 1e-9, entries, 0)

        prices = answer.eqlin.marginals * program.mean
        prices -= answer.ineqlin.marginals @ program.signed[rows]
        program.columns = _grown(columns, np.abs(prices) - 1)
        program.rows = _grown(rows, -program.signed[:, columns] @ entries - slack)
        optimal = len(program.rows) == len(rows) and len(program.columns) == len(columns)
        return self._fail(_CONTRADICTION) if optimal and slack > _TOLERANCE else np.array([optimal])

    def estimate(self) -> Estimate:
        return Estimate(self.x, failure=np.array([self.failure], object))

    def _fail(self, reason: str) -> Mask:
        self.failure = reason
        return np.array([True])


def _grown(members: Ints, violation: Floats) -> Ints:
    """`members`, and the others whose violation is greatest."""
    violation[members] = 0
    worst = np.argsort(-violation)[: max(_GROWTH, int(_GROWTH_SHARE * len(members)))]
    return np.concatenate([members, worst[violation[worst] > _TOLERANCE]])
