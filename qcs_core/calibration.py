"""A prior from a full-precision recording."""

import base64

import numpy as np
from numpy.typing import ArrayLike

from qcs_core.arrays import Floats, real_array, unit_rows
from qcs_core.decoding.priors.learned.learner import Learner
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import as_grid
from qcs_core.errors import InputError
from qcs_core.frames.cutting import cut
from qcs_core.operators.seeds import Stream, gaussians

_LEAST_SAMPLES, _MOST_SAMPLES = 32, 2**18
# EM is told that there is noise of these variances, one per step. Falling from what one bit per
# sample leaves, they keep it from splitting hairs early.
_NOISE = np.geomspace(0.1, 0.01, 12)
# A planned sensor may send up to 8 bits of each measurement, which show much finer detail.
_FINE_NOISE = np.geomspace(0.1, 1e-5, 20)


def calibrate(
    recording: ArrayLike, *, n: int | None = None, shape: tuple[int, int] | None = None
) -> Prior:
    """Learn a prior from an example of the signal, at the sensor's sampling rate.

    A one-dimensional recording is cut into frames of `n` samples (512 if not given); a
    two-dimensional one has a frame in each row. With `shape` it holds images of that height and
    width. Of a long recording, 2^18 samples' worth of evenly spread frames are used.
    """
    return _fit(recording, n, shape, _NOISE)


def _fit(
    recording: ArrayLike, n: int | None, shape: tuple[int, ...] | None, noises: Floats
) -> Prior:
    samples = real_array(recording, "recording").astype(np.float64)
    if samples.size < _LEAST_SAMPLES:
        raise InputError(
            f"the recording has {samples.size} samples; expected at least {_LEAST_SAMPLES}"
        )
    if shape is None and n is not None and n < 2:
        raise InputError(f"n is {n}; expected at least 2 samples in a frame")
    frames = cut(samples, n=n, shape=shape)
    length = frames.shape[1]
    frames = frames[np.ptp(frames, axis=1) > 0]
    if not len(frames):
        raise InputError("the recording is constant, so there is nothing to learn from it")
    frames = frames[:: -(-len(frames) // max(1, _MOST_SAMPLES // length))]
    frames = unit_rows(frames - frames.mean(axis=1, keepdims=True)) * np.sqrt(length)
    grid = as_grid(shape, length)
    clean = frames.astype(np.float32).reshape(-1, *grid)
    learner = Learner(grid, len(clean), clean=True)
    for noise in noises:
        learner.learn(clean, np.full(len(clean), noise, np.float32))
    # Whether the local estimate is worth having shows only on noisy frames.
    count = min(len(clean), Prior.capacity(grid))
    noisy = gaussians(0, Stream.GAUSSIAN, count, length).reshape(-1, *grid) * noises[0] ** 0.5
    noisy = (noisy + clean[np.arange(count) * len(clean) // count]).astype(np.float32)
    learner.filter(noisy, np.full(count, noises[0], np.float32))
    return learner.prior()


def calibration_of(frames: Floats) -> str:
    """Frames as a sensor's `calibration`. A prior needs only their shapes, which float32 keeps."""
    shapes = unit_rows(frames - frames.mean(axis=1, keepdims=True))[np.ptp(frames, axis=1) > 0]
    return base64.b64encode(shapes.astype("<f4").tobytes()).decode()


def prior_from(calibration: str, n: int, shape: tuple[int, ...] | None) -> Prior:
    """The prior that a sensor's `calibration` stands for, given its n and its `basis.shape`."""
    try:
        data = base64.b64decode(calibration, validate=True)
    except ValueError:
        raise InputError("calibration is not base64", pointer="/calibration") from None
    if not data or len(data) % (4 * n):
        raise InputError(
            f"calibration has {len(data)} bytes; expected whole frames of n = {n} float32 samples",
            pointer="/calibration",
        )
    try:
        return _fit(np.frombuffer(data, "<f4").reshape(-1, n), n, shape, _FINE_NOISE)
    except InputError as error:
        raise InputError(str(error), pointer="/calibration") from None
