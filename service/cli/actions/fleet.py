"""A service, and a gateway that feeds it from simulated sensors until it is stopped."""

import os
import signal
import tempfile
import time
from base64 import b64encode
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from itertools import count
from typing import Any

import httpx
import numpy as np

from qcs_core import InputError, QcsError
from service.cli.actions.fleet_sensors import FLEET, HISTORY_FRAMES, WEAR_HZ, Machine, frame_start
from service.runtime.launch import launch
from service.runtime.listener import listen

_USUAL_PORT = 8000
_FRAMES_PER_JOB = 6  # of the history: few enough that none spans the outage before the wrong seed


def demonstrate_fleet(port: int | None) -> None:
    port = _free_port(port)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    print("Starting the service. The first start compiles the solvers.", flush=True)
    with (
        suppress(KeyboardInterrupt),
        _own_folder() as folder,
        launch(data_dir=folder, port=port, log_level="warning", drain_seconds=0) as service,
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
    """Like a real one, it knows nothing of what is done to the sensors in the service."""

    def __init__(self, http: httpx.Client) -> None:
        self._http = http
        self._random = np.random.default_rng(0)
        self._last_jobs: dict[str, str] = {}
        self._refused: set[str] = set()
        for machine in FLEET:
            reply = self._ask("POST", "sensors", json=machine.definition(self._random))
            if reply.is_error:
                raise QcsError(f"The service answered {reply.status_code}: {reply.text}")
        self.started = time.time()

    def forward(self, counters: Sequence[int]) -> None:
        for machine in FLEET:
            self._forward(machine, counters)

    def wait_until_decoded(self) -> None:
        """A sensor's jobs run in order, so its last one is enough to wait for."""
        for id in self._last_jobs.values():
            wait = partial(self._ask, "GET", f"jobs/{id}", headers={"Prefer": "wait=30"})
            while (reply := wait()).is_success and not reply.json()["finished_at"]:
                pass

    def _forward(self, machine: Machine, counters: Sequence[int]) -> None:
        frames = {counter: machine.arriving(counter, self._random) for counter in counters}
        if not (heard := [counter for counter, packets in frames.items() if packets]):
            return
        # The history gets the arrivals that it would have had, since a correction goes by those.
        uplink = {
            "data": b64encode(b"".join(frames.values())).decode(),
            "time": self._start_of(heard[0]),
            "received_at": self._start_of(heard[-1] + 1),
        }
        reply = self._ask("POST", f"sensors/{machine.id}/uplinks", json=uplink)
        if reply.is_success:
            self._last_jobs[machine.id] = reply.json()["last_job_id"]
            self._refused.discard(machine.id)
        elif machine.id not in self._refused:
            self._refused.add(machine.id)
            print(f"Refused    '{machine.name}': {reply.json()['detail']}", flush=True)

    def _start_of(self, counter: int) -> str:
        return datetime.fromtimestamp(self.started + frame_start(counter), UTC).isoformat()

    def _ask(self, method: str, path: str, **request: Any) -> httpx.Response:
        try:
            return self._http.request(method, f"/v1/{path}", **request)
        except httpx.TransportError as error:
            raise QcsError(f"The service does not answer: {error}") from error


@contextmanager
def _own_folder() -> Iterator[str]:
    """It takes the service's temporary files too, so even a part that is killed leaves none."""
    with tempfile.TemporaryDirectory(prefix="qcs-demo-") as folder:
        os.environ["TMPDIR"] = folder
        yield folder


def _free_port(asked: int | None) -> int:
    """If none is asked for: the usual one, or 0 for any if that is taken."""
    port = _USUAL_PORT if asked is None else asked
    try:
        listen("127.0.0.1", port).close()
    except InputError:
        if asked is not None:
            raise
        return 0
    return port


def _describe(url: str) -> None:
    minutes = -frame_start(0) / 60
    losses = [machine.packet_loss for machine in FLEET]
    [failing] = (machine.name for machine in FLEET if machine.fails_at < np.inf)
    [worn] = (machine.name for machine in FLEET if machine.wears_at < np.inf)
    print(
        f"Sensors    {len(FLEET)} simulated accelerometers, with {minutes:.0f} minutes of history"
    )
    print(f"Link       loses {min(losses):.0%} to {max(losses):.0%} of packets, and at times all")
    print(f"Fault      '{failing}' has begun to measure with the wrong seed")
    print(f"Change     '{worn}' is growing a new tone at {WEAR_HZ} Hz, as a worn bearing would")
    print(f"Console    {url}/#/sensors")
    print("Press Ctrl-C to stop.", flush=True)
