"""Alerts as they are stored. `lua/shared/alerts.lua` keeps them, and `watching.lua` raises them."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Json

from qcs_core.frames.watching import Limit
from workers.store.jobs.record import Delivery


class Cause(BaseModel, frozen=True):
    """What an event is about. An active alert is that of the event with which it began."""

    id: str
    time: datetime
    kind: str
    status: Literal["began", "ended"] = "began"
    fault: str | None = None
    limit: Json[Limit] | None = None
    is_removed: bool = False  # the limit, from the definition
    channel: str | None = None
    value: float | None = None
    frame_time: datetime | None = None


class AlertRecord(Cause, Delivery, frozen=True):
    """The hash `qcs:alert:<id>`. A new field needs a default."""

    number: int
    tenant: str
    sensor_id: str
    state: str
    sensor_name: str | None = None  # these two are kept only until its webhook has ended
    tags: Json[dict[str, str]] = {}


def limit_name(limit: Limit) -> str:
    """By which Redis knows it. It must stay the same in later releases."""
    return limit.model_dump_json(exclude_none=True)
