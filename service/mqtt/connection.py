"""One connection to a broker, from its handshake to its end."""

import queue
import select
import ssl
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import structlog
from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from qcs_core import QcsError
from service.mqtt.inbox import Delivery

_KEEP_ALIVE_SECONDS = 30
_POLL_SECONDS = 0.1
_CLOSING_SECONDS = 2
_FOR_EVER = 0xFFFFFFFF
_MOST_UNACKNOWLEDGED = 20  # what Mosquitto allows a client of MQTT 3.1.1, which cannot choose
_PUBLISH_HEADER_BYTES = 10  # at most, beside the topic

log = structlog.get_logger()


class NotConnectedError(Exception):
    """Nothing was sent."""


class TooLargeError(Exception):
    """The message is over the limit that the broker has announced."""


class DeniedError(Exception):
    """The broker has answered that it does not take the message."""


class HungUpError(Exception):
    """The connection ended before the broker had answered."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Login:
    host: str
    port: int
    client_id: str
    username: str | None = None
    password: str | None = None
    tls: ssl.SSLContext | None = None


class Connection:
    """Each has a client of its own, since paho's would repeat a message that ends connections."""

    def __init__(
        self,
        login: Login,
        version: MQTTProtocolVersion,
        filters: list[str],
        keep: Callable[[Delivery], int],
        *,
        expects_session: bool,
    ) -> None:
        """`keep` stores a delivery, and gives it the number that `acknowledge` goes by."""
        self._login, self._filters, self._keep = login, filters, keep
        self.is_mqtt_5 = version == MQTTProtocolVersion.MQTTv5
        self.answer: ReasonCode | None = None  # to the handshake
        self._expects_session = expects_session
        self.end_reason = "The broker closed it."
        self._is_open = False
        self._largest_packet: int | None = None
        self._publish_qos = 1
        self._unacknowledged: deque[tuple[int, int]] = deque()
        self._receipts: queue.SimpleQueue[ReasonCode | None] = queue.SimpleQueue()
        client = self._client = Client(
            CallbackAPIVersion.VERSION2,
            login.client_id,
            clean_session=None if self.is_mqtt_5 else False,
            protocol=version,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.username_pw_set(login.username, login.password)
        if login.tls:
            client.tls_set_context(login.tls)
        client.on_connect, client.on_disconnect = self._connected, self._disconnected
        client.on_subscribe, client.on_message = self._subscribed, self._received
        client.on_publish = lambda _, __, ___, outcome, ____: self._receipts.put(outcome)
        # With this set, other threads leave the writing to the one in `run`.
        client.on_socket_register_write = lambda *_: None

    def run(self, stop: threading.Event) -> None:
        """Until the connection ends. Raises `OSError` if there is none."""
        client = self._client
        client.connect(self._login.host, self._login.port, _KEEP_ALIVE_SECONDS, **self._session())
        try:
            while self._step():
                if stop.is_set():
                    self._close()
                    break
        finally:
            self._is_open = False
            self._receipts.put(None)
            if socket := client.socket():
                socket.close()

    def acknowledge(self, up_to: int) -> None:
        """MQTT wants acknowledgements in the order of the deliveries."""
        while self._is_open and self._unacknowledged and self._unacknowledged[0][0] <= up_to:
            self._client.ack(self._unacknowledged.popleft()[1], 1)

    def publish(self, topic: str, payload: bytes, stop: threading.Event) -> None:
        """Returns once the broker has it. For one thread at a time."""
        if not self._is_open:
            raise NotConnectedError
        size = _PUBLISH_HEADER_BYTES + len(topic.encode()) + len(payload)
        if self._largest_packet and size > self._largest_packet:
            raise TooLargeError(f"The broker takes packets of up to {self._largest_packet} bytes.")
        self._client.publish(topic, payload, self._publish_qos)
        while True:
            try:
                outcome = self._receipts.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if stop.is_set():
                    raise NotConnectedError from None
                continue
            if outcome is None:
                raise HungUpError
            if outcome.is_failure:
                raise DeniedError(str(outcome))
            return

    def _session(self) -> dict[str, Any]:
        """Asks the broker to keep subscriptions and messages while the bridge is away."""
        if not self.is_mqtt_5:
            return {}
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval = _FOR_EVER
        properties.ReceiveMaximum = _MOST_UNACKNOWLEDGED
        return {"clean_start": False, "properties": properties}

    def _step(self) -> bool:
        return self._client.loop(_POLL_SECONDS) == MQTTErrorCode.MQTT_ERR_SUCCESS

    def _close(self) -> None:
        """First reads what has arrived, since a message of QoS 0 does not come again."""
        until = time.monotonic() + _CLOSING_SECONDS
        while time.monotonic() < until and self._has_unread() and self._step():
            pass
        if self._has_unread():
            log.warning("stopped while messages were arriving, so those of QoS 0 are lost")
        self._client.disconnect()
        while time.monotonic() < until + _CLOSING_SECONDS and self._step():
            pass

    def _has_unread(self) -> bool:
        socket = self._client.socket()
        if isinstance(socket, ssl.SSLSocket) and socket.pending():
            return True
        return socket is not None and bool(select.select([socket], [], [], _POLL_SECONDS)[0])

    def _connected(
        self, client: Client, _: Any, flags: ConnectFlags, outcome: ReasonCode, limits: Any
    ) -> None:
        self.answer = outcome
        if outcome.is_failure:
            return
        self._largest_packet = getattr(limits, "MaximumPacketSize", None)
        self._publish_qos = min(1, getattr(limits, "MaximumQoS", 1))
        self._is_open = True
        version = "5" if self.is_mqtt_5 else "3.1.1"
        log.info("connected", mqtt=version)
        if self._expects_session and not flags.session_present:
            log.warning("broker has not kept the session, so messages may have been missed")
        if self.is_mqtt_5:
            once = SubscribeOptions(1, retainHandling=SubscribeOptions.RETAIN_SEND_IF_NEW_SUB)
            client.subscribe([(topic, once) for topic in self._filters])
        else:
            client.subscribe([(topic, 1) for topic in self._filters])

    def _disconnected(self, _: Client, __: Any, flags: Any, outcome: ReasonCode, ___: Any) -> None:
        if outcome != "Unspecified error":
            self.end_reason = str(outcome)

    def _subscribed(
        self, client: Client, _: Any, number: int, grants: list[ReasonCode], __: Any
    ) -> None:
        for topic, grant in zip(self._filters, grants, strict=False):
            if grant.is_failure:
                log.error("broker refused the subscription", topic=topic, reason=str(grant))
            elif grant.value == 0:
                log.warning("broker grants only QoS 0, so an outage loses messages", topic=topic)
        if all(grant.is_failure for grant in grants):
            raise QcsError(f"The broker refused the topics {', '.join(self._filters)}.")
        log.info("subscribed", topics=self._filters)

    def _received(self, _: Client, __: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError as error:
            topic = error.object.decode(errors="replace")
        delivery = Delivery(
            topic=topic,
            payload=bytes(message.payload),
            packet_id=message.mid if message.qos else None,
            is_resent=bool(message.dup),
            is_retained=bool(message.retain),
        )
        number = self._keep(delivery)
        if message.qos:
            self._unacknowledged.append((number, message.mid))
