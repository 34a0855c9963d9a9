from __future__ import annotations

from collections.abc import Mapping
from typing import (
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

from ..models.transform_rows_entries import (
    TransformRowsEntries,
    check_transform_rows_entries,
)
from ..models.transform_rows_order_type_0 import (
    TransformRowsOrderType0,
    check_transform_rows_order_type_0,
)
from ..models.transform_rows_transform import (
    TransformRowsTransform,
    check_transform_rows_transform,
)
from ..types import UNSET, Unset

T = TypeVar("T", bound="TransformRows")


@_attrs_define
class TransformRows:
    """Chosen rows of a fast transform, as a single-pixel camera or a scanner measures them.

    Name the rows by `rows`, or by `order` and `m`.

        Attributes:
            kind (Literal['transform']):  Default: 'transform'.
            transform (TransformRowsTransform): `walsh`: entries of +1 and -1, by the number of sign changes along each
                axis. `hadamard`: the
                same in Sylvester's order. `cosine`: the orthonormal DCT-II. `identity`: samples or pixels.
                `fourier`: as `numpy.fft.fftn`, so a frame has 2m values, real then imaginary for each row.
            shape (list[int]): The frame's sides. For `walsh` and `hadamard`, each is a power of two.
            rows (list[int] | None | Unset): The measured coefficients, in the order measured. They are numbered row by row,
                from 0.
            order (None | TransformRowsOrderType0 | Unset): In place of `rows`: the first m of a usual order.
            seed (int | None | Unset): For the orders `variable_density` and `random`. By default 0.
            entries (TransformRowsEntries | Unset): `on_off` patterns have 1 and 0 in place of +1 and -1, as mirrors that
                are on or off do. Default: 'signed'.
            permutation (list[int] | None | Unset): The samples' order before the transform: it is applied to
                x[permutation].
            m (int | None | Unset): How many rows are measured. With `rows`, it is filled in for you.
            n (int | None | Unset): Samples per frame. It is filled in for you.
            matrix_id (None | str | Unset): The service stores long `rows` and `permutation` once, and a job shows this in
                their place.
                A later request may name it too.
    """

    transform: TransformRowsTransform
    shape: list[int]
    kind: Literal["transform"] = "transform"
    rows: list[int] | None | Unset = UNSET
    order: None | TransformRowsOrderType0 | Unset = UNSET
    seed: int | None | Unset = UNSET
    entries: TransformRowsEntries | Unset = "signed"
    permutation: list[int] | None | Unset = UNSET
    m: int | None | Unset = UNSET
    n: int | None | Unset = UNSET
    matrix_id: None | str | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        kind = self.kind

        transform: str = self.transform

        shape = self.shape

        rows: list[int] | None | Unset
        if isinstance(self.rows, Unset):
            rows = UNSET
        elif isinstance(self.rows, list):
            rows = self.rows

        else:
            rows = self.rows

        order: None | str | Unset
        if isinstance(self.order, Unset):
            order = UNSET
        elif isinstance(self.order, str):
            order = self.order
        else:
            order = self.order

        seed: int | None | Unset
        if isinstance(self.seed, Unset):
            seed = UNSET
        else:
            seed = self.seed

        entries: str | Unset = UNSET
        if not isinstance(self.entries, Unset):
            entries = self.entries

        permutation: list[int] | None | Unset
        if isinstance(self.permutation, Unset):
            permutation = UNSET
        elif isinstance(self.permutation, list):
            permutation = self.permutation

        else:
            permutation = self.permutation

        m: int | None | Unset
        if isinstance(self.m, Unset):
            m = UNSET
        else:
            m = self.m

        n: int | None | Unset
        if isinstance(self.n, Unset):
            n = UNSET
        else:
            n = self.n

        matrix_id: None | str | Unset
        if isinstance(self.matrix_id, Unset):
            matrix_id = UNSET
        else:
            matrix_id = self.matrix_id

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "kind": kind,
                "transform": transform,
                "shape": shape,
            }
        )
        if rows is not UNSET:
            field_dict["rows"] = rows
        if order is not UNSET:
            field_dict["order"] = order
        if seed is not UNSET:
            field_dict["seed"] = seed
        if entries is not UNSET:
            field_dict["entries"] = entries
        if permutation is not UNSET:
            field_dict["permutation"] = permutation
        if m is not UNSET:
            field_dict["m"] = m
        if n is not UNSET:
            field_dict["n"] = n
        if matrix_id is not UNSET:
            field_dict["matrix_id"] = matrix_id

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        kind = cast(Literal["transform"], d.pop("kind"))
        if kind != "transform":
            raise ValueError(f"kind must match const 'transform', got '{kind}'")

        transform = check_transform_rows_transform(d.pop("transform"))

        shape = cast(list[int], d.pop("shape"))

        def _parse_rows(data: object) -> list[int] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                rows_type_0 = cast(list[int], data)

                return rows_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[int] | None | Unset, data)

        rows = _parse_rows(d.pop("rows", UNSET))

        def _parse_order(data: object) -> None | TransformRowsOrderType0 | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                order_type_0 = check_transform_rows_order_type_0(data)

                return order_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(None | TransformRowsOrderType0 | Unset, data)

        order = _parse_order(d.pop("order", UNSET))

        def _parse_seed(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        seed = _parse_seed(d.pop("seed", UNSET))

        _entries = d.pop("entries", UNSET)
        entries: TransformRowsEntries | Unset
        if isinstance(_entries, Unset):
            entries = UNSET
        else:
            entries = check_transform_rows_entries(_entries)

        def _parse_permutation(data: object) -> list[int] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                permutation_type_0 = cast(list[int], data)

                return permutation_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[int] | None | Unset, data)

        permutation = _parse_permutation(d.pop("permutation", UNSET))

        def _parse_m(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        m = _parse_m(d.pop("m", UNSET))

        def _parse_n(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        n = _parse_n(d.pop("n", UNSET))

        def _parse_matrix_id(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        matrix_id = _parse_matrix_id(d.pop("matrix_id", UNSET))

        transform_rows = cls(
            kind=kind,
            transform=transform,
            shape=shape,
            rows=rows,
            order=order,
            seed=seed,
            entries=entries,
            permutation=permutation,
            m=m,
            n=n,
            matrix_id=matrix_id,
        )

        return transform_rows
