"""Accelerated QIHT with conjugate gradients.

Meliek, Saad, Shokair and Dessouky. After each thresholding step it refits the k kept coefficients
by a few conjugate-gradient steps.
`qcs_core.solvers.classical.accelerated_qiht` has the iteration, and what it aims at in place of the
paper's unquantized measurements.
"""

from typing import ClassVar, Literal

from pydantic import Field

from qcs_core.decoding.solver import About
from qcs_core.operators import Operator
from qcs_core.solvers.classical.accelerated_qiht import AcceleratedQiht
from qcs_core.solvers.classical.acceleration import Point, Target, conjugate_gradients
from qcs_core.solvers.classical.citations import MELIEK


class AqihtCg(AcceleratedQiht):
    """Accelerated QIHT with conjugate gradients."""

    about: ClassVar[About] = About(
        summary="QIHT with conjugate-gradient steps on the support.",
        citation=MELIEK,
        when="The sparsity is known and you want QIHT's accuracy in far fewer iterations.",
    )

    name: Literal["aqiht_cg"] = "aqiht_cg"
    cg_steps: int = Field(default=3, ge=1, le=20)
    """Conjugate-gradient steps in each iteration."""

    def accelerate(
        self, operator: Operator, target: Target, point: Point, past: tuple[Point, Point]
    ) -> Point:
        return conjugate_gradients(operator, target, point, self.cg_steps)
