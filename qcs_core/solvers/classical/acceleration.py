"""The two accelerations of Blumensath, "Accelerated Iterative Hard Thresholding".

Both lower the squared distance from the products A x to a `Target`. Where the target is a point
y, that is ||y - A x||^2 and the steps are the published ones. Where it is a box, only products
outside it count.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qcs_core.arrays import Batch, Floats, Mask, row_dots
from qcs_core.operators import Operator
from qcs_core.solvers.classical.thresholding import keep_largest


@dataclass
class Point(Batch):
    """A vector with its products, so that moving along a line costs no matrix product."""

    x: Floats
    products: Floats

    @classmethod
    def at(cls, x: Floats, operator: Operator) -> Self:
        return cls(x, operator.forward(x))

    def plus(self, factor: Floats, other: "Point") -> "Point":
        factor = factor[:, None]
        return Point(self.x + factor * other.x, self.products + factor * other.products)

    def minus(self, other: "Point") -> "Point":
        return Point(self.x - other.x, self.products - other.products)

    def where(self, chosen: Mask, other: "Point") -> "Point":
        """This point for the `chosen` frames, and `other` for the rest."""
        rows = chosen[:, None]
        return Point(np.where(rows, self.x, other.x), np.where(rows, self.products, other.products))


@dataclass
class Target(Batch):
    """lower <= A x <= upper."""

    lower: Floats
    upper: Floats
    on_sphere: bool = False
    """Keep x at unit norm. Shrinking it would bring its products near any box made of signs."""

    @classmethod
    def point(cls, values: Floats, lost: Mask) -> Self:
        return cls(np.where(lost, -np.inf, values), np.where(lost, np.inf, values))

    def residual(self, point: Point) -> Floats:
        nearest: Floats = np.minimum(np.maximum(point.products, self.lower), self.upper)
        return nearest - point.products

    def cost(self, point: Point) -> Floats:
        residual = self.residual(point)
        return row_dots(residual, residual)

    def counted(self, point: Point) -> Mask:
        """The measurements in which the cost has curvature."""
        return (point.products <= self.lower) | (point.products >= self.upper)

    def along(self, point: Point, direction: Point) -> Point:
        """The part of `direction` that `point` may follow."""
        if not self.on_sphere:
            return direction
        outward = ratio(row_dots(direction.x, point.x), row_dots(point.x, point.x))
        return direction.plus(-outward, point)

    def admit(self, point: Point) -> Point:
        """The nearest point that x may be."""
        if not self.on_sphere:
            return point
        norm = np.sqrt(row_dots(point.x, point.x))[:, None]
        norm[norm == 0] = 1
        return Point(point.x / norm, point.products / norm)

    def line_search(self, point: Point, direction: Point) -> Point:
        """Newton's step on the cost along a line. For a point target it is exact."""
        direction = self.along(point, direction)
        slope = row_dots(self.residual(point), direction.products)
        curvature = row_dots(direction.products * self.counted(point), direction.products)
        return self.admit(point.plus(ratio(slope, curvature), direction))

    def better(self, candidate: Point, point: Point) -> Point:
        return candidate.where(self.cost(candidate) < self.cost(point), point)


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """numerator / denominator, or 0 where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


def conjugate_gradients(operator: Operator, target: Target, start: Point, steps: int) -> Point:
    """Refit the non-zero entries of `start`, by `steps` steps in conjugate directions."""
    support, point, previous = start.x != 0, start, None
    for _ in range(steps):
        gradient = operator.adjoint(target.residual(point)) * support
        direction = target.along(point, Point.at(gradient, operator))
        if previous is not None:
            seen = previous.products * target.counted(point)
            overlap = ratio(row_dots(seen, direction.products), row_dots(seen, seen))
            direction = direction.plus(-overlap, previous)
        point, previous = target.line_search(point, direction), direction
    return target.better(point, start)


def over_relax(
    operator: Operator, target: Target, start: Point, past: tuple[Point, Point], sparsity: int
) -> Point:
    """Search along the line from each of the two `past` iterates, and threshold again."""
    point = start
    for earlier in past:
        point = target.line_search(point, point.minus(earlier))
    return target.better(target.admit(Point.at(keep_largest(point.x, sparsity), operator)), start)
