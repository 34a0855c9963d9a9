"""The connection to a broker: a persistent session whose messages are acknowledged by hand."""

import queue
import ssl
import threading
from dataclasses import dataclass
from typing import Any, Self

import structlog
from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from qcs_core import QcsError

_KEEP_ALIVE_SECONDS = 30
_LONGEST_PAUSE_SECONDS = 5
# The broker holds back QoS 1 messages while a few are unacknowledged, but not those of QoS 0.
_MOST_WAITING = 100_000

log = structlog.get_logger()


@dataclass(frozen=True, slots=True, kw_only=True)
class Login:
    host: str
    port: int
    client_id: str
    username: str | None = None
    password: str | None = None
    tls: ssl.SSLContext | None = None


@dataclass(frozen=True, slots=True)
class Message:
    topic: str
    payload: bytes
    number: int | None
    """The broker's number for it, which it keeps when it sends it again. None with QoS 0."""
    connection: int


class Broker:
    """Connects, and reconnects, in a thread of its own. MQTT 3.1.1, which every broker speaks."""

    def __init__(self, login: Login, filters: list[str]) -> None:
        self._login, self._filters = login, filters
        self._inbox: queue.SimpleQueue[Message | QcsError] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._connection = 0  # rises whenever one ends
        self._has_connected = self._session_is_new = False
        client = self._client = Client(
            CallbackAPIVersion.VERSION2, login.client_id, clean_session=False, manual_ack=True
        )
        client.username_pw_set(login.username, login.password)
        if login.tls:
            client.tls_set_context(login.tls)
        client.reconnect_delay_set(1, _LONGEST_PAUSE_SECONDS)
        client.on_connect, client.on_connect_fail = self._connected, self._not_connected
        client.on_disconnect = self._disconnected
        client.on_subscribe, client.on_message = self._subscribed, self._received

    def __enter__(self) -> Self:
        host, port = self._login.host, self._login.port
        try:
            self._client.connect(host, port, _KEEP_ALIVE_SECONDS)
        except ssl.SSLError as error:
            raise QcsError(f"TLS with the broker at {host}:{port} failed: {error}") from None
        except OSError as error:
            log.warning("broker cannot be reached", host=host, port=port, reason=str(error))
            self._client.connect_async(host, port, _KEEP_ALIVE_SECONDS)
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def receive(self, timeout: float) -> Message | None:
        """The next message. Raises `QcsError` if the broker refused the login or every topic."""
        try:
            message = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(message, QcsError):
            raise message
        return message

    def acknowledge(self, message: Message) -> None:
        # On a later connection, a broker that lost its session uses the number for another message.
        with self._lock:
            if message.number is not None and message.connection == self._connection:
                self._client.ack(message.number, 1)

    def publish(self, topic: str, payload: bytes) -> MQTTMessageInfo | None:
        """None while there is no connection."""
        return self._client.publish(topic, payload, qos=1) if self._client.is_connected() else None

    def _connected(
        self, client: Client, _: Any, flags: ConnectFlags, outcome: ReasonCode, __: Any
    ) -> None:
        if outcome.is_failure:
            log.error("broker refused the connection", reason=str(outcome))
            if not self._has_connected and outcome != "Server unavailable":
                self._inbox.put(QcsError(f"The broker refused the connection: {outcome}."))
            return
        self._session_is_new = not flags.session_present
        if self._has_connected and self._session_is_new:
            log.warning("broker has not kept the session, so messages may have been missed")
        self._has_connected = True
        client.subscribe([(topic, 1) for topic in self._filters])

    def _not_connected(self, *_: Any) -> None:
        log.warning("broker cannot be reached", host=self._login.host, port=self._login.port)

    def _disconnected(
        self, client: Client, _: Any, flags: Any, outcome: ReasonCode, __: Any
    ) -> None:
        with self._lock:
            self._connection += 1
        if outcome.is_failure:
            log.warning("connection to the broker lost", client_id=self._login.client_id)

    def _subscribed(
        self, client: Client, _: Any, number: int, grants: list[ReasonCode], __: Any
    ) -> None:
        for topic, grant in zip(self._filters, grants, strict=False):
            if grant.is_failure:
                log.error("broker refused the subscription", topic=topic)
            elif grant.value == 0:
                log.warning("broker grants only QoS 0, so an outage loses messages", topic=topic)
        if all(grant.is_failure for grant in grants):
            self._inbox.put(QcsError(f"The broker refused the topics {', '.join(self._filters)}."))
        else:
            log.info("subscribed", topics=self._filters)

    def _received(self, _: Client, __: Any, message: MQTTMessage) -> None:
        number = message.mid if message.qos else None
        if number is None and self._inbox.qsize() >= _MOST_WAITING:
            log.error("QoS 0 message dropped, since too many wait", topic=message.topic)
            return
        # Each subscription repeats a topic's retained message, which a kept session has had.
        # An empty message only clears the retained one.
        payload = b"" if message.retain and not self._session_is_new else message.payload
        self._inbox.put(Message(message.topic, bytes(payload), number, self._connection))
