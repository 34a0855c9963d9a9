"""A real Mosquitto on loopback, that a test can kill and start again."""

import getpass
import queue
import select
import signal
import socket
import socketserver
import subprocess
import threading
from contextlib import contextmanager, suppress

from paho.mqtt import publish
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.jobs import eventually
from tests.support.programs import free_port, listens, system_program


class Mosquitto:
    def __init__(self, folder, *options):
        self.port, self._database = free_port(), folder / "mosquitto.db"
        self._config = folder / "mosquitto.conf"
        lines = [
            f"user {getpass.getuser()}",
            "log_dest none",
            "persistence true",
            f"persistence_location {folder}/",
            f"listener {self.port} 127.0.0.1",
            *(options or ["allow_anonymous true"]),
        ]
        self._config.write_text("\n".join(lines) + "\n")
        self.start()

    def start(self):
        self.process = subprocess.Popen([system_program("mosquitto"), "-c", self._config])
        eventually(lambda: listens(self.port))

    def save(self):
        """It keeps its sessions in memory, and writes them to the disk only now and then."""
        self._database.unlink(missing_ok=True)
        self.process.send_signal(signal.SIGUSR1)
        eventually(self._database.exists)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def publish(self, topic, payloads, *, qos=1, retain=False, **login):
        messages = [(topic, payload, qos, retain) for payload in payloads]
        publish.multiple(messages, "127.0.0.1", self.port, **login)

    @contextmanager
    def listening(self, topic):
        """Yields a function that waits for the next message."""
        client, events = Client(CallbackAPIVersion.VERSION2), queue.SimpleQueue()
        client.on_message = client.on_subscribe = lambda _, __, event, *___: events.put(event)
        client.connect("127.0.0.1", self.port)
        client.subscribe(topic, 1)
        client.loop_start()
        try:
            events.get(timeout=60)
            yield lambda: events.get(timeout=60)
        finally:
            client.disconnect()
            client.loop_stop()


class OldBroker(socketserver.ThreadingTCPServer):
    """A Mosquitto as it would be without MQTT 5: it says so with `refusal`, or just hangs up."""

    daemon_threads = True

    def __init__(self, broker, refusal=b"\x20\x02\x00\x01"):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.broker, self.refusal, self.port = broker, refusal, self.server_address[1]
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        client = self.request
        if b"MQTT\x05" in (handshake := client.recv(4096)):
            return client.sendall(self.server.refusal)
        address = "127.0.0.1", self.server.broker.port
        with suppress(OSError), socket.create_connection(address) as broker:
            broker.sendall(handshake)
            while True:
                source = select.select([client, broker], [], [])[0][0]
                if not (data := source.recv(65536)):
                    return None
                (broker if source is client else client).sendall(data)
