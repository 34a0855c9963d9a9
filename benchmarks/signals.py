"""The signals that every benchmark measures, and how they are scored.

benchmarks/README.md gives each recording's source, licence and excerpt.
"""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pywt
import scipy.signal
from matplotlib.cbook import get_sample_data
from numpy.typing import NDArray

from qcs_core import Problem, Result, score
from qcs_core.arrays import Floats, Scalars, unit_rows
from qcs_core.sensing import Gaussian

FRAME_LENGTH, JOB_FRAMES, SPARSITY = 512, 64, 10
SPARSE_PROBLEM = Problem(sensing=Gaussian(seed=1, m=1000, n=1000))
RECORDING_PROBLEM = Problem(sensing=Gaussian(seed=7, m=FRAME_LENGTH, n=FRAME_LENGTH))

# Each name has its file in DIR/recordings and its column there.
TUNED_ON = {
    "ECG": ("ecg_mitdb_100", 0),
    "Tone": ("vib_endaq_tone", 0),
    "Impacts": ("vib_endaq_impacts", 0),
    "Mains": ("mains_enf_whu", 0),
}
# For reporting only: choose no default or constant by these.
HELD_OUT = {
    "Irregular ECG": ("ecg_mitdb_208", 0),
    "Pulse": ("pulse_a103l", 0),
    "Speech": ("speech_librispeech", 0),
} | {f"Walking, {axis}": ("imu_walk", column) for column, axis in enumerate("xyz")}


class Recording(NamedTuple):
    first_half: Floats
    """For calibration only."""
    frames: Floats
    """The start of the second half, each frame with mean 0 and norm 1."""


def sparse_signals(
    count: int, n: int, sparsity: int = SPARSITY, seed: int | np.random.Generator = 0
) -> Floats:
    """Unit-norm frames, each with `sparsity` Gaussian entries at random places."""
    rng, signals = np.random.default_rng(seed), np.zeros((count, n))
    for signal in signals:
        signal[rng.choice(n, sparsity, replace=False)] = rng.standard_normal(sparsity)
    return unit_rows(signals)


def normalised(frames: Floats) -> Floats:
    return unit_rows(frames - frames.mean(axis=1, keepdims=True))


def photograph() -> Floats:
    """256 x 256 pixels from 0 to 1."""
    return pywt.data.camera().reshape(256, 2, 256, 2).mean(axis=(1, 3)) / 255


def raw_recordings(data: Path | None) -> dict[str, Floats]:
    """Those that `data` holds, then those that installed packages ship."""
    found = {}
    for name, (stem, column) in (TUNED_ON | HELD_OUT).items() if data else ():
        if (path := data / "recordings" / f"{stem}.npy").exists():
            found[name] = np.column_stack([np.load(path)])[:, column]
        else:
            print(f"{name} is left out: there is no {path}", file=sys.stderr)
    membrane, eeg = (get_sample_data(f, asfileobj=False) for f in ("membrane.dat", "eeg.dat"))
    found["Membrane potential"] = np.fromfile(membrane, "<f4")
    found["EEG"] = np.fromfile(eeg, "<f8").reshape(-1, 4).T.ravel()
    found["Photograph, row by row"] = photograph().ravel()
    return found


def recordings(data: Path | None, *, quick: bool = False) -> dict[str, Recording]:
    # Two frames in each half are enough for a quick run.
    kept = slice(4 * FRAME_LENGTH if quick else None)
    return {name: _halved(samples[kept]) for name, samples in raw_recordings(data).items()}


def _halved(samples: Floats) -> Recording:
    first, second = np.array_split(samples.astype(float), 2)
    count = min(len(second) // FRAME_LENGTH, JOB_FRAMES)
    return Recording(first, normalised(second[: count * FRAME_LENGTH].reshape(count, -1)))


def other_signals() -> dict[str, Floats]:
    """Up to 32 frames of each kind, with mean 0 and norm 1. The defaults were tuned on these."""
    rng, count, n = np.random.default_rng(0), 32, FRAME_LENGTH
    time = np.arange(count * n)
    knocks = np.diff(time // 147.3, prepend=0)
    ringing = np.exp(-time[:120] / 15) * np.sin(1.7 * time[:120])
    phase = np.cumsum(np.linspace(0.1, 0.9, len(time)))
    tones = rng.uniform(0, 3, (count, 3, 1)) * time[:n] + rng.uniform(0, 6, (count, 3, 1))
    signals = {
        "The ECG of PyWavelets (2 frames)": pywt.data.ecg(),
        "Rows of PyWavelets' `ascent` photograph": pywt.data.ascent()[:: 512 // count],
        "Ringing knocks, as from a bearing": np.convolve(knocks, ringing)[: len(time)],
        "A machine speeding up": np.sin(phase) + 0.4 * np.sin(2 * phase + 1),
        "Three new tones in each frame": np.sin(tones).transpose(0, 2, 1) @ [1, 0.5, 0.3],
        "Steps": np.cumsum(rng.normal(size=len(time)) * (rng.random(len(time)) < 0.015)),
        "Resonant noise": scipy.signal.lfilter([1], [1, -1.6, 0.95], rng.normal(size=len(time))),
    }
    return {name: normalised(x.reshape(-1, n).astype(float)) for name, x in signals.items()}


def snrs(results: list[Result], signals: Floats) -> Floats:
    """The SNR in dB of each frame of the results, in order."""
    frames = [frame for result in results for frame in result.frames]
    pairs = zip(frames, signals, strict=True)
    return np.array([score(frame.signal, signal).snr_db for frame, signal in pairs])


def angular_snrs(truth: Scalars, found: Scalars) -> Floats:
    """Each row's SNR in dB, with both scaled to unit norm."""
    ours, theirs = (
        x / (np.linalg.norm(x, axis=-1, keepdims=True) + 1e-300) for x in (found, truth)
    )
    return -20 * np.log10(np.linalg.norm(ours - theirs, axis=-1) + 1e-15)


def complex_normal(rng: np.random.Generator, *shape: int) -> NDArray[np.complex128]:
    """Independent entries with a mean square of 1."""
    return np.asarray((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2))


def sparse_weights(
    rng: np.random.Generator, frames: int, n: int, k: int, *, parts: int = 1, shared: bool = False
) -> NDArray[Any]:
    """Rows with k Gaussian entries, complex with two `parts`, in one place if `shared`."""
    rows, support = np.zeros((frames, n), complex if parts == 2 else float), rng.permutation(n)[:k]
    for row in rows:
        values = complex_normal(rng, k) if parts == 2 else rng.normal(size=k)
        row[support if shared else rng.permutation(n)[:k]] = values
    return rows
