"""Publish each job that the bridge created, once it has ended."""

import threading
from dataclasses import dataclass
from urllib.parse import quote

import structlog

from qcs_client import NotFoundError, Service, ServiceError
from service.mqtt.broker import Broker
from service.mqtt.state import State
from service.mqtt.topics import SENSOR

_POLL_SECONDS = 0.1
_OUTAGE_PAUSE_SECONDS = 2.0

log = structlog.get_logger()


@dataclass(frozen=True, slots=True, kw_only=True)
class ResultPublisher:
    broker: Broker
    service: Service
    state: State
    topic: str
    stop: threading.Event

    def run(self) -> None:
        """A job stays owed until the broker has its result, so a crash can only repeat one."""
        while not self.stop.wait(_POLL_SECONDS):
            try:
                for job_id in self.state.due_jobs():
                    if self.stop.is_set():
                        return
                    if self._publish(job_id):
                        self.state.settle(job_id)
                    else:
                        self.state.postpone(job_id)
            except (ServiceError, ValueError, KeyError) as error:
                log.warning("results wait for the service", reason=str(error))
                self.stop.wait(_OUTAGE_PAUSE_SECONDS)

    def _publish(self, job_id: str) -> bool:
        """Whether there is no more to do for this job."""
        try:
            answer = self.service.request("GET", f"/v1/jobs/{quote(job_id, safe='')}")
        except NotFoundError:
            log.warning("job is gone before its result was published", job_id=job_id)
            return True
        job = answer.json()
        if job["status"] in ("queued", "running"):
            return False
        sent = self.broker.publish(self.topic.replace(SENSOR, job["sensor_id"]), answer.content)
        if sent is None:
            return False
        try:
            # The client sends it again by itself after a lost connection.
            while not (sent.is_published() or self.stop.is_set()):
                sent.wait_for_publish(_POLL_SECONDS)
            return sent.is_published()
        except RuntimeError:  # the connection ended just before
            return False
