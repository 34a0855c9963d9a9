"""Sensors for the fault benchmark. Each of their frames must reach the history exactly once."""

import base64
import io
from collections import Counter
from typing import Any

import httpx
import numpy as np
import orjson

from benchmarks.load import request
from qcs_core import Frame, Problem, recover, write_frames
from qcs_core.arrays import Floats, Mask
from qcs_core.sensing import Gaussian

Json = dict[str, Any]

_N = 256
PROBLEM = Problem(sensing=Gaussian(seed=0, m=512, n=_N))
# Their counters wrap during the run. The first frame's time places all the others.
SENSORS = [
    {"sensing": PROBLEM.sensing.model_dump(), "header": ["counter"], "sample_rate": 256} | more
    for more in ({}, {"learn": True}, {"channels": [{"name": "x"}, {"name": "y"}]})
]
# What two more are, and what is wrong with each as it is registered.
CORRECTED = [
    (SENSORS[0], {"sensing": Gaussian(seed=9, m=512, n=_N).model_dump()}),
    (SENSORS[1], {"sample_rate": 100}),
]
FIRST_COUNTER = 65_000
# Results are unit-norm float32, and a batch sums in another order than a job alone.
ROUNDING = 1e-3
# Two decodings of one frame have a product near 1, and two frames one near 0.
_ALIKE = 0.9


class Stream:
    """A sensor, and the requests that carry its frames."""

    def __init__(self, http: httpx.Client, definition: Json) -> None:
        self._http, self._definition = http, definition
        self._channels = len(definition.get("channels", [None]))
        self._path = "/v1/sensors/" + http.post("/v1/sensors", json=definition).json()["id"]
        self.frames = 0
        self.uplinks: list[bytes] = []
        self.places: list[int] = []  # of its jobs, among all

    def post(self, place: int, frames: list[Frame]) -> tuple[str, bytes]:
        """The path and the body that carry its next frames."""
        count = len(frames) // self._channels
        counters = (FIRST_COUNTER + self.frames + np.arange(count)) % 2**16
        data = write_frames(self._definition, frames[: count * self._channels], counters=counters)
        query = "" if self.frames else "?time=2026-01-01T00:00:00Z"
        self.frames += count
        self.places.append(place)
        self.uplinks.append(data)
        return f"{self._path}/frames{query}", data

    def faults(self, ended: list[Json]) -> int:
        """The frames that are missing from the signal, are wrong there, or were counted twice."""
        stored = np.load(io.BytesIO(self._http.get(f"{self._path}/signal?format=npy").content))
        if stored.size != self.frames * self._channels * _N:
            return self.frames or 1
        stored = stored.reshape(self.frames, _N, self._channels).transpose(0, 2, 1)
        sensor = self._http.get(self._path).json()
        health = sensor["health"]
        return (
            int(np.count_nonzero(~self._are_right(stored, sensor, ended)))
            + abs(health["frames_received"] - self.frames)
            + health["frames_repeated"]
            + health["frames_in_conflict"]
        )

    def uplink_faults(self) -> int:
        """The uplinks that were sent and are not stored, and those that are stored too often."""
        lines = self._http.get(f"{self._path}/uplinks").content.splitlines()
        surplus = Counter(base64.b64decode(orjson.loads(line)["data"]) for line in lines)
        surplus.subtract(self.uplinks)
        return sum(map(abs, surplus.values()))

    def _are_right(self, stored: Floats, sensor: Json, ended: list[Json]) -> Mask:
        """For each frame, whether it is as its job's result has it."""
        results = [(ended[place].get("result") or {"frames": []}) for place in self.places]
        rows = np.array([f["signal"] for result in results for f in result["frames"]], np.float32)
        if rows.size != stored.size:
            return np.zeros(self.frames, bool)
        # Of a job that is decoded twice, the history has the first result and the job the second.
        return np.all(np.abs(stored - rows.reshape(stored.shape)) < ROUNDING, axis=(1, 2))


class CorrectedStream(Stream):
    """A sensor that is corrected and decoded again while it sends.

    Each correction has a gain of its own, so a frame that one of them missed shows by its norm.
    """

    def __init__(self, http: httpx.Client, definition: Json, mistakes: Json) -> None:
        super().__init__(http, definition | mistakes)
        self._definition, self._changes = definition, 0
        self._signals: list[Floats] = []

    def post(self, place: int, frames: list[Frame]) -> tuple[str, bytes]:
        self._signals += [frame.signal for frame in recover(PROBLEM, frames).frames]
        return super().post(place, frames)

    def change(self) -> bytes:
        """Its next request: by turns a correction of all that it has sent, and decoding again."""
        self._changes += 1
        if self._changes % 2 == 0:
            return request(f"POST {self._path}/redecode", key=f"{self._path} {self._changes}")
        patch = self._definition | {"channels": [{"name": "x", "gain": self._changes + 1}]}
        return request(f"PATCH {self._path}?since=2000-01-01T00:00:00Z", patch)

    def _are_right(self, stored: Floats, sensor: Json, ended: list[Json]) -> Mask:
        """Whether it has the last gain, and is the library's signal and not another frame's."""
        rows = stored[:, 0] / sensor["channels"][0].get("gain", 1)
        has_gain = np.abs(np.linalg.norm(rows, axis=1) - 1) < ROUNDING
        is_right: Mask = has_gain & (np.sum(rows * self._signals, axis=1) > _ALIKE)
        return is_right
