"""The signals that the samples measure, and the sensors that measure them."""

import base64
import os
import struct
import subprocess

import numpy as np

from qcs_core import Problem, encode
from qcs_core.operators import seeded_matrix
from tests.promises.release import HERE, ROOT

SPIKES = np.zeros(32)
SPIKES[[3, 11]] = 0.8, -0.6

# Nine frames of a wave that is sparse in no basis, so that a sensor has something to learn.
_PHASE = 2 * np.pi * np.arange(9 * 128).reshape(9, 128) / 23.3
WAVE = sum(np.sin(k * _PHASE + k) / k for k in range(1, 5))
WAVE_SENSING = {"kind": "gaussian", "seed": 3, "m": 128, "n": 128}

C_COMPILER = os.environ.get("CC", "cc")


def signs(sensing, signal, matrix=None):
    """The body of a job with the signs of one frame."""
    if matrix is None:
        matrix = seeded_matrix(Problem(sensing=sensing).sensing)
    packed = base64.b64encode(np.packbits(matrix @ signal >= 0)).decode()
    return {"sensing": sensing, "frames": [{"packed": packed}]}


def sensor_bytes(counters):
    """These frames of `WAVE`, each with a counter, a mean and a norm."""
    frames = encode(Problem(sensing=WAVE_SENSING), WAVE, normalize=True)
    return b"".join(
        struct.pack("<Hff", i, frames[i].mean, frames[i].norm) + base64.b64decode(frames[i].packed)
        for i in counters
    )


def c_encoder_output(folder):
    """Build `firmware_program.c` as the docs say to build firmware, and run it."""
    firmware, program = ROOT / "firmware", folder / "program"
    sources = [HERE / "firmware_program.c", *firmware.glob("*.c")]
    subprocess.run([C_COMPILER, "-std=c99", f"-I{firmware}", *sources, "-o", program], check=True)
    return subprocess.run([program], capture_output=True, text=True, check=True).stdout
