"""Accelerated QIHT with conjugate gradients and double over-relaxation.

Meliek, Saad, Shokair and Dessouky. After each thresholding step it refits the k kept coefficients,
then searches along the lines from the last two iterates.
`qcs_core.solvers.classical.accelerated_qiht` has the iteration, and what it aims at in place of the
paper's unquantized measurements.
"""

from typing import ClassVar, Literal

from pydantic import Field

from qcs_core.decoding.solver import About
from qcs_core.operators import Operator
from qcs_core.solvers.classical.accelerated_qiht import AcceleratedQiht
from qcs_core.solvers.classical.acceleration import Point, Target, conjugate_gradients, over_relax
from qcs_core.solvers.classical.citations import MELIEK


class AqihtCgdr(AcceleratedQiht):
    """Accelerated QIHT with conjugate gradients and double over-relaxation."""

    about: ClassVar[About] = About(
        summary="QIHT with conjugate-gradient steps, then two line searches.",
        citation=MELIEK,
        when="You are comparing accelerations; aqiht_cg is as accurate and does less work.",
    )

    name: Literal["aqiht_cgdr"] = "aqiht_cgdr"
    cg_steps: int = Field(default=3, ge=1, le=20)
    """Conjugate-gradient steps in each iteration."""

    def accelerate(
        self, operator: Operator, target: Target, point: Point, past: tuple[Point, Point]
    ) -> Point:
        point = conjugate_gradients(operator, target, point, self.cg_steps)
        return over_relax(operator, target, point, past, self.sparsity)
