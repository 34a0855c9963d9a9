from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.job_status import JobStatus, check_job_status
from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.job_error import JobError
    from ..models.problem import Problem
    from ..models.redecoded import Redecoded
    from ..models.uplink import Uplink
    from ..models.webhook_delivery import WebhookDelivery


T = TypeVar("T", bound="JobSummary")


@_attrs_define
class JobSummary:
    """A job without its result.

    Attributes:
        id (str): The job's id.
        status (JobStatus): Where a job stands. The last three are final.
        progress (float): How much of the solve is done, from 0 to 1.
        error (JobError | None): Why it failed; null unless it did.
        problem (Problem): How frames were measured, and how to decode them.
        frame_count (int): How many frames it holds.
        prior_id (None | str): The stored prior that it uses.
        sensor_id (None | str): The sensor that it came from.
        counters (list[int] | None): Each frame's counter, if its header has one.
        uplink (None | Uplink): The LoRaWAN uplink that it came from.
        webhook (None | WebhookDelivery): Its webhook, if it has a `webhook_url`.
        attempts (int): How often a worker has started it.
        created_at (datetime.datetime): When it was accepted.
        started_at (datetime.datetime | None): When its latest attempt began.
        finished_at (datetime.datetime | None): When it ended.
        expires_at (datetime.datetime | None): When it will be removed; set once it ends.
        name (None | str | Unset): Its request's `name`.
        warnings (list[str] | Unset): Up to five different warnings of its result's frames, which have them all.
        snr_db (float | None | Unset): The mean of its frames' `snr_db`, without frames that are constant. Only a job
            with references has one.
        estimated_snr_db (float | None | Unset): The same mean of the solver's own estimate.
        sensor_name (None | str | Unset): The name that this sensor had then.
        start_time (datetime.datetime | None | Unset): When a sensor took its first sample: as it was given, or with a
            history as that placed it once it was decoded.
        sample_rate (float | None | Unset): In Hz, if it is known.
        frame_starts (list[int] | None | Unset): Its request's `frame_starts`.
        redecode (None | Redecoded | Unset): Only if it decodes a history again. Such a job has no `result`.
    """

    id: str
    status: JobStatus
    progress: float
    error: JobError | None
    problem: Problem
    frame_count: int
    prior_id: None | str
    sensor_id: None | str
    counters: list[int] | None
    uplink: None | Uplink
    webhook: None | WebhookDelivery
    attempts: int
    created_at: datetime.datetime
    started_at: datetime.datetime | None
    finished_at: datetime.datetime | None
    expires_at: datetime.datetime | None
    name: None | str | Unset = UNSET
    warnings: list[str] | Unset = UNSET
    snr_db: float | None | Unset = UNSET
    estimated_snr_db: float | None | Unset = UNSET
    sensor_name: None | str | Unset = UNSET
    start_time: datetime.datetime | None | Unset = UNSET
    sample_rate: float | None | Unset = UNSET
    frame_starts: list[int] | None | Unset = UNSET
    redecode: None | Redecoded | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.job_error import JobError  # noqa: PLC0415
        from ..models.redecoded import Redecoded  # noqa: PLC0415
        from ..models.uplink import Uplink  # noqa: PLC0415
        from ..models.webhook_delivery import WebhookDelivery  # noqa: PLC0415

        id = self.id

        status: str = self.status

        progress = self.progress

        error: dict[str, Any] | None
        if isinstance(self.error, JobError):
            error = self.error.to_dict()
        else:
            error = self.error

        problem = self.problem.to_dict()

        frame_count = self.frame_count

        prior_id: None | str
        prior_id = self.prior_id

        sensor_id: None | str
        sensor_id = self.sensor_id

        counters: list[int] | None
        if isinstance(self.counters, list):
            counters = self.counters

        else:
            counters = self.counters

        uplink: dict[str, Any] | None
        if isinstance(self.uplink, Uplink):
            uplink = self.uplink.to_dict()
        else:
            uplink = self.uplink

        webhook: dict[str, Any] | None
        if isinstance(self.webhook, WebhookDelivery):
            webhook = self.webhook.to_dict()
        else:
            webhook = self.webhook

        attempts = self.attempts

        created_at = self.created_at.isoformat()

        started_at: None | str
        if isinstance(self.started_at, datetime.datetime):
            started_at = self.started_at.isoformat()
        else:
            started_at = self.started_at

        finished_at: None | str
        if isinstance(self.finished_at, datetime.datetime):
            finished_at = self.finished_at.isoformat()
        else:
            finished_at = self.finished_at

        expires_at: None | str
        if isinstance(self.expires_at, datetime.datetime):
            expires_at = self.expires_at.isoformat()
        else:
            expires_at = self.expires_at

        name: None | str | Unset
        if isinstance(self.name, Unset):
            name = UNSET
        else:
            name = self.name

        warnings: list[str] | Unset = UNSET
        if not isinstance(self.warnings, Unset):
            warnings = self.warnings

        snr_db: float | None | Unset
        if isinstance(self.snr_db, Unset):
            snr_db = UNSET
        else:
            snr_db = self.snr_db

        estimated_snr_db: float | None | Unset
        if isinstance(self.estimated_snr_db, Unset):
            estimated_snr_db = UNSET
        else:
            estimated_snr_db = self.estimated_snr_db

        sensor_name: None | str | Unset
        if isinstance(self.sensor_name, Unset):
            sensor_name = UNSET
        else:
            sensor_name = self.sensor_name

        start_time: None | str | Unset
        if isinstance(self.start_time, Unset):
            start_time = UNSET
        elif isinstance(self.start_time, datetime.datetime):
            start_time = self.start_time.isoformat()
        else:
            start_time = self.start_time

        sample_rate: float | None | Unset
        if isinstance(self.sample_rate, Unset):
            sample_rate = UNSET
        else:
            sample_rate = self.sample_rate

        frame_starts: list[int] | None | Unset
        if isinstance(self.frame_starts, Unset):
            frame_starts = UNSET
        elif isinstance(self.frame_starts, list):
            frame_starts = self.frame_starts

        else:
            frame_starts = self.frame_starts

        redecode: dict[str, Any] | None | Unset
        if isinstance(self.redecode, Unset):
            redecode = UNSET
        elif isinstance(self.redecode, Redecoded):
            redecode = self.redecode.to_dict()
        else:
            redecode = self.redecode

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "id": id,
                "status": status,
                "progress": progress,
                "error": error,
                "problem": problem,
                "frame_count": frame_count,
                "prior_id": prior_id,
                "sensor_id": sensor_id,
                "counters": counters,
                "uplink": uplink,
                "webhook": webhook,
                "attempts": attempts,
                "created_at": created_at,
                "started_at": started_at,
                "finished_at": finished_at,
                "expires_at": expires_at,
            }
        )
        if name is not UNSET:
            field_dict["name"] = name
        if warnings is not UNSET:
            field_dict["warnings"] = warnings
        if snr_db is not UNSET:
            field_dict["snr_db"] = snr_db
        if estimated_snr_db is not UNSET:
            field_dict["estimated_snr_db"] = estimated_snr_db
        if sensor_name is not UNSET:
            field_dict["sensor_name"] = sensor_name
        if start_time is not UNSET:
            field_dict["start_time"] = start_time
        if sample_rate is not UNSET:
            field_dict["sample_rate"] = sample_rate
        if frame_starts is not UNSET:
            field_dict["frame_starts"] = frame_starts
        if redecode is not UNSET:
            field_dict["redecode"] = redecode

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.job_error import JobError  # noqa: PLC0415
        from ..models.problem import Problem  # noqa: PLC0415
        from ..models.redecoded import Redecoded  # noqa: PLC0415
        from ..models.uplink import Uplink  # noqa: PLC0415
        from ..models.webhook_delivery import WebhookDelivery  # noqa: PLC0415

        d = dict(src_dict)
        id = d.pop("id")

        status = check_job_status(d.pop("status"))

        progress = d.pop("progress")

        def _parse_error(data: object) -> JobError | None:
            if data is None:
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                error_type_0 = JobError.from_dict(data)

                return error_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(JobError | None, data)

        error = _parse_error(d.pop("error"))

        problem = Problem.from_dict(d.pop("problem"))

        frame_count = d.pop("frame_count")

        def _parse_prior_id(data: object) -> None | str:
            if data is None:
                return data
            return cast(None | str, data)

        prior_id = _parse_prior_id(d.pop("prior_id"))

        def _parse_sensor_id(data: object) -> None | str:
            if data is None:
                return data
            return cast(None | str, data)

        sensor_id = _parse_sensor_id(d.pop("sensor_id"))

        def _parse_counters(data: object) -> list[int] | None:
            if data is None:
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                counters_type_0 = cast(list[int], data)

                return counters_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[int] | None, data)

        counters = _parse_counters(d.pop("counters"))

        def _parse_uplink(data: object) -> None | Uplink:
            if data is None:
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                uplink_type_0 = Uplink.from_dict(data)

                return uplink_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(None | Uplink, data)

        uplink = _parse_uplink(d.pop("uplink"))

        def _parse_webhook(data: object) -> None | WebhookDelivery:
            if data is None:
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                webhook_type_0 = WebhookDelivery.from_dict(data)

                return webhook_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(None | WebhookDelivery, data)

        webhook = _parse_webhook(d.pop("webhook"))

        attempts = d.pop("attempts")

        created_at = datetime.datetime.fromisoformat(d.pop("created_at"))

        def _parse_started_at(data: object) -> datetime.datetime | None:
            if data is None:
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                started_at_type_0 = datetime.datetime.fromisoformat(data)

                return started_at_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None, data)

        started_at = _parse_started_at(d.pop("started_at"))

        def _parse_finished_at(data: object) -> datetime.datetime | None:
            if data is None:
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                finished_at_type_0 = datetime.datetime.fromisoformat(data)

                return finished_at_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None, data)

        finished_at = _parse_finished_at(d.pop("finished_at"))

        def _parse_expires_at(data: object) -> datetime.datetime | None:
            if data is None:
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                expires_at_type_0 = datetime.datetime.fromisoformat(data)

                return expires_at_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None, data)

        expires_at = _parse_expires_at(d.pop("expires_at"))

        def _parse_name(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        name = _parse_name(d.pop("name", UNSET))

        warnings = cast(list[str], d.pop("warnings", UNSET))

        def _parse_snr_db(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        snr_db = _parse_snr_db(d.pop("snr_db", UNSET))

        def _parse_estimated_snr_db(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        estimated_snr_db = _parse_estimated_snr_db(d.pop("estimated_snr_db", UNSET))

        def _parse_sensor_name(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        sensor_name = _parse_sensor_name(d.pop("sensor_name", UNSET))

        def _parse_start_time(data: object) -> datetime.datetime | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                start_time_type_0 = datetime.datetime.fromisoformat(data)

                return start_time_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None | Unset, data)

        start_time = _parse_start_time(d.pop("start_time", UNSET))

        def _parse_sample_rate(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        sample_rate = _parse_sample_rate(d.pop("sample_rate", UNSET))

        def _parse_frame_starts(data: object) -> list[int] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                frame_starts_type_0 = cast(list[int], data)

                return frame_starts_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[int] | None | Unset, data)

        frame_starts = _parse_frame_starts(d.pop("frame_starts", UNSET))

        def _parse_redecode(data: object) -> None | Redecoded | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                redecode_type_0 = Redecoded.from_dict(data)

                return redecode_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(None | Redecoded | Unset, data)

        redecode = _parse_redecode(d.pop("redecode", UNSET))

        job_summary = cls(
            id=id,
            status=status,
            progress=progress,
            error=error,
            problem=problem,
            frame_count=frame_count,
            prior_id=prior_id,
            sensor_id=sensor_id,
            counters=counters,
            uplink=uplink,
            webhook=webhook,
            attempts=attempts,
            created_at=created_at,
            started_at=started_at,
            finished_at=finished_at,
            expires_at=expires_at,
            name=name,
            warnings=warnings,
            snr_db=snr_db,
            estimated_snr_db=estimated_snr_db,
            sensor_name=sensor_name,
            start_time=start_time,
            sample_rate=sample_rate,
            frame_starts=frame_starts,
            redecode=redecode,
        )

        job_summary.additional_properties = d
        return job_summary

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
