"""Deliver the outbox. It runs on an API process's event loop, so no receiver can hold up a solver.

The outbox is in the store and each attempt holds a lease, so any number of these can run, and
what one leaves undone when it dies is taken up by another. Delivery is at least once.
"""

import asyncio
import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import orjson
import structlog

from workers.allow_list import AllowList
from workers.background import BackgroundTasks
from workers.database import jobs
from workers.database.connection import Database
from workers.errors import UnavailableError
from workers.settings import MIB, Settings
from workers.store.connection.clients import AsyncRedis, store_errors
from workers.store.connection.scripts import Script
from workers.store.jobs.record import JobRecord, JobStatus
from workers.store.sensors.alerts import AlertRecord
from workers.webhooks.destination import Resolver, system_resolver
from workers.webhooks.sender import Fault, Sender, open_transport
from workers.webhooks.signing import current_secret, signed_headers

Subject = JobRecord | AlertRecord
Render = Callable[[Subject, bytes | None], bytes]

MAX_RESULT_BYTES = MIB
MAX_UNDER_WAY = 128
MAX_UNDER_WAY_PER_RECEIVER = 8
MAX_RETRY_AFTER_SECONDS = 3600

_WAKEUPS = "qcs:courier"  # not empty when a webhook has just fallen due
_POLL_SECONDS = 0.5  # a retry falls due without a wake-up
_LEASE_MARGIN_SECONDS = 5.0
_TAKE = Script("webhooks/take")
_RESULT = Script("webhooks/result")
_SETTLE = Script("webhooks/settle")

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class _Webhook:
    receiver: str
    id: str  # of its subject: a job, or an event of an alert
    record: bytes
    secrets: list[bytes]

    @property
    def is_alert(self) -> bool:
        return self.id.startswith("alert_")

    @property
    def logged(self) -> dict[str, str]:
        return {"alert_id" if self.is_alert else "job_id": self.id}


class WebhookDelivery:
    """`render` makes a webhook's body from an alert, or from a job and its result."""

    def __init__(
        self,
        store: AsyncRedis,
        settings: Settings,
        render: Render,
        resolve: Resolver = system_resolver,
        database: Database | None = None,
    ) -> None:
        self._database = database
        self._store = store
        self._settings = settings
        self._render = render
        allowed, timeout = AllowList(settings.webhook_hosts), settings.webhook_timeout_seconds
        self._sender = Sender(open_transport(), allowed, resolve, timeout)
        self._under_way: Counter[str] = Counter()
        self._check_outbox = asyncio.Event()

    async def run(self, tasks: BackgroundTasks) -> None:
        """Deliver until `tasks` are stopped. This must be one of them."""
        async with self._sender.transport:
            tasks.start(self._listen())
            while True:
                await self._check_outbox.wait()
                self._check_outbox.clear()
                for webhook in await self._take():
                    self._under_way[webhook.receiver] += 1
                    tasks.start(self._deliver(webhook))

    async def _listen(self) -> None:
        while True:
            self._check_outbox.set()
            try:
                with store_errors():
                    await self._store.blpop([_WAKEUPS], _POLL_SECONDS)
            except UnavailableError:
                await asyncio.sleep(_POLL_SECONDS)
            except Exception:
                log.exception("waiting for webhooks failed")
                await asyncio.sleep(_POLL_SECONDS)

    async def _take(self) -> list[_Webhook]:
        lease_ms = round(1000 * (self._settings.webhook_timeout_seconds + _LEASE_MARGIN_SECONDS))
        room = MAX_UNDER_WAY - self._under_way.total()
        busy = orjson.dumps(self._under_way)
        try:
            taken = await _TAKE(self._store, lease_ms, room, MAX_UNDER_WAY_PER_RECEIVER, busy)
            return [
                _Webhook(receiver.decode(), id.decode(), *rest) for receiver, id, *rest in taken
            ]
        except UnavailableError:
            return []
        except Exception:
            log.exception("taking webhooks failed")
            return []

    async def _deliver(self, webhook: _Webhook) -> None:
        try:
            # After an outage the lease brings it back.
            with suppress(UnavailableError):
                subject, result = await self._read(webhook)
                await self._settle(webhook, subject, await self._attempt(webhook, subject, result))
        except Exception:
            log.exception("settling a webhook failed", **webhook.logged)
        finally:
            self._under_way -= Counter([webhook.receiver])
            self._check_outbox.set()

    async def _read(self, webhook: _Webhook) -> tuple[Subject, bytes | None]:
        if webhook.is_alert:
            return AlertRecord.model_validate_json(webhook.record), None
        result = await _RESULT(self._store, webhook.id, MAX_RESULT_BYTES)
        return JobRecord.model_validate_json(webhook.record), result

    async def _attempt(
        self, webhook: _Webhook, subject: Subject, result: bytes | None
    ) -> Fault | None:
        secrets = [secret.decode() for secret in webhook.secrets]
        secrets = secrets or [await current_secret(self._store, subject.tenant)]
        try:
            body = self._render(subject, result)
            headers = signed_headers("msg_" + subject.id.removeprefix("job_"), body, secrets)
            field = "alert_url" if webhook.is_alert else "webhook_url"
            return await self._sender.send(subject.webhook_url or "", headers, body, field)
        except Exception:
            log.exception("sending a webhook failed", **webhook.logged)
            return Fault("The service failed to send it. Its log has the cause.")

    async def _settle(self, webhook: _Webhook, subject: Subject, fault: Fault | None) -> None:
        attempt, pauses = subject.webhook_attempts, self._settings.webhook_retry_seconds
        pause_ms: int | str = ""
        if fault and not fault.final and attempt <= len(pauses):
            # The jitter spreads out the retries of everything that failed in one outage.
            pause = pauses[attempt - 1] * random.uniform(1, 1.1)
            pause_ms = round(1000 * max(pause, min(fault.retry_after, MAX_RETRY_AFTER_SECONDS)))
        if fault:
            log.warning("webhook failed", **webhook.logged, attempt=attempt, reason=fault.reason)
        is_noted = False
        if pause_ms == "" and isinstance(subject, JobRecord):
            is_noted = await self._note_end(subject, fault)
        reason = fault.reason if fault else ""
        await _SETTLE(self._store, subject.id, attempt, reason, pause_ms, int(is_noted))

    async def _note_end(self, job: JobRecord, fault: Fault | None) -> bool:
        """Redis has kept a job of the database only for its webhook. True if it need no longer."""
        if not (self._database and job.recorded and job.status == JobStatus.SUCCEEDED):
            return False
        fields: dict[str, object] = {"webhook_attempts": job.webhook_attempts}
        if fault:
            fields |= {"webhook_status": "failed", "webhook_error": fault.reason}
        else:
            fields |= {"webhook_status": "delivered", "webhook_delivered_at": datetime.now(UTC)}
        try:
            await self._database.write(jobs.amend, job.id, fields)
        except UnavailableError:
            return False
        return True
