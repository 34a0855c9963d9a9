"""Webhooks as jobs and sensors ask for them, and as a job reports on its own."""

from datetime import datetime
from functools import lru_cache
from typing import Any, Literal

from pydantic import BaseModel, Field

from workers.allow_list import AllowList
from workers.settings import Settings
from workers.store.jobs.record import Delivery
from workers.webhooks.destination import Destination

_allow_list = lru_cache(maxsize=1)(AllowList)


class WebhookDelivery(BaseModel):
    """How far a webhook has come."""

    url: str = Field(description="Where it goes.")
    status: Literal["pending", "delivered", "failed"] = Field(
        description="`pending` until the receiver has answered 2xx, or the attempts are over."
    )
    attempts: int = Field(description="How often it has been sent.", examples=[1])
    error: str | None = Field(description="Why the latest attempt failed, if it did.")
    next_attempt_at: datetime | None = Field(description="When it will be sent again.")
    delivered_at: datetime | None = Field(description="When the receiver took it.")


def check_webhook_url(url: str | None, settings: Settings) -> None:
    if url is not None:
        Destination.parse(url).check(_allow_list(settings.webhook_hosts))


def webhook_delivery(record: Delivery) -> dict[str, Any] | None:
    """A `WebhookDelivery` for orjson."""
    if record.webhook_url is None:
        return None
    return {
        "url": record.webhook_url,
        "status": record.webhook_status,
        "attempts": record.webhook_attempts,
        "error": record.webhook_error or None,
        "next_attempt_at": record.webhook_due_at,
        "delivered_at": record.webhook_delivered_at,
    }
