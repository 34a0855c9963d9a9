from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..types import UNSET, Unset

T = TypeVar("T", bound="Metrics")


@_attrs_define
class Metrics:
    """How far to trust a frame. A field that does not apply is left out.

    Attributes:
        hamming_error (float): The share of measurements that the result would quantize to another code. For floats and
            for over 8 bits, the share that it misses by more than a tenth of their root mean square.
        iterations (int): Iterations of the solver that gave the result.
        converged (bool): False if the solver stopped at its iteration limit.
        solve_seconds (float): This frame's share of the time that its batch took.
        estimated_snr_db (float | None | Unset): The solver's own error estimate; it needs no reference. From `auto`,
            `gamp` and `vamp`.
            It is 0 if the codes say nothing, as in a constant frame.
        flip_rate (float | None | Unset): The learned share of codes that were changed after the quantizer.
        noise (float | None | Unset): The learned deviation of the noise before the quantizer, as a share of the
            products'.
        residual (float | None | Unset): For floats and for over 8 bits: how far the result's products are from the
            measurements,
            as a share of those. Both are root mean squares.
        novelty (float | None | Unset): Under a stored or remembered prior: the share of the frame's power that it did
            not expect,
            from 0 to 1. Compare it with that of the sensor's healthy frames.
        snr_db (float | None | Unset): With a reference: -20 log10(error).
        error (float | None | Unset): With a reference: the error's norm over the reference's, after taking out a sent
            `mean`.
            If `scale` is `unit_norm`, the reference is scaled to unit norm first.
        misses (int | None | Unset): With a reference: how many of its non-zero coefficients are not in the support.
        false_alarms (int | None | Unset): With a reference: how many coefficients of the support are zero in it.
    """

    hamming_error: float
    iterations: int
    converged: bool
    solve_seconds: float
    estimated_snr_db: float | None | Unset = UNSET
    flip_rate: float | None | Unset = UNSET
    noise: float | None | Unset = UNSET
    residual: float | None | Unset = UNSET
    novelty: float | None | Unset = UNSET
    snr_db: float | None | Unset = UNSET
    error: float | None | Unset = UNSET
    misses: int | None | Unset = UNSET
    false_alarms: int | None | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        hamming_error = self.hamming_error

        iterations = self.iterations

        converged = self.converged

        solve_seconds = self.solve_seconds

        estimated_snr_db: float | None | Unset
        if isinstance(self.estimated_snr_db, Unset):
            estimated_snr_db = UNSET
        else:
            estimated_snr_db = self.estimated_snr_db

        flip_rate: float | None | Unset
        if isinstance(self.flip_rate, Unset):
            flip_rate = UNSET
        else:
            flip_rate = self.flip_rate

        noise: float | None | Unset
        if isinstance(self.noise, Unset):
            noise = UNSET
        else:
            noise = self.noise

        residual: float | None | Unset
        if isinstance(self.residual, Unset):
            residual = UNSET
        else:
            residual = self.residual

        novelty: float | None | Unset
        if isinstance(self.novelty, Unset):
            novelty = UNSET
        else:
            novelty = self.novelty

        snr_db: float | None | Unset
        if isinstance(self.snr_db, Unset):
            snr_db = UNSET
        else:
            snr_db = self.snr_db

        error: float | None | Unset
        if isinstance(self.error, Unset):
            error = UNSET
        else:
            error = self.error

        misses: int | None | Unset
        if isinstance(self.misses, Unset):
            misses = UNSET
        else:
            misses = self.misses

        false_alarms: int | None | Unset
        if isinstance(self.false_alarms, Unset):
            false_alarms = UNSET
        else:
            false_alarms = self.false_alarms

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "hamming_error": hamming_error,
                "iterations": iterations,
                "converged": converged,
                "solve_seconds": solve_seconds,
            }
        )
        if estimated_snr_db is not UNSET:
            field_dict["estimated_snr_db"] = estimated_snr_db
        if flip_rate is not UNSET:
            field_dict["flip_rate"] = flip_rate
        if noise is not UNSET:
            field_dict["noise"] = noise
        if residual is not UNSET:
            field_dict["residual"] = residual
        if novelty is not UNSET:
            field_dict["novelty"] = novelty
        if snr_db is not UNSET:
            field_dict["snr_db"] = snr_db
        if error is not UNSET:
            field_dict["error"] = error
        if misses is not UNSET:
            field_dict["misses"] = misses
        if false_alarms is not UNSET:
            field_dict["false_alarms"] = false_alarms

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        hamming_error = d.pop("hamming_error")

        iterations = d.pop("iterations")

        converged = d.pop("converged")

        solve_seconds = d.pop("solve_seconds")

        def _parse_estimated_snr_db(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        estimated_snr_db = _parse_estimated_snr_db(d.pop("estimated_snr_db", UNSET))

        def _parse_flip_rate(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        flip_rate = _parse_flip_rate(d.pop("flip_rate", UNSET))

        def _parse_noise(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        noise = _parse_noise(d.pop("noise", UNSET))

        def _parse_residual(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        residual = _parse_residual(d.pop("residual", UNSET))

        def _parse_novelty(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        novelty = _parse_novelty(d.pop("novelty", UNSET))

        def _parse_snr_db(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        snr_db = _parse_snr_db(d.pop("snr_db", UNSET))

        def _parse_error(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        error = _parse_error(d.pop("error", UNSET))

        def _parse_misses(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        misses = _parse_misses(d.pop("misses", UNSET))

        def _parse_false_alarms(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        false_alarms = _parse_false_alarms(d.pop("false_alarms", UNSET))

        metrics = cls(
            hamming_error=hamming_error,
            iterations=iterations,
            converged=converged,
            solve_seconds=solve_seconds,
            estimated_snr_db=estimated_snr_db,
            flip_rate=flip_rate,
            noise=noise,
            residual=residual,
            novelty=novelty,
            snr_db=snr_db,
            error=error,
            misses=misses,
            false_alarms=false_alarms,
        )

        metrics.additional_properties = d
        return metrics

    @property
    def additional_keys(self) -> list[str]:
        return list(self.additional_properties.keys())

    def __getitem__(self, key: str) -> Any:
        return self.additional_properties[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self.additional_properties[key] = value

    def __delitem__(self, key: str) -> None:
        del self.additional_properties[key]

    def __contains__(self, key: str) -> bool:
        return key in self.additional_properties
