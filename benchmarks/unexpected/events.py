"""New tones, impacts and changed heartbeats, under a prior that was calibrated without them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.signal

from benchmarks.command import header, row
from benchmarks.unexpected.run import Run
from benchmarks.zoo.cases import ones_in_columns
from qcs_core import Matrix, Prior, Problem, calibrate, encode, recover
from qcs_core.arrays import Floats, row_dots
from qcs_core.result import FrameResult

Change = Callable[[Floats, np.random.Generator], Floats]
"""From healthy frames to what is added to them."""


class Sensor(NamedTuple):
    problem: Problem
    matrix: Matrix | None = None

    def decode_each(self, signals: Floats, prior: Prior | None) -> list[FrameResult]:
        frames = encode(self.problem, signals, matrix=self.matrix, normalize=True)
        results = (recover(self.problem, [f], matrix=self.matrix, prior=prior) for f in frames)
        return [result.frames[0] for result in results]


def _sensors(rng: np.random.Generator) -> dict[str, Sensor]:
    def seeded(kind: str, m: int, n: int, bits: int, **fields: int) -> Sensor:
        sensing = {"kind": kind, "seed": int(rng.integers(2**31)), "m": m, "n": n, **fields}
        return Sensor(Problem(sensing=sensing, quantizer=quantizer(bits)))

    def quantizer(bits: int) -> dict[str, object]:
        return {"kind": "lloyd_max", "bits": bits} if bits > 1 else {"kind": "sign"}

    ones = Matrix(ones_in_columns(rng, 192, 512, 3) * rng.choice([-8.0, 8.0], (192, 512)))
    return {
        "54 x 5 bits of 1,024": seeded("hadamard", 54, 1024, 5, rounds=2),
        "512 signs of 512": seeded("gaussian", 512, 512, 1),
        "160 x 3 bits of 600": seeded("rademacher", 160, 600, 3),
        "192 x 6 bits of 512, sparse matrix": Sensor(
            Problem(sensing=ones.sensing, quantizer=quantizer(6)), ones
        ),
    }


def _machines(run: Run, rng: np.random.Generator) -> dict[str, Floats]:
    phases = np.cumsum(0.21 + 2e-4 * np.sin(np.arange(2**15) / 900))
    hum = np.sin(phases[:, None] * [1, 2, 3] + [0, 1, 2]) @ [1, 0.3, 0.1]
    found = {name: run.recordings[name] for name in ("Tone", "Mains") if name in run.recordings}
    return found | {"Simulated hum": hum + 0.005 * rng.normal(size=len(hum))}


def _size(frames: Floats) -> Floats:
    """The amplitude of a tone with each frame's power."""
    return np.sqrt(2) * frames.std(axis=1, keepdims=True)


def _tone(decibels: float) -> Change:
    def change(frames: Floats, rng: np.random.Generator) -> Floats:
        steps, phases = rng.uniform([0.1, 0], [3, 2 * np.pi], (len(frames), 2)).T[..., None]
        wave = np.sin(steps * np.arange(frames.shape[1]) + phases)
        return 10 ** (decibels / 20) * _size(frames) * wave

    return change


def _impact(size: float) -> Change:
    """A knock of this many times the hum's size, which rings for some tens of samples."""

    def change(frames: Floats, rng: np.random.Generator) -> Floats:
        count, n = frames.shape
        starts, steps, lives = rng.uniform([0, 0.5, 5], [n - 60, 2.5, 25], (count, 3)).T[..., None]
        since = np.maximum(np.arange(n) - starts, 0)
        return size * _size(frames) * np.exp(-since / lives) * np.sin(steps * since)

    return change


def _beats(first: int, last: int, replace: Callable[[Floats], Floats]) -> Change:
    """Replace a stretch of each heartbeat, in samples from its R peak."""

    def change(frames: Floats, _: np.random.Generator) -> Floats:
        added = np.zeros_like(frames)
        for frame, own in zip(frames, added, strict=True):
            peaks, _ = scipy.signal.find_peaks(frame, prominence=np.ptp(frame) / 2, distance=100)
            for peak in peaks[(peaks >= -first) & (peaks < len(frame) - last)]:
                stretch = slice(peak + first, peak + last)
                own[stretch] = replace(frame[stretch]) - frame[stretch]
        return added

    return change


