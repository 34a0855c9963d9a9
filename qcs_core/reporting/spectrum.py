"""The amplitude spectrum of many frames, by averaging their powers under a Hann window."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft

# Frequencies for each of a frame's own. With one, a tone between two reads 15% low; with four, 1%.
DENSITY = 4

Values = NDArray[np.float64]


class Spectrum(NamedTuple):
    frequencies: Values  # in Hz, ascending
    amplitudes: Values  # channels x frequencies; NaN where a channel has no frame that reaches it
    frames: NDArray[np.int64]  # how many each channel had


@dataclass
class PowerSum:
    """The summed power spectra of frames that have one length and rate. It does not keep them.

    A sine of amplitude A has the power A^2 at its frequency. A frame's mean does not count.
    """

    n: int
    sample_rate: float
    channels: int
    frames: NDArray[np.int64] = field(init=False)

    def __post_init__(self) -> None:
        self.frames = np.zeros(self.channels, np.int64)
        window = np.sin(np.pi * (np.arange(self.n) + 0.5) / self.n) ** 2
        self._window = window / window.sum()
        # At twice a frame's length, the powers hold all that a finer transform would.
        self._length = 2 * next_fast_len(self.n, real=True)
        self._powers = np.zeros((self.channels, self._length // 2 + 1))

    def add(self, samples: NDArray[np.floating[Any]], channel: int) -> NDArray[np.bool_]:
        """One channel's frames x n. Returns which were taken: one with a NaN is not."""
        rows = samples.astype(np.float64)
        means = rows @ self._window
        whole: NDArray[np.bool_] = np.isfinite(means)
        if not whole.all():
            rows, means = rows[whole], means[whole]
        rows -= means[:, None]
        rows *= 2 * self._window
        parts = rfft(rows, self._length).view(np.float64)
        self._powers[channel] += np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1)
        self.frames[channel] += len(rows)
        return whole

    @property
    def frequencies(self) -> Values:
        return np.asarray(np.fft.rfftfreq(DENSITY * self.n) * self.sample_rate, np.float64)

    def powers(self) -> Values:
        """Channels x frequencies, by way of the frames' autocorrelation."""
        lags = irfft(self._powers, self._length)[:, : self.n]
        powers: Values = np.maximum(2 * rfft(lags, DENSITY * self.n).real - lags[:, :1], 0)
        return powers


def average(sums: Iterable[PowerSum], channels: int) -> Spectrum:
    """Each frequency's mean over the time of the frames that reach it, at the finest spacing."""
    used = [own for own in sums if own.frames.any()]
    frequencies = np.empty(0)
    for own in sorted(used, key=lambda own: own.sample_rate / own.n):
        higher = own.frequencies > frequencies.max(initial=-1)
        frequencies = np.append(frequencies, own.frequencies[higher])
    energy, seconds = np.zeros((2, channels, len(frequencies)))
    for own in used:
        reach = np.searchsorted(frequencies, own.frequencies[-1], side="right")
        frame_seconds, grid = own.n / own.sample_rate, own.frequencies
        for channel, powers in enumerate(own.powers()):
            energy[channel, :reach] += frame_seconds * np.interp(frequencies[:reach], grid, powers)
        seconds[:, :reach] += frame_seconds * own.frames[:, None]
    with np.errstate(invalid="ignore"):
        amplitudes = np.sqrt(energy / seconds)
    frames = sum((own.frames for own in used), np.zeros(channels, np.int64))
    return Spectrum(frequencies, amplitudes, frames)
