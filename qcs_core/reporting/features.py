"""A few numbers that describe each frame of a channel, for trends and limits."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats
from qcs_core.result import FrameResult

# The share of a frame that is faded at each end before its spectrum is taken. With none, a tone
# leaks a tenth of its RMS into a band ten lines away. With a half, as in a Hann window, an event
# that is not in the middle of its frame is missed.
_FADED = 1 / 8
_FINER = 2  # lines between which the peak is sought, for each that the frame resolves


class Band(NamedTuple):
    name: str
    low: float  # Hz
    high: float


class Features(NamedTuple):
    """Those of one channel in one frame, in the unit of its samples."""

    mean: float
    rms: float  # about the mean
    peak: float  # the greatest distance from the mean
    peak_frequency: float | None  # Hz; None for a constant, or without a sample rate
    bands: dict[str, float]  # the RMS in each; empty without a sample rate
    estimated_snr_db: float | None = None
    novelty: float | None = None
    warning_codes: Sequence[str] = ()


def of_frames(
    rows: Sequence[FrameResult], sample_rate: float | None, bands: Sequence[Band] = ()
) -> list[Features | None]:
    """Of frames that have one length. None for one that has no signal."""
    signals = [row.samples for row in rows if len(row.signal)]
    found = iter(of_samples(np.array(signals), sample_rate, bands) if signals else ())
    return [
        Features(
            *next(found)[:5],
            _short(row.metrics.estimated_snr_db, 4),
            _short(row.metrics.novelty, 4),
            sorted(set(row.warning_codes)),
        )
        if len(row.signal)
        else None
        for row in rows
    ]


def of_samples(
    rows: NDArray[Any], sample_rate: float | None, bands: Sequence[Band] = ()
) -> list[Features]:
    """Of frames x n. Complex samples have no spectrum here, and their mean is the real part's.

    Each band gets its share of the frame's power, so all together hold the square of `rms`.
    """
    count, n = rows.shape
    # From the first sample, so that a constant leaves exactly nothing.
    centred = rows - rows[:, :1].astype(np.result_type(rows, float))
    shift = centred.sum(axis=1) / n
    centred -= shift[:, None]
    sizes = np.abs(centred)
    peak, power = sizes.max(axis=1), np.einsum("ij,ij->i", sizes, sizes) / n
    frequencies: Sequence[float | None] = [None] * count
    in_bands: Sequence[Sequence[float]] = [()] * count
    if sample_rate and not np.iscomplexobj(rows):
        lines = np.square(np.abs(np.fft.rfft(centred * _window(n), _FINER * n)))
        frequencies = (_strongest(lines) * (sample_rate / (_FINER * n))).tolist()
        if bands:
            sums = lines @ _band_weights(n, sample_rate, tuple(bands))
            shares = sums[:, 1:] / np.where(sums[:, :1] > 0, sums[:, :1], 1)
            in_bands = np.sqrt(shares * power[:, None]).tolist()
    columns = (rows[:, 0] + shift).real.tolist(), np.sqrt(power).tolist(), peak.tolist()
    return [
        Features(
            float(f"{mean:.10g}"),  # it may be far larger than what changes in it
            float(f"{rms:.7g}"),
            float(f"{top:.7g}"),
            _short(frequency, 6) if top else None,
            {band.name: float(f"{value:.7g}") for band, value in zip(bands, own, strict=False)},
        )
        for mean, rms, top, frequency, own in zip(*columns, frequencies, in_bands, strict=True)
    ]


def _short(value: float | None, digits: int) -> float | None:
    """Features are stored as text, so digits that mean nothing would take room."""
    return None if value is None else float(f"{value:.{digits}g}")


def _strongest(lines: Floats) -> Floats:
    """Where each row peaks, apart from 0 Hz: the top of a parabola through three logarithms."""
    last = lines.shape[1] - 1
    places = lines[:, 1:].argmax(axis=1) + 1
    around = last - np.abs(last - places[:, None] - (-1, 0, 1))  # mirrored at half the rate
    left, top, right = np.log(lines[np.arange(len(lines))[:, None], around] + 1e-300).T
    shifts = (right - left) / np.maximum(2 * (2 * top - left - right), 1e-9)
    found: Floats = places + np.minimum(np.maximum(shifts, -0.5), 0.5)
    return found


@lru_cache(16)
def _window(n: int) -> Floats:
    """Tukey's."""
    inward = (np.minimum(np.arange(n), np.arange(n)[::-1]) + 0.5) / (_FADED * n)
    return np.sin(np.pi / 2 * np.minimum(inward, 1)) ** 2


@lru_cache(64)
def _band_weights(n: int, sample_rate: float, bands: tuple[Band, ...]) -> Floats:
    """Lines x (all frequencies, and then each band): how many Hz the two have in common."""
    step = sample_rate / (_FINER * n)
    edges = np.clip((np.arange(_FINER * n // 2 + 2) - 0.5) * step, 0, sample_rate / 2)
    low, high = np.array([(0, sample_rate), *(band[1:] for band in bands)]).T
    weights: Floats = np.minimum(edges[1:, None], high) - np.maximum(edges[:-1, None], low)
    return np.maximum(weights, 0)
