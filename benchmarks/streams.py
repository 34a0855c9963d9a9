"""Sensors for the fault benchmark. Each of their frames must reach the history exactly once."""

import io
from typing import Any

import httpx
import numpy as np

from qcs_core import Frame, Problem, write_frames
from qcs_core.sensing import Gaussian

PROBLEM = Problem(sensing=Gaussian(seed=0, m=512, n=256))
# Their counters wrap during the run. The first frame's time places all the others.
SENSORS = [
    {"sensing": PROBLEM.sensing.model_dump(), "header": ["counter"], "sample_rate": 256} | more
    for more in ({}, {"learn": True}, {"channels": [{"name": "x"}, {"name": "y"}]})
]
FIRST_COUNTER = 65_000
# Results are unit-norm float32, and a batch sums in another order than a job alone.
ROUNDING = 1e-3


class Stream:
    """A sensor, and the requests that carry its frames."""

    def __init__(self, http: httpx.Client, definition: dict[str, Any]) -> None:
        self._http, self._definition = http, definition
        self._channels = len(definition.get("channels", [None]))
        self._path = "/v1/sensors/" + http.post("/v1/sensors", json=definition).json()["id"]
        self.frames = 0
        self.places: list[int] = []  # of its jobs, among all

    def post(self, place: int, frames: list[Frame]) -> tuple[str, bytes]:
        """The path and the body that carry its next frames."""
        count = len(frames) // self._channels
        counters = (FIRST_COUNTER + self.frames + np.arange(count)) % 2**16
        data = write_frames(self._definition, frames[: count * self._channels], counters=counters)
        query = "" if self.frames else "?time=2026-01-01T00:00:00Z"
        self.frames += count
        self.places.append(place)
        return f"{self._path}/frames{query}", data

    def faults(self, ended: list[dict[str, Any]]) -> int:
        results = [(ended[place].get("result") or {"frames": []}) for place in self.places]
        rows = np.array([f["signal"] for result in results for f in result["frames"]], np.float32)
        stored = np.load(io.BytesIO(self._http.get(f"{self._path}/signal?format=npy").content))
        if not self.frames or not stored.size == rows.size == self.frames * self._channels * 256:
            return self.frames
        stored = stored.reshape(self.frames, -1, self._channels).transpose(0, 2, 1)
        # Of a job that is decoded twice, the history has the first result and the job the second.
        same = np.abs(stored - rows.reshape(stored.shape)) < ROUNDING
        differing = np.count_nonzero(~same.all(axis=(1, 2)))
        health = self._http.get(self._path).json()["health"]
        return (
            int(differing)
            + abs(health["frames_received"] - self.frames)
            + health["frames_repeated"]
        )
