from __future__ import annotations

from collections.abc import Mapping
from typing import (
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

from ..models.biht_loss import BihtLoss, check_biht_loss
from ..types import UNSET, Unset

T = TypeVar("T", bound="Biht")


@_attrs_define
class Biht:
    """Binary iterative hard thresholding.

    Attributes:
        name (Literal['biht']):  Default: 'biht'.
        sparsity (int): k, the number of coefficients that are not zero.
        max_iterations (int | Unset): Stop after this many iterations, converged or not. Default: 1500.
        loss (BihtLoss | Unset): The one-sided norm. `l1` is more accurate on clean signs, and `l2` on noisy ones.
            Default: 'l1'.
        step (float | Unset): The step mu, times m. It matters for `l2` only. Default: 1.0.
        tolerance (float | Unset): Stop when x changes by less than this share of its norm. Default: 0.0001.
    """

    sparsity: int
    name: Literal["biht"] = "biht"
    max_iterations: int | Unset = 1500
    loss: BihtLoss | Unset = "l1"
    step: float | Unset = 1.0
    tolerance: float | Unset = 0.0001

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        sparsity = self.sparsity

        max_iterations = self.max_iterations

        loss: str | Unset = UNSET
        if not isinstance(self.loss, Unset):
            loss = self.loss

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
        if loss is not UNSET:
            field_dict["loss"] = loss
        if step is not UNSET:
            field_dict["step"] = step
        if tolerance is not UNSET:
            field_dict["tolerance"] = tolerance

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = cast(Literal["biht"], d.pop("name"))
        if name != "biht":
            raise ValueError(f"name must match const 'biht', got '{name}'")

        sparsity = d.pop("sparsity")

        max_iterations = d.pop("max_iterations", UNSET)

        _loss = d.pop("loss", UNSET)
        loss: BihtLoss | Unset
        if isinstance(_loss, Unset):
            loss = UNSET
        else:
            loss = check_biht_loss(_loss)

        step = d.pop("step", UNSET)

        tolerance = d.pop("tolerance", UNSET)

        biht = cls(
            name=name,
            sparsity=sparsity,
            max_iterations=max_iterations,
            loss=loss,
            step=step,
            tolerance=tolerance,
        )

        return biht
