"""The messages that have arrived, in order and on the disk, and which deliveries repeat one."""

import threading
import uuid
from dataclasses import dataclass
from functools import partial
from hashlib import blake2b

import structlog

from service.mqtt.state import State

# The broker holds back QoS 1 messages while a few are unacknowledged, but not those of QoS 0.
_MOST_WAITING = 100_000
_MOST_REMEMBERED = 100_000
# Half of all packet ids. A broker that counts them up has come round if the match is older.
_MOST_REPEATED = 2**15
LONGEST_LOGGED_TOPIC = 300

log = structlog.get_logger()


@dataclass(frozen=True, slots=True, kw_only=True)
class Delivery:
    topic: str
    payload: bytes
    packet_id: int | None
    """None with QoS 0. The broker may use it for another message once this is acknowledged."""
    is_resent: bool
    """MQTT's DUP flag."""
    is_retained: bool
    """It is the copy that the broker keeps for each new subscription."""


@dataclass(frozen=True, slots=True)
class Message:
    number: int
    topic: str
    payload: bytes
    idempotency_key: str


class Inbox:
    """One thread may `keep` while another takes. A message that is done leaves only its digest."""

    def __init__(self, state: State, session: str) -> None:
        """`session` names the one at the broker, within which packet ids hold."""
        self._run, self._session = partial(state.run, durable=False), session
        self._arrived = threading.Event()
        [(last, first_waiting)] = self._run(
            "SELECT max(number), min(number) FILTER (WHERE payload IS NOT NULL) FROM messages"
        )
        self._last: int = last or 0
        self.done: int = first_waiting - 1 if first_waiting else self._last
        """The number up to which every message has been dealt with."""
        self._previous: int | None = None  # the message of the latest QoS 1 delivery

    @property
    def waiting(self) -> int:
        return self._last - self.done

    def keep(self, delivery: Delivery) -> int:
        """The number of its message, which is an old one if the delivery is a repeat."""
        identity = f"{self._session}\0{delivery.topic}\0".encode() + delivery.payload
        digest = blake2b(identity, digest_size=16).digest()
        number = self._repeated(delivery, digest)
        if number is None and delivery.is_retained and (original := self._retained(digest)):
            return original
        number = number or self._add(delivery, digest)
        if delivery.packet_id is not None:
            self._previous = number
        return number

    def next(self, timeout: float) -> Message | None:
        """The oldest that is not done."""
        self._arrived.clear()
        if self.waiting <= 0:
            self._arrived.wait(timeout)
        rows = self._run(
            "SELECT number, topic, payload, idempotency_key FROM messages "
            "WHERE number > ? ORDER BY number LIMIT 1",
            self.done,
        )
        return Message(*rows[0]) if rows else None

    def finish(self, message: Message) -> None:
        self._run(
            "UPDATE messages SET topic = NULL, payload = NULL, idempotency_key = NULL "
            "WHERE number = ?",
            message.number,
        )
        self._run(
            "DELETE FROM messages WHERE number = ? AND NOT is_retained",
            message.number - _MOST_REMEMBERED,
        )
        self.done = message.number

    def _repeated(self, delivery: Delivery, digest: bytes) -> int | None:
        """The same id and bytes are no proof, as a flat signal and a reused id give those too."""
        if delivery.packet_id is None:
            return None
        rows = self._run(
            "SELECT number, digest FROM messages WHERE packet_id = ? ORDER BY number DESC LIMIT 1",
            delivery.packet_id,
        )
        if not rows or rows[0][1] != digest:
            return None
        number: int = rows[0][0]
        is_recent = number > self.done - _MOST_REPEATED
        is_marked = delivery.is_resent or self._continues_repeats(number)
        return number if is_recent and is_marked else None

    def _continues_repeats(self, number: int) -> bool:
        """A broker that crashed repeats all since its last save, and flags only the first few."""
        following = self._run(
            "SELECT number FROM messages WHERE number > ? AND packet_id IS NOT NULL "
            "ORDER BY number LIMIT 1",
            self._previous,
        )
        return following == [(number,)]

    def _retained(self, digest: bytes) -> int | None:
        """A retained copy comes with any subscription, however late, so it is never forgotten."""
        [(number,)] = self._run("SELECT max(number) FROM messages WHERE digest = ?", digest)
        self._run("UPDATE messages SET is_retained = 1 WHERE number = ?", number)
        return int(number) if number else None

    def _add(self, delivery: Delivery, digest: bytes) -> int:
        if delivery.packet_id is None and self.waiting >= _MOST_WAITING:
            topic = delivery.topic[:LONGEST_LOGGED_TOPIC]
            log.error("QoS 0 message dropped, since too many wait", topic=topic)
            return self._last
        self._run(
            "INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?, ?)",
            self._last + 1,
            digest,
            delivery.packet_id,
            delivery.is_retained,
            f"mqtt-{uuid.uuid4().hex}",
            delivery.topic,
            delivery.payload,
        )
        self._last += 1
        self._arrived.set()
        return self._last
