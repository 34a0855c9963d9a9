"""A sensor's health on the wire."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from service.api.alerts.schemas import ActiveAlert
from workers.store.sensors.tenant_sensors import HealthState, SensorRecord


class Health(BaseModel):
    """How a sensor and its link are doing."""

    state: HealthState = Field(
        description="The first that applies. `silent`: nothing has come for too long. `new`: no "
        "frame has been decoded yet. `failing`: its jobs fail. `flat`: a channel is constant. "
        "`wrong_seed`: its bits do not fit the matrix. `poor`: most frames have warnings. "
        "`lossy`: over a tenth of its latest frames were lost. Otherwise `ok`."
    )
    last_seen: datetime | None = Field(description="When frames were last accepted.")
    frames_received: int = Field(description="Frames that came, not counting repeats.")
    frames_lost: int = Field(description="Frames that the counter skipped and that never came.")
    frames_repeated: int = Field(
        description="Frames that came again. With packets, as many as the repeated ones would fill."
    )
    frames_in_conflict: int = Field(
        0,
        description="Frames that the signal does not show whole, because earlier frames have their "
        "time, or because it cannot be true. Their uplinks are kept.",
    )
    packets_received: int | None = Field(
        None, description="With `packet_bytes`: packets that came, not counting repeats."
    )
    packets_lost: int | None = Field(
        None, description="Packets that never came, of the frames that were decoded or lost."
    )
    packets_repeated: int | None = Field(None, description="Packets that came again.")
    estimated_snr_db: float | None = Field(
        description="The mean error estimate of its latest frames.", examples=[18.5]
    )
    warnings: list[str] = Field(
        description="The warnings of its latest frames, and of their times."
    )
    novelty: float | None = Field(
        None,
        description="That of its latest frames, in the most novel channel. It needs a prior.",
        examples=[0.002],
    )
    last_fault: str | None = Field(
        None,
        description="The fault, such as `flat`, that its latest frames showed, if any. Unlike "
        "`state`, it stays while the sensor is silent.",
    )
    active_alerts: list[ActiveAlert] = Field(
        [], description="Those that have not ended, oldest first."
    )

    @classmethod
    def of(cls, record: SensorRecord, packets_per_frame: int | None) -> Self:
        snr = record.recent.get("snr_db")
        causes = sorted(record.alerts.values(), key=lambda cause: (cause.time, cause.id))
        health = cls(
            state=record.state,
            last_seen=record.last_seen,
            frames_received=record.frames_received,
            frames_lost=record.frames_lost,
            frames_repeated=record.frames_repeated,
            frames_in_conflict=record.frames_in_conflict,
            estimated_snr_db=None if snr is None else round(snr, 1),
            warnings=record.time_warnings + record.warnings,
            novelty=record.novelty,
            last_fault=None if record.condition in ("new", "ok") else record.condition,
            active_alerts=[ActiveAlert.of(cause) for cause in causes],
        )
        if packets_per_frame:
            sent = (record.frames_received + record.frames_lost) * packets_per_frame
            health.packets_received = record.packets_received
            health.packets_lost = max(0, sent - record.packets_received)
            health.packets_repeated = record.packets_repeated
            health.frames_repeated += record.packets_repeated // packets_per_frame
        return health
