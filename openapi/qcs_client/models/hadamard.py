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

T = TypeVar("T", bound="Hadamard")


@_attrs_define
class Hadamard:
    """Random signs, a fast Walsh-Hadamard transform, random rows. For long frames and images.

    Attributes:
        seed (int): The same seed gives the same matrix in every release and every language.
        m (int): Measurements per frame.
        n (int): Samples per frame.
        kind (Literal['hadamard']):  Default: 'hadamard'.
        rounds (int | Unset): How often the signs and the transform are applied, each time with new signs. Use 2: one
            round cannot tell a few spikes apart by their signs. Default: 1.
    """

    seed: int
    m: int
    n: int
    kind: Literal["hadamard"] = "hadamard"
    rounds: int | Unset = 1

    def to_dict(self) -> dict[str, Any]:
        seed = self.seed

        m = self.m

        n = self.n

        kind = self.kind

        rounds = self.rounds

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "seed": seed,
                "m": m,
                "n": n,
                "kind": kind,
            }
        )
        if rounds is not UNSET:
            field_dict["rounds"] = rounds

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        seed = d.pop("seed")

        m = d.pop("m")

        n = d.pop("n")

        kind = cast(Literal["hadamard"], d.pop("kind"))
        if kind != "hadamard":
            raise ValueError(f"kind must match const 'hadamard', got '{kind}'")

        rounds = d.pop("rounds", UNSET)

        hadamard = cls(
            seed=seed,
            m=m,
            n=n,
            kind=kind,
            rounds=rounds,
        )

        return hadamard
