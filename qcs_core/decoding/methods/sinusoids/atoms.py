"""The two kinds of atom: a tone that lasts the frame, and a short transient.

Each is a complex wave of norm 1 times a complex amplitude. A real frame has its real part.
"""

import abc
import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import scipy.fft
from scipy.special import expit

from qcs_core.arrays import Floats, Ints, Scalars

# A tone is first looked for with these dampings, in units of one over the frame's length.
_DAMPINGS = np.array([0.0, 4, 16, 64])
# A transient is looked for in windows of this length, and of each four times longer.
_SHORTEST_WINDOW = 8
# A transient's fastest rise or decay, for each sample. Sampling cannot tell a faster one from it.
_FASTEST = 4.0


@dataclass(frozen=True, eq=False)
class Atom(abc.ABC):
    n: int
    shape: Floats
    """The frequency in radians a sample, and then the parameters of the envelope."""
    amplitude: complex = 0
    free: int = 4
    """How many of the parameters are fitted. The others stay as they are."""
    age: int = 0
    """How many steps it has taken."""

    extra_nats: ClassVar[float]
    """What it takes to name its envelope, beyond what it takes to pick one of n places."""

    @property
    def naming_nats(self) -> float:
        return float(np.log(self.n) + self.extra_nats)

    @abc.abstractmethod
    def _log_envelope(self, times: Floats) -> Floats: ...

    @abc.abstractmethod
    def _slopes(self, times: Floats) -> list[Floats]:
        """The derivatives of the envelope's logarithm by its parameters."""

    @abc.abstractmethod
    def _bounded(self, shape: Floats) -> Floats: ...

    @classmethod
    @abc.abstractmethod
    def likeliest(cls, signal: Scalars) -> Iterator["Atom"]:
        """For each of a few envelopes, the atom that is most like this signal."""

    @cached_property
    def _envelope(self) -> Floats:
        log_envelope = self._log_envelope(np.arange(self.n, dtype=float))
        envelope = np.exp(np.maximum(log_envelope - log_envelope.max(), -40))
        return np.asarray(envelope / np.sqrt(envelope @ envelope))

    @cached_property
    def wave(self) -> Scalars:
        return np.asarray(self._envelope * np.exp(1j * self.shape[0] * np.arange(self.n)))

    @cached_property
    def _linearised(self) -> tuple[Scalars, Floats]:
        times, power = np.arange(self.n, dtype=float), self._envelope**2
        changes = np.array([1j * times, *self._slopes(times)])[: self.free]
        changes -= (changes @ power)[:, None]
        units = 1 / np.maximum(np.sqrt(np.abs(changes) ** 2 @ power), self._least_effects())
        return (self.wave * changes * units[:, None]).astype(np.complex64), units

    def _least_effects(self) -> Floats | float:
        return 1.0

    @property
    def derivatives(self) -> Scalars:
        """The wave's, by each free parameter, in units that change it by about its own norm."""
        return self._linearised[0]

    @property
    def units(self) -> Floats:
        """Those units."""
        return self._linearised[1]

    def moved(self, amplitude: complex, steps: Floats) -> Self:
        """With its parameters changed by these steps, and about this amplitude."""
        shape = self.shape.copy()
        shape[: len(steps)] += steps * self.units
        moved = replace(self, shape=self._bounded(shape), age=self.age + 1)
        # The phase is counted from the first sample, so a new frequency needs a new one.
        turn = np.vdot(moved.wave, self.wave)
        object.__setattr__(moved, "amplitude", amplitude * turn / (abs(turn) + 1e-300))
        return moved


class Tone(Atom):
    """The envelope is exp(-damping t). A negative damping makes it grow."""

    extra_nats = 1.5

    def _log_envelope(self, times: Floats) -> Floats:
        return np.asarray(-self.shape[1] * times)

    def _slopes(self, times: Floats) -> list[Floats]:
        return [-times]

    def _bounded(self, shape: Floats) -> Floats:
        damping = np.clip(shape[1], -_DAMPINGS[1] / self.n, 2 * _DAMPINGS[-1] / self.n)
        return np.array([shape[0], damping])

    def steady(self) -> Self:
        return replace(self, shape=self.shape * [1, 0], free=1)

    @classmethod
    def likeliest(cls, signal: Scalars) -> Iterator[Atom]:
        n = len(signal)
        powers = periodogram(signal * np.exp(-np.outer(_DAMPINGS, np.arange(n)) / n), 4 * n)
        for damping, peak in zip(_DAMPINGS, powers.argmax(axis=1), strict=True):
            yield cls(n, np.array([np.pi * peak / (2 * n), damping / n]))


class Transient(Atom):
    """The envelope is 1 / (exp(-rise (t - peak)) + exp(decay (t - peak))).

    That is a knock that rings if it rises fast, and a bump if the frequency is zero. The
    parameters are the time of the peak and the logarithms of the two rates.
    """

    extra_nats = 3.0

    def _log_envelope(self, times: Floats) -> Floats:
        since, (rise, decay) = times - self.shape[1], np.exp(self.shape[2:])
        return np.asarray(-np.logaddexp(-rise * since, decay * since))

    def _slopes(self, times: Floats) -> list[Floats]:
        since, (rise, decay) = times - self.shape[1], np.exp(self.shape[2:])
        after = expit((rise + decay) * since)
        before = 1 - after
        return [decay * after - rise * before, rise * since * before, -decay * since * after]

    def _least_effects(self) -> Floats:
        return np.array([1, np.exp(self.shape[2:].min()) / 2, 1, 1])

    def _bounded(self, shape: Floats) -> Floats:
        rates = np.clip(shape[2:], -np.log(self.n), np.log(_FASTEST))
        return np.array([shape[0], np.clip(shape[1], -1, self.n), *rates])

    @classmethod
    def likeliest(cls, signal: Scalars) -> Iterator[Atom]:
        n = len(signal)
        for places, tapers in _windows(n):
            length = places.shape[1]
            powers = periodogram(signal[places] * tapers, 2 * length)
            window, peak = np.unravel_index(powers.argmax(), powers.shape)
            middle, rate = tapers[window] ** 2 @ places[window], np.log(6 / length)
            yield cls(n, np.array([np.pi * peak / length, middle, rate, rate]))


def periodogram(rows: Scalars, size: int) -> Floats:
    spectra = scipy.fft.fft(rows, size) if np.iscomplexobj(rows) else scipy.fft.rfft(rows, size)
    return np.asarray(spectra.real**2 + spectra.imag**2)


@functools.lru_cache(maxsize=8)
def _windows(n: int) -> list[tuple[Ints, Floats]]:
    """For each length: the samples of half-overlapping windows, and their tapers of norm 1."""
    windows, length = [], _SHORTEST_WINDOW
    while length <= n // 2:
        places = np.arange(-length // 2, n - length // 4, length // 2)[:, None] + np.arange(length)
        tapers = np.sin(np.pi * (np.arange(length) + 0.5) / length) * (places >= 0) * (places < n)
        tapers /= np.linalg.norm(tapers, axis=1, keepdims=True)
        windows.append((places.clip(0, n - 1), tapers.astype(np.float32)))
        length *= 4
    return windows
