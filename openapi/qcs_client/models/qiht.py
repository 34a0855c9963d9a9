from __future__ import annotations

from collections.abc import Mapping
from typing import (
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

from ..types import UNSET, Unset

T = TypeVar("T", bound="Qiht")


@_attrs_define
class Qiht:
    """Quantized iterative hard thresholding.

    Attributes:
        name (Literal['qiht']):  Default: 'qiht'.
        sparsity (int): k, the number of coefficients that are not zero.
        max_iterations (int | Unset): Stop after this many iterations, converged or not. Default: 1000.
        step (float | None | Unset): The step mu, times m. By default the paper's 1 - sqrt(2K/m), but at least 0.1.
        tolerance (float | Unset): Stop when x changes by less than this share of its norm. Default: 0.0001.
    """

    sparsity: int
    name: Literal["qiht"] = "qiht"
    max_iterations: int | Unset = 1000
    step: float | None | Unset = UNSET
    tolerance: float | Unset = 0.0001

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        sparsity = self.sparsity

        max_iterations = self.max_iterations

        step: float | None | Unset
        if isinstance(self.step, Unset):
            step = UNSET
        else:
            step = self.step

        tolerance = self.tolerance

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "name": name,
                "sparsity": sparsity,
            }
        )
        if max_iterations is not UNSET:
            field_dict["max_iterations"] = max_iterations
        if step is not UNSET:
            field_dict["step"] = step
        if tolerance is not UNSET:
            field_dict["tolerance"] = tolerance

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = cast(Literal["qiht"], d.pop("name"))
        if name != "qiht":
            raise ValueError(f"name must match const 'qiht', got '{name}'")

        sparsity = d.pop("sparsity")

        max_iterations = d.pop("max_iterations", UNSET)

        def _parse_step(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        step = _parse_step(d.pop("step", UNSET))

        tolerance = d.pop("tolerance", UNSET)

        qiht = cls(
            name=name,
            sparsity=sparsity,
            max_iterations=max_iterations,
            step=step,
            tolerance=tolerance,
        )

        return qiht
