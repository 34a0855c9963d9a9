"""Alerts on the wire."""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from qcs_core.frames.watching import Limit
from service.api.alerts.messages import message_of
from service.api.jobs.webhook import WebhookDelivery, webhook_delivery
from service.http.paging import NextCursor
from workers.store.sensors.alerts import AlertRecord, Cause

_KINDS = "`silence`, `fault`, `novelty` or `limit`. Later releases may add kinds."


class ActiveAlert(BaseModel):
    """An alert that has begun, and has not ended."""

    id: str = Field(description="The event with which it began.")
    kind: str = Field(description=_KINDS, examples=["limit"])
    since: datetime = Field(description="When it began.")
    message: str = Field(description="What happened then, in plain words.")

    @classmethod
    def of(cls, cause: Cause) -> Self:
        return cls(id=cause.id, kind=cause.kind, since=cause.time, message=message_of(cause))


class Alert(BaseModel):
    """An event: one of a sensor's alerts began or ended."""

    id: str = Field(description="The event's id.", examples=["alert_19ca94b7e3b5d20c41f07be3"])
    number: int = Field(description="It counts the sensor's events, from 1.", examples=[1])
    time: datetime = Field(description="When the service noticed the change.")
    kind: str = Field(description=_KINDS, examples=["limit"])
    status: Literal["began", "ended"] = Field(
        description="A `fault` that begins takes the place of any other `fault`."
    )
    message: str = Field(description="In plain words, which may change between releases.")
    sensor_id: str = Field(description="The sensor's id.", examples=["pump-3"])
    sensor_name: str | None = Field(description="Its name.")
    tags: dict[str, str] = Field(description="Its tags.", examples=[{"site": "north"}])
    state: str = Field(description="Its state of health just after the change.", examples=["ok"])
    fault: str | None = Field(
        description="The state that began or ended, or that it had when it went silent."
    )
    limit: Limit | None = Field(description="The limit, as the definition has it.")
    channel: str | None = Field(description="The channel that passed the limit, or was most novel.")
    value: float | None = Field(description="The feature or the novelty that began the alert.")
    frame_time: datetime | None = Field(description="The time of the frame that had that value.")
    webhook: WebhookDelivery | None = Field(description="If the sensor had an `alert_url`.")

    @classmethod
    def of(cls, record: AlertRecord) -> Self:
        derived = {"message": message_of(record), "webhook": webhook_delivery(record)}
        return cls.model_validate(dict(record) | derived)


class AlertPage(BaseModel):
    """Events, newest first."""

    items: list[Alert]
    next_cursor: NextCursor
