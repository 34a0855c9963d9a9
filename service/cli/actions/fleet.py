"""A service, and a gateway that feeds it from simulated sensors until it is stopped."""

import os
import signal
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import count
from typing import Any

import httpx
import numpy as np

from qcs_core import InputError, QcsError
from service.cli.actions.fleet_sensors import FLEET, HISTORY_FRAMES, Machine, frame_start
from service.runtime.launch import launch
from service.runtime.listener import listen

_USUAL_PORT = 8000
_FRAMES_PER_JOB = 30  # of the history


def demonstrate_fleet() -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    print("Starting the service. The first start compiles the solvers.", flush=True)
    with (
        suppress(KeyboardInterrupt),
        _own_folder() as folder,
        launch(data_dir=folder, port=_port(), log_level="warning", drain_seconds=0) as service,
        # No proxy from the environment: the service is on this machine.
        httpx.Client(base_url=service.url, timeout=120, trust_env=False) as http,
    ):
        gateway = _Gateway(http)
        print("Decoding the sensors' history.", flush=True)
        for first in range(0, HISTORY_FRAMES, _FRAMES_PER_JOB):
            gateway.forward(range(first, min(first + _FRAMES_PER_JOB, HISTORY_FRAMES)))
        gateway.wait_until_decoded()
        _describe(service.url)
        for counter in count(HISTORY_FRAMES):
            time.sleep(max(0, gateway.started + frame_start(counter + 1) - time.time()))
            gateway.forward([counter])
    print("Stopped. The demo's data is deleted.")


class _Gateway:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http
        self._random = np.random.default_rng(0)
        self._ids = [self._ask("POST", "sensors", json=each.definition())["id"] for each in FLEET]
        self._last_jobs: dict[str, str] = {}
        self.started = time.time()

    def forward(self, counters: Sequence[int]) -> None:
        for machine, id in zip(FLEET, self._ids, strict=True):
            self._forward(machine, id, counters)

    def wait_until_decoded(self) -> None:
        """A sensor's jobs run in order, so its last one is enough to wait for."""
        for id in self._last_jobs.values():
            while not self._ask("GET", f"jobs/{id}", headers={"Prefer": "wait=30"})["finished_at"]:
                pass

    def _forward(self, machine: Machine, id: str, counters: Sequence[int]) -> None:
        frames = {counter: machine.arriving(counter, self._random) for counter in counters}
        if not (heard := [counter for counter, packets in frames.items() if packets]):
            return
        taken = datetime.fromtimestamp(self.started + frame_start(heard[0]), UTC)
        body, query = b"".join(frames.values()), {"time": taken.isoformat()}
        job = self._ask("POST", f"sensors/{id}/frames", content=body, params=query)
        self._last_jobs[id] = job["id"]

    def _ask(self, method: str, path: str, **request: Any) -> Any:
        try:
            reply = self._http.request(method, f"/v1/{path}", **request)
        except httpx.TransportError as error:
            raise QcsError(f"The service does not answer: {error}") from error
        if reply.is_error:
            raise QcsError(f"The service answered {reply.status_code}: {reply.text}")
        return reply.json()


@contextmanager
def _own_folder() -> Iterator[str]:
    """It takes the service's temporary files too, so even a part that is killed leaves none."""
    with tempfile.TemporaryDirectory(prefix="qcs-demo-") as folder:
        os.environ["TMPDIR"] = folder
        yield folder


def _port() -> int:
    """The usual one, or 0 for any if that is taken."""
    try:
        listen("127.0.0.1", _USUAL_PORT).close()
    except InputError:
        return 0
    return _USUAL_PORT


def _describe(url: str) -> None:
    minutes = -frame_start(0) / 60
    losses = [machine.packet_loss for machine in FLEET]
    [failing] = (machine.name for machine in FLEET if machine.fails_at < np.inf)
    print(
        f"Sensors    {len(FLEET)} simulated accelerometers, with {minutes:.0f} minutes of history"
    )
    print(f"Link       loses {min(losses):.0%} to {max(losses):.0%} of packets, and at times all")
    print(f"Fault      '{failing}' has begun to measure with the wrong seed")
    print(f"Console    {url}/#/sensors")
    print("Press Ctrl-C to stop.", flush=True)
