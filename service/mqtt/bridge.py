"""Pass each message to the service, and acknowledge it only once it is stored."""

import itertools
import threading
from contextlib import suppress
from dataclasses import dataclass

import structlog

from qcs_client import ApiError, Service, ServiceError, UnavailableError
from qcs_core import InputError
from service.mqtt.broker import Broker
from service.mqtt.inbox import LONGEST_LOGGED_TOPIC, Inbox, Message
from service.mqtt.state import State
from service.mqtt.topics import Feed, Post, post_for

_POLL_SECONDS = 0.1
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 5.0
# The fault lies with the message, so it would be refused again, and hold up all that follow.
_REFUSALS = frozenset({400, 403, 404, 413, 414, 415, 422, 431})
_WRONG_LOGIN = frozenset({401, 407})
_ALREADY_TAKEN = 410  # an earlier attempt got through, and its job has expired since
_MOST_ATTEMPTS = 10  # after a fault that may be the message's or the service's

log = structlog.get_logger()


class _StoppedError(Exception):
    """The bridge was told to stop while the service was away."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Bridge:
    broker: Broker
    service: Service
    feeds: list[Feed]
    state: State
    inbox: Inbox
    owes_results: bool
    stop: threading.Event

    def run(self) -> None:
        """One message at a time: a sensor's frames stay in order, and so must acknowledgements."""
        with suppress(_StoppedError):
            while not self.stop.is_set():
                if message := self.inbox.next(_POLL_SECONDS):
                    self._store(message)
                    self.inbox.finish(message)
                self.broker.acknowledge(self.inbox.done)

    def _store(self, message: Message) -> None:
        topic = message.topic[:LONGEST_LOGGED_TOPIC]
        if not message.payload:  # which is how a retained message is cleared
            log.info("empty message skipped", topic=topic)
            return
        try:
            job_id = self._post(post_for(self.feeds, message.topic), message)
        except _StoppedError:
            raise
        except Exception as error:  # whatever it is, the message would cause it at every start
            reason = _reason(error)
            self.state.keep_refused(message.topic, message.payload, reason)
            log.warning("message refused", topic=topic, reason=reason)
            return
        if job_id and self.owes_results:
            self.state.owe(job_id)

    def _post(self, post: Post, message: Message) -> str | None:
        """The message's job, if it has one. It waits out whatever an operator can put right."""
        headers = {"Content-Type": post.content_type, "Idempotency-Key": message.idempotency_key}
        pause, attempts = _FIRST_PAUSE_SECONDS, itertools.count(1)
        while True:
            try:
                answer = self.service.request(
                    "POST", post.path, content=message.payload, params=post.query, headers=headers
                ).json()
                if answer.get("outcome") != "ignored":
                    job_id: str | None = answer["job_id" if "outcome" in answer else "id"]
                    return job_id
            except Exception as error:
                status = error.status if isinstance(error, ApiError) else None
                if status == _ALREADY_TAKEN:
                    return None
                passes = isinstance(error, UnavailableError) or status in _WRONG_LOGIN
                lasts = status in _REFUSALS or (not passes and next(attempts) >= _MOST_ATTEMPTS)
                if lasts and self._is_the_service():
                    raise
                topic = message.topic[:LONGEST_LOGGED_TOPIC]
                log.warning("message waits for the service", topic=topic, reason=_reason(error))
                if self.stop.wait(max(pause, getattr(error, "retry_after", None) or 0)):
                    raise _StoppedError from None
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            else:
                raise InputError(answer["reason"])

    def _is_the_service(self) -> bool:
        """A wrong address, or a proxy with nothing behind it, refuses every message alike."""
        try:
            return "status" in self.service.request("GET", "/healthz").json()
        except Exception:
            return False


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError | ServiceError) else repr(error)