_OF_MACHINES = {
    "Tone at -6 dB": _tone(-6),
    "Tone at -20 dB": _tone(-20),
    "Impact, 3 times": _impact(3),
    "Impact, same size": _impact(1),
}
_OF_HEARTS = {
    "Tone at -6 dB": _tone(-6),
    "No P wave": _beats(-90, -25, lambda x: np.linspace(x[0], x[-1], len(x))),
    "Raised ST segment": _beats(10, 110, lambda x: x + 0.25 * np.hanning(len(x))),
    "Wide, inverted beat": _beats(-30, 30, lambda x: x[0] - np.hanning(len(x))),
}


def _cases(run: Run, rng: np.random.Generator) -> Iterator[tuple[str, Floats, str, Sensor, dict]]:
    sensors = list(_sensors(rng).items())
    for name, recording in _machines(run, rng).items():
        for label, sensor in sensors[: 1 if run.quick else None]:
            yield name, recording, label, sensor, _OF_MACHINES
    for label, sensor in sensors[1:] if "ECG" in run.recordings else ():
        yield "ECG", run.recordings["ECG"], label, sensor, _OF_HEARTS


def _share_back(frames: list[FrameResult], healthy: Floats, added: Floats) -> float:
    found = np.array([frame.signal for frame in frames]) - healthy
    return float(row_dots(found, added).sum() / row_dots(added, added).sum())


def events(run: Run, rng: np.random.Generator) -> None:
    """Twelve lone frames with an event, under a prior calibrated on the recording's first half.

    Sizes are against a tone with the healthy frame's power. What comes back is the result's
    projection on the event, once the healthy frame is subtracted. A frame is novel if its novelty
    is above that of every healthy frame. It misleads if it has no warning and an error estimate 6
    dB too high.
    """
    header(
        *("Recording", "Sensor", "Event", "Comes back", "With no prior"),
        *("SNR, dB", "When healthy, dB", "Novel", "Mislead"),
    )
    for name, recording, label, sensor, changes in _cases(run, rng):
        n, (first, second) = sensor.problem.shape[1], np.array_split(recording.astype(float), 2)
        healthy = second[: len(second) // n * n].reshape(-1, n)[: 2 if run.quick else 12]
        prior = calibrate(first[: 8 * n if run.quick else None], n=n)
        usual = sensor.decode_each(healthy, prior)
        usual_snr = run.judge(usual, healthy, healthy.mean(axis=1, keepdims=True)).mean()
        bar = max(frame.metrics.novelty for frame in usual)
        for event, change in changes.items():
            added = change(healthy, rng)
            signals = healthy + added
            ours, plain = (sensor.decode_each(signals, own) for own in (prior, None))
            snrs = run.judge(ours, signals, signals.mean(axis=1, keepdims=True))
            shares = (f"{_share_back(frames, healthy, added):.0%}" for frames in (ours, plain))
            novel = sum(frame.metrics.novelty > bar for frame in ours)
            misled = sum(verdict.misleads for verdict in run.verdicts[-len(ours) :])
            counts = (f"{count} of {len(ours)}" for count in (novel, misled))
            row(name, label, event, *shares, snrs.mean(), usual_snr, *counts)


def learning(run: Run, rng: np.random.Generator) -> None:
    """A tone at -20 dB comes to stay, and a calibrated prior learns from one frame at a time.

    Each cell has the share of the tone that comes back and the median novelty, over the last four
    frames.
    """
    count, marks = (12, (1, 12)) if run.quick else (120, (1, 10, 40, 120))
    header("Recording", "Sensor", *(f"Frame {k}: back, novelty" for k in marks))
    for name, recording in _machines(run, rng).items():
        for label, (problem, _) in list(_sensors(rng).items())[: 1 if run.quick else 2]:
            n, (first, second) = problem.shape[1], np.array_split(recording.astype(float), 2)
            healthy = np.resize(second[: len(second) // n * n], (count, n))
            wave = np.sin(rng.uniform(1, 3) * np.arange(count * n)).reshape(count, n)
            added = 0.1 * _size(healthy) * wave
            prior, frames = calibrate(first[: 8 * n if run.quick else None], n=n), []
            for frame in encode(problem, healthy + added, normalize=True):
                result = recover(problem, [frame], prior=prior, adapt=True)
                prior, frames = result.prior, frames + result.frames
            run.judge(frames, healthy + added, (healthy + added).mean(axis=1, keepdims=True))
            cells = []
            for own in (slice(max(k - 4, 0), k) for k in marks):
                novelty = np.median([frame.metrics.novelty for frame in frames[own]])
                cells.append(
                    f"{_share_back(frames[own], healthy[own], added[own]):.0%}, {novelty:.4f}"
                )
            row(name, label, *cells)
