"""A machine whose frames have any RMS that a test asks for, and the events that it causes."""

import struct

import numpy as np

from tests.support.jobs import SENSING, sparse_signals
from tests.support.sensors import HEADER, create_sensor, frames_of

RATE = SENSING["n"]  # a frame lasts a second


class Machine:
    def __init__(self, http, **fields):
        self.http, self.counter = http, 0
        defaults = {"header": HEADER, "sample_rate": RATE, "basis": {"kind": "identity"}}
        self.sensor = create_sensor(http, **defaults | fields)
        self.path = f"/v1/sensors/{self.sensor['id']}"
        signal = np.zeros((1, SENSING["n"]))
        signal[0, [5, 40]] = 1, -1
        self._codes = frames_of(self.sensor, signal)[0][10:]
        other = self.sensor | {"sensing": SENSING | {"seed": 99}}
        self._misseeded = frames_of(other, sparse_signals(k=20))[0][10:]

    def frames(self, values):
        """Each value is an RMS, or one for each channel. "lost" skips a counter."""
        frames = []
        for value in values:
            if value != "lost":
                parts = map(self._channel, value if isinstance(value, tuple) else [value])
                frames.append(struct.pack("<H", self.counter) + b"".join(parts))
            self.counter += 1
        return frames

    def _channel(self, rms):
        if rms == "misseeded":
            return struct.pack("<ff", 0, 1000) + self._misseeded
        return struct.pack("<ff", 0, rms * SENSING["n"] ** 0.5) + self._codes

    def send(self, values, **params):
        if frames := self.frames(values):
            reply = self.http.post(f"{self.path}/frames", content=b"".join(frames), params=params)
            assert reply.is_success, reply.text

    def events(self):
        """Oldest first."""
        return self.http.get(f"{self.path}/alerts", params={"limit": 1000}).json()["items"][::-1]

    def story(self):
        return [
            f"{event['fault'] if event['kind'] == 'fault' else event['kind']} {event['status']}"
            for event in self.events()
        ]

    def health(self):
        return self.http.get(self.path).json()["health"]
