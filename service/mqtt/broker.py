"""Stay connected to a broker, with MQTT 5 where it has that, and otherwise with 3.1.1."""

import ssl
import threading
from collections.abc import Callable

import structlog
from paho.mqtt.enums import MQTTProtocolVersion

from qcs_core import QcsError
from service.mqtt.connection import Connection, Login, NotConnectedError
from service.mqtt.inbox import Delivery

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.5, 5.0
_PASSING_REFUSALS = ("Server unavailable", "Server busy", "Connection rate exceeded")

log = structlog.get_logger()


class Broker:
    def __init__(
        self,
        login: Login,
        filters: list[str],
        keep: Callable[[Delivery], int],
        stop: threading.Event,
    ) -> None:
        self._login, self._filters, self._keep, self._stop = login, filters, keep, stop
        self._connection: Connection | None = None
        self._has_tried = self._has_connected = False

    @property
    def reports_denials(self) -> bool:
        """MQTT 3.1.1 has no way to, so there a broker may acknowledge what it throws away."""
        return self._connection is None or self._connection.is_mqtt_5

    def run(self) -> None:
        """Raises `QcsError` if the broker refuses the first login, or every topic."""
        pause = _FIRST_PAUSE_SECONDS
        while True:
            if self._connect():
                pause = _FIRST_PAUSE_SECONDS
            if self._stop.wait(pause):
                return
            self._has_tried, pause = True, min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def acknowledge(self, up_to: int) -> None:
        if self._connection:
            self._connection.acknowledge(up_to)

    def publish(self, topic: str, payload: bytes) -> None:
        """As `Connection.publish`."""
        if self._connection is None:
            raise NotConnectedError
        self._connection.publish(topic, payload, self._stop)

    def _connect(self) -> bool:
        """Returns when the connection has ended, with whether the broker had accepted it."""
        host, port = self._login.host, self._login.port
        for version in (MQTTProtocolVersion.MQTTv5, MQTTProtocolVersion.MQTTv311):
            connection = self._connection = Connection(
                self._login, version, self._filters, self._keep, expects_session=self._has_connected
            )
            try:
                connection.run(self._stop)
            except QcsError:
                raise
            except OSError as error:
                if isinstance(error, ssl.SSLError) and not self._has_tried:
                    message = f"TLS with the broker at {host}:{port} failed: {error}"
                    raise QcsError(message) from None
                log.warning("broker cannot be reached", host=host, port=port, reason=str(error))
                return False
            except Exception as error:  # paho raises whatever a packet that it cannot read causes
                connection.end_reason = repr(error)
            answer = connection.answer
            if self._stop.is_set():
                return False
            # A broker without MQTT 5 either says so or hangs up.
            if answer is not None and answer != "Unsupported protocol version":
                break

        if answer is not None and answer.is_failure:
            log.error("broker refused the connection", reason=str(answer))
            if not self._has_connected and str(answer) not in _PASSING_REFUSALS:
                raise QcsError(f"The broker refused the connection: {answer}.")
            return False
        client_id, reason = self._login.client_id, connection.end_reason
        log.warning("connection to the broker lost", client_id=client_id, reason=reason)
        self._has_connected |= answer is not None
        return answer is not None
