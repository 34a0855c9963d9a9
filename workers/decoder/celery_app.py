"""The Celery side of a decoding process: one task, woken by a message that names no job.

Celery on Redis loses and repeats messages, so nothing depends on one. `lua/shared/wakeup.lua`
sends them, and the sweep sends another whenever jobs are waiting.
"""

from collections.abc import Callable
from typing import Any

from celery import Celery
from celery.worker import WorkController
from kombu import Queue
from kombu.transport import redis

from workers.store.connection.clients import pool_options

QUEUE = "qcs:wakeups"
TASK = "qcs.decode"


class _Channel(redis.Channel):  # type: ignore[misc]
    """Connects as the rest of the service does. Kombu reads URLs its own way, and takes fewer."""

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        options = pool_options(self.connection.client.transport_options["store_url"])
        self.connection_class = options["connection_class"]
        # Kombu derives a class from that one, which tells its event loop of a disconnection.
        derived = super()._connparams(asynchronous)["connection_class"]
        return {"db": 0, **options, "connection_class": derived}


class Transport(redis.Transport):  # type: ignore[misc]
    Channel = _Channel


def consume_wakeups(url: str, on_wakeup: Callable[[], None]) -> None:
    """Run a Celery worker in this thread, for as long as the process lives."""
    app = Celery("qcs", broker="job-store")  # only a name for Celery's log: `_Channel` connects
    app.conf.update(
        accept_content=["json"],
        # Declaring a queue is a write, which a full Redis would refuse to the workers that
        # could empty it.
        task_queues=[Queue(QUEUE, no_declare=True)],
        task_default_queue=QUEUE,
        task_ignore_result=True,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport=f"{__name__}:Transport",
        broker_transport_options={
            "ack_emulation": False,  # leases do this job
            "priority_steps": [0],
            "store_url": url,
        },
    )

    @app.task(name=TASK, shared=False)  # type: ignore[untyped-decorator]
    def decode() -> None:
        on_wakeup()

    # The solo pool takes a message only while it is idle, so none waits behind a long solve.
    WorkController(
        app=app,
        pool_cls="solo",
        concurrency=1,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
