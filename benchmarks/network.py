"""Store servers on loopback ports, and a forwarder that stands in for DNS or for a slow link."""

import socket
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from workers.embedded.valkey import valkey_command

HOST = "127.0.0.1"
PRIMARY_NAME = "main"


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


class StoreServer:
    """The Valkey that comes with qcs, or another `program`, such as redis-server."""

    def __init__(self, folder: Path, *flags: object, program: str | None = None) -> None:
        folder.mkdir(exist_ok=True)
        self.port = free_port()
        self.url = f"redis://{HOST}:{self.port}"
        # One retry, since a Sentinel hangs up on the clients of a server that it promotes.
        self.redis = redis.Redis(HOST, self.port, protocol=2, retry=Retry(NoBackoff(), 1))
        command = [program or valkey_command(folder)[0], *flags, "--dir", folder]
        command += ["--bind", HOST, "--port", self.port, "--logfile", "log"]
        self.process = subprocess.Popen(list(map(str, command)))
        while True:
            with suppress(redis.ConnectionError):
                self.redis.ping()
                return
            if self.process.poll() is not None:
                raise RuntimeError(f"{command[0]} did not start; see {folder / 'log'}")
            time.sleep(0.01)

    @classmethod
    def durable(cls, folder: Path, *flags: object, program: str | None = None) -> Self:
        settings = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        return cls(folder, *settings, "--repl-diskless-sync-delay", 0, *flags, program=program)

    @classmethod
    def sentinel(cls, folder: Path, primary: "StoreServer", *, program: str | None = None) -> Self:
        """One that fails over by itself, after a second's silence. It knows the replica."""
        folder.mkdir()
        (file := folder / "sentinel.conf").write_text(
            f"sentinel monitor {PRIMARY_NAME} {HOST} {primary.port} 1\n"
            f"sentinel down-after-milliseconds {PRIMARY_NAME} 1000\n"
        )
        server = cls(folder, file, "--sentinel", program=program)
        while not any(
            replica.get("master-link-status") == "ok"
            for replica in server.redis.sentinel_slaves(PRIMARY_NAME)
        ):
            time.sleep(0.02)
        return server

    def follow(self, primary: "StoreServer") -> None:
        """Become its replica, and return once its writes arrive."""
        self.redis.replicaof(HOST, primary.port)
        # Before the link is up a write has no place in the stream, and WAIT passes without it.
        while self.redis.info("replication")["master_link_status"] != "up":
            time.sleep(0.01)
        while not primary.redis.pipeline(False).incr("probe").wait(1, 50).execute()[1]:
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.redis.close()
        self.process.kill()
        self.process.wait()


class Forwarder:
    """Passes each new connection to the port in `target`. Open ones stay where they are.

    All connections share `bits_per_second` in each direction, if that is given.
    """

    def __init__(self, target: int, bits_per_second: float | None = None) -> None:
        self.target, self._rate = target, bits_per_second
        self._listener = socket.create_server((HOST, 0))
        self.url = f"redis://{HOST}:{self._listener.getsockname()[1]}"
        self._free_at, self._lock = [0.0, 0.0], threading.Lock()
        self._sockets = [self._listener]
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for each in self._sockets:
            _hang_up(each)
            each.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                try:
                    far = socket.create_connection((HOST, self.target))
                except OSError:
                    near.close()
                    continue
                self._sockets += [near, far]
                for direction, ends in enumerate([(near, far), (far, near)]):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(
                        target=self._pump, args=(direction, *ends), daemon=True
                    ).start()

    def _pump(self, direction: int, source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            while data := source.recv(2**16):
                if self._rate:
                    with self._lock:
                        # The link may catch up on a few milliseconds, since a sleep overruns.
                        start = max(self._free_at[direction], time.monotonic() - 0.005)
                        done = self._free_at[direction] = start + 8 * len(data) / self._rate
                    time.sleep(max(0, done - time.monotonic()))
                sink.sendall(data)
        _hang_up(source)
        _hang_up(sink)


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
