"""A frame's samples as bytes: n x channels, little-endian, in the shortest of three forms.

The length tells which. Two are float32 and float64. The third is each channel's step as float32,
and then 24-bit counts of steps: all their upper 16 bits, and then all their lower 8. That saves a
quarter, and loses nothing of samples that `round_off` has been applied to.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.floating[Any]]

# Rounding may add a ten-thousandth to a frame's estimated squared error.
_MARGIN_DB = 40
_BITS = 23  # and a sign. At a frame's peak, float32 has one more


def round_off(rows: NDArray[np.float32], snr_db: Samples) -> NDArray[np.float32]:
    """Each row in 24-bit steps, if its own error, by this estimate, is far larger than those."""
    with np.errstate(all="ignore"):
        steps, counts = _counted(rows)
        allowed = rows.var(axis=1, dtype=float) * 10 ** (-(snr_db + _MARGIN_DB) / 10)
        is_harmless = np.square(steps, dtype=float) / 12 < allowed[:, None]
    return np.where(is_harmless, counts * steps, rows)


def pack(frames: Samples) -> list[bytes]:
    """Each of frames x channels x n."""
    with np.errstate(all="ignore"):
        narrow = frames.astype("<f4")
        steps, counts = _counted(narrow)
        is_counted = (counts * steps == frames).all(axis=(1, 2)) & (frames.shape[2] > 4)
        whole = counts.astype(np.int32).swapaxes(1, 2)
    high, low = (whole >> 8).astype("<i2"), whole.astype(np.uint8)
    return [
        steps[i].tobytes() + high[i].tobytes() + low[i].tobytes()
        if is_counted[i]
        else (narrow[i] if _is_narrow(frames[i]) else frames[i].astype("<f8")).T.tobytes()
        for i in range(len(frames))
    ]


def unpack(stored: list[bytes], n: int, channels: int) -> Samples:
    """Frames x n x channels, of frames that all have one form. NaN if that is the empty one."""
    data, size, shape = b"".join(stored), len(stored[0]), (len(stored), n, channels)
    if not size:
        return np.full(shape, np.nan, np.float32)
    if size in (4 * n * channels, 8 * n * channels):
        return np.frombuffer(data, f"<f{size // (n * channels)}").reshape(shape)
    parts = [("step", "<f4", (1, channels)), ("high", "<i2", shape[1:]), ("low", "u1", shape[1:])]
    frames = np.frombuffer(data, parts)
    samples: Samples = frames["high"] * np.float32(256)
    samples += frames["low"]
    samples *= frames["step"]
    return samples


def as_row(samples: Samples) -> Samples:
    """One channel's, in the type that its result had."""
    return np.ascontiguousarray(samples, np.float32 if _is_narrow(samples) else np.float64)


def _is_narrow(samples: Samples) -> bool:
    with np.errstate(over="ignore"):
        return bool(((samples.astype(np.float32) == samples) | np.isnan(samples)).all())


def _counted(rows: Samples) -> tuple[Samples, Samples]:
    """Steps are powers of two, so rounding twice changes nothing."""
    peaks = np.abs(rows).max(axis=-1, keepdims=True)
    steps = np.ldexp(np.float32(1), np.frexp(peaks)[1] - _BITS)
    return steps, np.clip(np.rint(rows / steps), 1 - 2**_BITS, 2**_BITS - 1)
