"""Publish each job that the bridge created, once it has ended."""

import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import quote

import structlog

from qcs_client import NotFoundError, Service
from qcs_core import QcsError
from service.mqtt.broker import Broker
from service.mqtt.connection import DeniedError, HungUpError, NotConnectedError, TooLargeError
from service.mqtt.state import State
from service.mqtt.topics import SENSOR

_POLL_SECONDS = 0.1
_OUTAGE_PAUSE_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS, _LONGEST_PAUSE_IF_DENIED_SECONDS = 5.0, 60.0
# With MQTT 3.1.1 a broker refuses by hanging up. So does a network, but not thrice on one message.
_MOST_HANG_UPS = 3
# Each hang-up interrupts every sensor, so the like of such a result is not tried for this long.
_BARRED_SECONDS = 600

log = structlog.get_logger()


@dataclass(slots=True, kw_only=True)
class ResultPublisher:
    broker: Broker
    service: Service
    state: State
    topic: str
    stop: threading.Event
    _hang_ups: Counter[str] = field(default_factory=Counter)
    _denied: set[str] = field(default_factory=set)
    _barred: dict[str, tuple[int, float]] = field(default_factory=dict)
    """By topic: the size that the broker hung up on, and until when that is remembered."""
    _has_warned: bool = False

    def run(self) -> None:
        """A job stays owed until the broker has its result, so a crash can only repeat one."""
        while not self.stop.wait(_POLL_SECONDS):
            for job_id in self.state.due_jobs():
                if self.stop.is_set():
                    return
                if self._is_settled(job_id):
                    self.state.settle(job_id)
                    self._denied.discard(job_id)
                    del self._hang_ups[job_id]
                elif job_id in self._denied:
                    self.state.postpone(job_id, _LONGEST_PAUSE_IF_DENIED_SECONDS)
                else:
                    self.state.postpone(job_id, _LONGEST_PAUSE_SECONDS)

    def _is_settled(self, job_id: str) -> bool:
        """Whether there is no more to do for this job."""
        try:
            answer = self.service.request("GET", f"/v1/jobs/{quote(job_id, safe='')}")
            job = answer.json()
            if job["status"] in ("queued", "running"):
                return False
            topic = self.topic.replace(SENSOR, job["sensor_id"])
            return self._publish(job_id, topic, answer.content)
        except NotFoundError:
            log.warning("job is gone before its result was published", job_id=job_id)
            return True
        except QcsError:  # the bridge's own file
            raise
        except Exception as error:
            log.warning("results wait for the service", job_id=job_id, reason=str(error))
            self.stop.wait(_OUTAGE_PAUSE_SECONDS)
            return False

    def _publish(self, job_id: str, topic: str, payload: bytes) -> bool:
        size, until = self._barred.get(topic, (0, 0))
        if len(payload) >= size and time.monotonic() < until:
            reason = f"The broker has just hung up on a result of {size} bytes."
            return self._set_aside(job_id, topic, payload, reason)
        try:
            self.broker.publish(topic, payload)
        except NotConnectedError:
            return False
        except TooLargeError as error:
            return self._set_aside(job_id, topic, payload, str(error))
        except DeniedError as error:
            if job_id not in self._denied:
                reason = str(error)
                log.error(
                    "broker denied a result, which waits", job_id=job_id, topic=topic, reason=reason
                )
            self._denied.add(job_id)
            return False
        except HungUpError:
            self._hang_ups[job_id] += 1
            if self._hang_ups[job_id] < _MOST_HANG_UPS:
                return False
            self._barred[topic] = len(payload), time.monotonic() + _BARRED_SECONDS
            reason = "The broker hangs up on it, so it is too large or its topic is denied."
            return self._set_aside(job_id, topic, payload, reason)
        if not (self.broker.reports_denials or self._has_warned):
            self._has_warned = True
            log.warning("broker has no MQTT 5, so a result that it denies may count as published")
        return True

    def _set_aside(self, job_id: str, topic: str, payload: bytes, reason: str) -> bool:
        """Without its bytes, which the service has, and which could fill the disk."""
        reason = f"The result of {job_id}, of {len(payload)} bytes, was not published. {reason}"
        self.state.keep_refused(topic, b"", reason)
        log.error("result set aside", job_id=job_id, topic=topic, reason=reason)
        return True
