"""The demo's simulated accelerometers: what each one feels, and which of its packets arrive.

Times are in seconds from the start of the demo, so those of the history are negative.
"""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qcs_core import write_frames
from qcs_core.arrays import Floats

SAMPLE_RATE, FRAME_SAMPLES, PACKET_BYTES = 128, 512, 51
FRAME_SECONDS = FRAME_SAMPLES / SAMPLE_RATE
HISTORY_FRAMES = 150
WEAR_HZ = 55  # above every machine's harmonics

_SEED = 7
_GRAVITY = np.array([0, 0, 1.0])  # in g, as are the two below
_AMPLITUDES = np.array([0.30, 0.18, 0.10])
_NOISE = 0.0005
_CALIBRATION_FRAMES = 8
_WEAR_SIZE = 0.25  # the new tone's last amplitude, where the shaft's at full load is 1
_WEAR_SECONDS = 90  # until then


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A rotating machine with a three-axis accelerometer and a radio."""

    name: str
    site: str
    shaft_hz: float
    load: Callable[[Floats], Floats]  # how strongly it shakes at these times, about 1
    packet_loss: float
    out_of_reach: Callable[[float], bool] = lambda time: False
    fails_at: float = np.inf  # from then on it measures with another seed than its definition's
    wears_at: float = np.inf  # from then on a new tone grows

    @property
    def id(self) -> str:
        return self.name.lower().replace(" ", "-")

    def definition(self, random: np.random.Generator) -> dict[str, Any]:
        """Its prior is calibrated while it is healthy, so that what comes later is novel."""
        healthy = self._samples(frame_start(0), random, _CALIBRATION_FRAMES)[:, 0]
        return _firmware(_SEED) | {
            "id": self.id,
            "name": self.name,
            "tags": {"site": self.site},
            "packet_wait_seconds": 0.5,
            "calibration": b64encode(healthy.astype("<f4").tobytes()).decode(),
            "bands": [
                {
                    "name": "shaft",
                    "low": round(self.shaft_hz - 2),
                    "high": round(self.shaft_hz + 2),
                },
                {"name": "bearing", "low": WEAR_HZ - 3, "high": WEAR_HZ + 3},
            ],
            "limits": [{"feature": "rms", "band": "bearing", "channel": "x", "above": 0.04}],
        }

    def arriving(self, counter: int, random: np.random.Generator) -> bytes:
        """The packets of this frame that reach the gateway."""
        start = frame_start(counter)
        if self.out_of_reach(start):
            return b""
        sensor = _firmware(_SEED + 1 if start >= self.fails_at else _SEED)
        sent = write_frames(sensor, self._samples(start, random), counters=[counter])
        packets = np.frombuffer(sent, np.uint8).reshape(-1, PACKET_BYTES)
        return packets[random.random(len(packets)) >= self.packet_loss].tobytes()

    def _samples(self, start: float, random: np.random.Generator, frames: int = 1) -> Floats:
        times = start + np.arange(frames * FRAME_SAMPLES)[:, None] / SAMPLE_RATE
        angle, axis = 2 * np.pi * self.shaft_hz * times, np.arange(3)
        wave = sum(np.sin(k * (angle + 1.3 * axis) + k * k) / k**1.5 for k in (1, 2, 3))
        wear = _WEAR_SIZE * np.clip((times - self.wears_at) / _WEAR_SECONDS, 0, 1)
        tone = wear * np.sin(2 * np.pi * WEAR_HZ * times + axis)
        shaking = _AMPLITUDES * (self.load(times + 2 * axis) * wave + tone)
        samples: Floats = _GRAVITY + shaking + random.normal(0, _NOISE, shaking.shape)
        return samples


def _firmware(seed: int) -> dict[str, Any]:
    # With m = n, some signal fits any codes, and a wrong seed might go unnoticed.
    sizes = {"m": FRAME_SAMPLES * 3 // 4, "n": FRAME_SAMPLES}
    return {
        "sensing": {"kind": "hadamard", "rounds": 2, "seed": seed, **sizes},
        "quantizer": {"kind": "lloyd_max", "bits": 4},
        "header": ["counter", "mean", "norm"],
        "sample_rate": SAMPLE_RATE,
        "channels": [{"name": axis, "unit": "g"} for axis in "xyz"],
        "packet_bytes": PACKET_BYTES,
    }


def frame_start(counter: int) -> float:
    return (counter - HISTORY_FRAMES) * FRAME_SECONDS


def _swell(times: Floats, period: float) -> Floats:
    return np.sin(2 * np.pi * times / period)


def _on_and_off(times: Floats, period: float) -> Floats:
    return 0.6 + 0.4 * np.tanh(6 * _swell(times, period))


FLEET = (
    Machine(
        name="Feed pump",
        site="north",
        shaft_hz=12.4,
        load=lambda t: _on_and_off(t, 170) * (1 + 0.12 * _swell(t, 23) + 0.05 * _swell(t, 5.3)),
        packet_loss=0.1,
        out_of_reach=lambda time: -372 <= time < -340,
    ),
    Machine(
        name="Cooling fan",
        site="north",
        shaft_hz=8.1,
        load=lambda t: 0.7 + 0.2 * _swell(t, 140) + 0.06 * _swell(t, 11),
        packet_loss=0.05,
        wears_at=-48,
    ),
    Machine(
        name="Mixer",
        site="south",
        shaft_hz=3.3,
        load=lambda t: _on_and_off(t, 75) * (1 + 0.2 * _swell(t, 9)),
        packet_loss=0.15,
    ),
    Machine(
        name="Yard conveyor",
        site="yard",
        shaft_hz=5.7,
        load=lambda t: 1 + 0.3 * _swell(t, 47) * _swell(t, 13),
        packet_loss=0.25,
        out_of_reach=lambda time: 8 <= time % 32 < 16,
    ),
    Machine(
        name="Air compressor",
        site="south",
        shaft_hz=16.2,
        load=lambda t: _on_and_off(t + 40, 130) * (1.4 + 0.15 * _swell(t, 19) + 0.1 * _swell(t, 7)),
        packet_loss=0.1,
        out_of_reach=lambda time: -380 <= time < -360 or -76 <= time < -48,
        fails_at=-48,
    ),
)
