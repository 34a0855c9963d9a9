"""A job of many frames beside its frames alone, also where they have little in common."""

import numpy as np
import scipy.signal

from benchmarks.command import header, row
from benchmarks.signals import normalised, other_signals, sparse_signals
from benchmarks.unexpected.run import Run
from qcs_core import Problem, encode, recover
from qcs_core.arrays import Floats

_N, _FRAMES = 384, 32


def _signals(run: Run, rng: np.random.Generator) -> dict[str, Floats]:
    def cut(samples: Floats) -> Floats:
        count = min(len(samples) // _N, _FRAMES)
        return samples[-count * _N :].reshape(count, _N).astype(float)

    found = {name: cut(samples) for name, samples in run.recordings.items()}
    kinds = np.vstack([cut(frames.ravel())[:5] for frames in other_signals().values()])
    hiss = rng.normal(size=(_FRAMES, _N))
    swaying = scipy.signal.lfilter([1], [1, -1.95, 0.96], hiss)
    return found | {
        "Seven kinds of signal, shuffled": rng.permutation(kinds),
        "Swaying, then at rest": np.vstack([swaying[:20], hiss[20:]]),
        "Spikes, and one frame in eight swaying": np.where(
            np.arange(_FRAMES)[:, None] % 8 == 3, swaying, sparse_signals(_FRAMES, _N, 6, rng)
        ),
    }


def jobs(run: Run, rng: np.random.Generator) -> None:
    """Up to 32 frames of n = 384 as one job, and the same frames one by one."""
    header("Signal", "Sensor", "One job, dB", "Frames alone, dB", "The job's lead, dB")
    sensors = {
        "400 signs": ("rademacher", 400, {"kind": "sign"}),
        "128 x 4 bits": ("gaussian", 128, {"kind": "lloyd_max", "bits": 4}),
    }
    for name, frames in list(_signals(run, rng).items())[-1 if run.quick else None :]:
        signals = normalised(frames[np.ptp(frames, axis=1) > 0][: 12 if run.quick else None])
        for label, (kind, m, quantizer) in sensors.items():
            sensing = {"kind": kind, "seed": int(rng.integers(2**31)), "m": m, "n": _N}
            problem = Problem(sensing=sensing, quantizer=quantizer)
            sent = encode(problem, signals)
            ways = recover(problem, sent).frames, [recover(problem, [f]).frames[0] for f in sent]
            together, alone = (run.judge(own, signals).mean() for own in ways)
            row(name, label, together, alone, together - alone)
