"""Pass each message to the service, and acknowledge it only once it is stored."""

import itertools
import threading
import uuid
from contextlib import suppress
from dataclasses import dataclass
from hashlib import blake2b
from json import JSONDecodeError

import structlog

from qcs_client import ApiError, Service, ServiceError
from qcs_core import InputError
from service.mqtt.broker import Broker, Message
from service.mqtt.state import State
from service.mqtt.topics import Feed, Post, post_for

_POLL_SECONDS = 0.1
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 5.0
# The fault lies with the message, so it would be refused again, and hold up all that follow.
_REFUSALS = frozenset({400, 403, 404, 413, 415, 422})
_ALREADY_TAKEN = 410  # an earlier attempt got through, and its job has expired since
_CRASH, _MOST_CRASHES = 500, 10

log = structlog.get_logger()


class _StoppedError(Exception):
    """The bridge was told to stop while the service was away."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Bridge:
    broker: Broker
    service: Service
    feeds: list[Feed]
    state: State
    session: str
    """Names the session at the broker, within which it numbers messages."""
    owes_results: bool
    stop: threading.Event

    def run(self) -> None:
        """One message at a time: a sensor's frames stay in order, and so must acknowledgements."""
        with suppress(_StoppedError):
            while not self.stop.is_set():
                if message := self.broker.receive(_POLL_SECONDS):
                    if message.payload:
                        self._store(message)
                    self.broker.acknowledge(message)

    def _store(self, message: Message) -> None:
        try:
            job_id = self._post(post_for(self.feeds, message.topic), message)
        except InputError as error:
            self.state.keep_refused(message.topic, message.payload, str(error))
            log.warning("message refused", topic=message.topic, reason=str(error))
            return
        if job_id and self.owes_results:
            self.state.owe(job_id)

    def _post(self, post: Post, message: Message) -> str | None:
        """The message's job, if it has one. It waits out whatever an operator can put right."""
        headers = {"Content-Type": post.content_type, "Idempotency-Key": self._key(message)}
        pause, crashes = _FIRST_PAUSE_SECONDS, itertools.count(1)
        while True:
            try:
                answer = self.service.request(
                    "POST", post.path, content=message.payload, params=post.query, headers=headers
                ).json()
                if answer.get("outcome") == "ignored":
                    raise InputError(answer["reason"])
                job_id: str | None = answer["job_id" if "outcome" in answer else "id"]
                return job_id
            except (ServiceError, JSONDecodeError, KeyError) as error:
                status = error.status if isinstance(error, ApiError) else None
                if status == _ALREADY_TAKEN:
                    return None
                lasting = status == _CRASH and next(crashes) >= _MOST_CRASHES
                if (lasting or status in _REFUSALS) and self._is_the_service():
                    raise InputError(str(error)) from None
                log.warning("message waits for the service", topic=message.topic, reason=str(error))
                if self.stop.wait(max(pause, getattr(error, "retry_after", None) or 0)):
                    raise _StoppedError from None
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def _is_the_service(self) -> bool:
        """A wrong address, or a proxy with nothing behind it, refuses every message alike."""
        try:
            return "status" in self.service.request("GET", "/healthz").json()
        except (ServiceError, ValueError, TypeError):
            return False

    def _key(self, message: Message) -> str:
        """The same whenever the broker sends this message again, even to the next run."""
        if message.number is None:
            return uuid.uuid4().hex
        identity = f"{self.session}\0{message.topic}\0{message.number}\0".encode()
        return "mqtt-" + blake2b(identity + message.payload, digest_size=16).hexdigest()
