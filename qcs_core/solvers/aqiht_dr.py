"""Accelerated QIHT with double over-relaxation.

Meliek, Saad, Shokair and Dessouky. After each thresholding step it searches along the lines from
the last two iterates, thresholds again, and keeps the result if it fits better.
`qcs_core.solvers.classical.accelerated_qiht` has the iteration, and what it aims at in place of the
paper's unquantized measurements.
"""

from typing import ClassVar, Literal

from qcs_core.decoding.solver import About
from qcs_core.operators import Operator
from qcs_core.solvers.classical.accelerated_qiht import AcceleratedQiht
from qcs_core.solvers.classical.acceleration import Point, Target, over_relax
from qcs_core.solvers.classical.citations import MELIEK


class AqihtDr(AcceleratedQiht):
    """Accelerated QIHT with double over-relaxation."""

    about: ClassVar[About] = About(
        summary="QIHT with a line search from each of the last two iterates.",
        citation=MELIEK,
        when="You are comparing accelerations; aqiht_cg needs fewer iterations.",
    )

    name: Literal["aqiht_dr"] = "aqiht_dr"

    def accelerate(
        self, operator: Operator, target: Target, point: Point, past: tuple[Point, Point]
    ) -> Point:
        return over_relax(operator, target, point, past, self.sparsity)
