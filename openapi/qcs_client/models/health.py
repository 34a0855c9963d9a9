from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.health_state import HealthState, check_health_state
from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.active_alert import ActiveAlert


T = TypeVar("T", bound="Health")


@_attrs_define
class Health:
    """How a sensor and its link are doing.

    Attributes:
        state (HealthState): The first that applies. `silent`: nothing has come for too long. `new`: no frame has been
            decoded yet. `failing`: its jobs fail. `flat`: a channel is constant. `wrong_seed`: its bits do not fit the
            matrix. `poor`: most frames have warnings. `lossy`: over a tenth of its latest frames were lost. Otherwise `ok`.
        last_seen (datetime.datetime | None): When frames were last accepted.
        frames_received (int): Frames that came, not counting repeats.
        frames_lost (int): Frames that the counter skipped and that never came.
        frames_repeated (int): Frames that came again. With packets, as many as the repeated ones would fill.
        estimated_snr_db (float | None): The mean error estimate of its latest frames.
        warnings (list[str]): The warnings of its latest frames, and of their times.
        frames_in_conflict (int | Unset): Frames that the signal does not show whole, because earlier frames have their
            time, or because it cannot be true. Their uplinks are kept. Default: 0.
        packets_received (int | None | Unset): With `packet_bytes`: packets that came, not counting repeats.
        packets_lost (int | None | Unset): Packets that never came, of the frames that were decoded or lost.
        packets_repeated (int | None | Unset): Packets that came again.
        novelty (float | None | Unset): That of its latest frames, in the most novel channel. It needs a prior.
        last_fault (None | str | Unset): The fault, such as `flat`, that its latest frames showed, if any. Unlike
            `state`, it stays while the sensor is silent.
        active_alerts (list[ActiveAlert] | Unset): Those that have not ended, oldest first.
    """

    state: HealthState
    last_seen: datetime.datetime | None
    frames_received: int
    frames_lost: int
    frames_repeated: int
    estimated_snr_db: float | None
    warnings: list[str]
    frames_in_conflict: int | Unset = 0
    packets_received: int | None | Unset = UNSET
    packets_lost: int | None | Unset = UNSET
    packets_repeated: int | None | Unset = UNSET
    novelty: float | None | Unset = UNSET
    last_fault: None | str | Unset = UNSET
    active_alerts: list[ActiveAlert] | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        state: str = self.state

        last_seen: None | str
        if isinstance(self.last_seen, datetime.datetime):
            last_seen = self.last_seen.isoformat()
        else:
            last_seen = self.last_seen

        frames_received = self.frames_received

        frames_lost = self.frames_lost

        frames_repeated = self.frames_repeated

        estimated_snr_db: float | None
        estimated_snr_db = self.estimated_snr_db

        warnings = self.warnings

        frames_in_conflict = self.frames_in_conflict

        packets_received: int | None | Unset
        if isinstance(self.packets_received, Unset):
            packets_received = UNSET
        else:
            packets_received = self.packets_received

        packets_lost: int | None | Unset
        if isinstance(self.packets_lost, Unset):
            packets_lost = UNSET
        else:
            packets_lost = self.packets_lost

        packets_repeated: int | None | Unset
        if isinstance(self.packets_repeated, Unset):
            packets_repeated = UNSET
        else:
            packets_repeated = self.packets_repeated

        novelty: float | None | Unset
        if isinstance(self.novelty, Unset):
            novelty = UNSET
        else:
            novelty = self.novelty

        last_fault: None | str | Unset
        if isinstance(self.last_fault, Unset):
            last_fault = UNSET
        else:
            last_fault = self.last_fault

        active_alerts: list[dict[str, Any]] | Unset = UNSET
        if not isinstance(self.active_alerts, Unset):
            active_alerts = []
            for active_alerts_item_data in self.active_alerts:
                active_alerts_item = active_alerts_item_data.to_dict()
                active_alerts.append(active_alerts_item)

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "state": state,
                "last_seen": last_seen,
                "frames_received": frames_received,
                "frames_lost": frames_lost,
                "frames_repeated": frames_repeated,
                "estimated_snr_db": estimated_snr_db,
                "warnings": warnings,
            }
        )
        if frames_in_conflict is not UNSET:
            field_dict["frames_in_conflict"] = frames_in_conflict
        if packets_received is not UNSET:
            field_dict["packets_received"] = packets_received
        if packets_lost is not UNSET:
            field_dict["packets_lost"] = packets_lost
        if packets_repeated is not UNSET:
            field_dict["packets_repeated"] = packets_repeated
        if novelty is not UNSET:
            field_dict["novelty"] = novelty
        if last_fault is not UNSET:
            field_dict["last_fault"] = last_fault
        if active_alerts is not UNSET:
            field_dict["active_alerts"] = active_alerts

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.active_alert import ActiveAlert  # noqa: PLC0415

        d = dict(src_dict)
        state = check_health_state(d.pop("state"))

        def _parse_last_seen(data: object) -> datetime.datetime | None:
            if data is None:
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                last_seen_type_0 = datetime.datetime.fromisoformat(data)

                return last_seen_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None, data)

        last_seen = _parse_last_seen(d.pop("last_seen"))

        frames_received = d.pop("frames_received")

        frames_lost = d.pop("frames_lost")

        frames_repeated = d.pop("frames_repeated")

        def _parse_estimated_snr_db(data: object) -> float | None:
            if data is None:
                return data
            return cast(float | None, data)

        estimated_snr_db = _parse_estimated_snr_db(d.pop("estimated_snr_db"))

        warnings = cast(list[str], d.pop("warnings"))

        frames_in_conflict = d.pop("frames_in_conflict", UNSET)

        def _parse_packets_received(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        packets_received = _parse_packets_received(d.pop("packets_received", UNSET))

        def _parse_packets_lost(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        packets_lost = _parse_packets_lost(d.pop("packets_lost", UNSET))

        def _parse_packets_repeated(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        packets_repeated = _parse_packets_repeated(d.pop("packets_repeated", UNSET))

        def _parse_novelty(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        novelty = _parse_novelty(d.pop("novelty", UNSET))

        def _parse_last_fault(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        last_fault = _parse_last_fault(d.pop("last_fault", UNSET))

        _active_alerts = d.pop("active_alerts", UNSET)
        active_alerts: list[ActiveAlert] | Unset = UNSET
        if _active_alerts is not UNSET:
            active_alerts = []
            for active_alerts_item_data in _active_alerts:
                active_alerts_item = ActiveAlert.from_dict(active_alerts_item_data)

                active_alerts.append(active_alerts_item)

        health = cls(
            state=state,
            last_seen=last_seen,
            frames_received=frames_received,
            frames_lost=frames_lost,
            frames_repeated=frames_repeated,
            estimated_snr_db=estimated_snr_db,
            warnings=warnings,
            frames_in_conflict=frames_in_conflict,
            packets_received=packets_received,
            packets_lost=packets_lost,
            packets_repeated=packets_repeated,
            novelty=novelty,
            last_fault=last_fault,
            active_alerts=active_alerts,
        )

        health.additional_properties = d
        return health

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
