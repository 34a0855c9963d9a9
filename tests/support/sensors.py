"""Sensors, and frames packed for them without the service's own code."""

import struct

import numpy as np

from qcs_core import Problem, encode, score, write_frames
from qcs_core.frames.measurements import Measurements
from tests.support.jobs import SENSING

HEADER = ["counter", "mean", "norm"]
# One bit per sample of a signal that is sparse in no basis, so that a learned prior shows.
WAVE_SENSING = {"kind": "gaussian", "seed": 3, "m": 128, "n": 128}


def create_sensor(http, **fields):
    reply = http.post("/v1/sensors", json={"sensing": SENSING, **fields})
    assert reply.status_code == 201, reply.text
    return reply.json()


def frames_of(sensor, signals, *, counter=0, matrix=None):
    """What the sensor would send for each of these signals."""
    problem = Problem.model_validate({name: sensor[name] for name in Problem.model_fields})
    frames = encode(problem, signals, matrix=matrix, normalize="norm" in sensor["header"])
    packed = []
    for index, codes in enumerate(Measurements.from_frames(problem, frames).codes):
        values = {"counter": counter + index} | frames[index].model_dump()
        header = b"".join(
            struct.pack("<H" if name == "counter" else "<f", values[name])
            for name in sensor["header"]
        )
        packed.append(header + pack_codes(codes, problem.quantizer.code_bits, sensor["bit_order"]))
    return packed


def packets_of(sensor, signals, **options):
    data, size = write_frames(sensor, signals, **options), sensor["packet_bytes"]
    return [data[start : start + size] for start in range(0, len(data), size)]


def pack_codes(codes, bits, order):
    length = -(-len(codes) * bits // 8)
    if order == "lsb":
        return sum(int(code) << bits * i for i, code in enumerate(codes)).to_bytes(length, "little")
    text = "".join(f"{code:0{bits}b}" for code in codes)
    return int(text.ljust(8 * length, "0"), 2).to_bytes(length, "big")


def post_frames(http, sensor, frames, headers=None):
    reply = http.post(
        f"/v1/sensors/{sensor['id']}/frames", content=b"".join(frames), headers=headers
    )
    assert reply.is_success, reply.text
    return reply.json()


def waves(frames, *, period=23.3, n=128, start=0):
    """Consecutive frames of a wave with four harmonics, each of mean 0 and norm 1."""
    phase = 2 * np.pi * (start * n + np.arange(frames * n)) / period
    rows = sum(np.sin(k * phase + k) / k for k in range(1, 5)).reshape(frames, n)
    rows -= rows.mean(axis=1, keepdims=True)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def signals_of(http, job):
    job = http.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=60"}).json()
    assert job["status"] == "succeeded", job
    return np.array([frame["signal"] for frame in job["result"]["frames"]])


def mean_snr(recovered, signals):
    return np.mean([score(*pair).snr_db for pair in zip(recovered, signals, strict=True)])


def channel_frames(sensor, channels, *, counter=0):
    """The frames of a sensor with a counter, from each channel's signals."""
    parts = [frames_of(sensor, signals, counter=counter) for signals in channels]
    return [
        first + b"".join(part[2:] for part in rest) for first, *rest in zip(*parts, strict=True)
    ]


def whole_snr(recovered, signals):
    """That of all the frames as one signal, about its mean."""
    return 10 * np.log10(np.var(signals) / np.mean(np.square(recovered - signals)))
