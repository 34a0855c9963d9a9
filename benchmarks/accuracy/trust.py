"""Whether frames decoded with the wrong seed are warned of, and right ones are not."""

from benchmarks.accuracy.run import Run
from benchmarks.command import header, row
from benchmarks.signals import FRAME_LENGTH, sparse_signals
from qcs_core import Problem, encode, recover
from qcs_core.arrays import Floats
from qcs_core.sensing import Gaussian


def _warned(signals: Floats, m: int, seed: int, per_job: int) -> int:
    n = signals.shape[1]
    frames = encode(Problem(sensing=Gaussian(seed=1, m=m, n=n)), signals)
    problem = Problem(sensing=Gaussian(seed=seed, m=m, n=n))
    jobs = [frames[first : first + per_job] for first in range(0, len(frames), per_job)]
    results = [frame for job in jobs for frame in recover(problem, job).frames]
    return sum(any("do not fit the matrix" in w for w in frame.warnings) for frame in results)


def wrong_seed(run: Run) -> None:
    """Frames with the warning `unrelated`: all should have it under a wrong seed, and else none."""
    ways = {
        f"{which} seed, {how}": (seed, per_job)
        for which, seed in {"Wrong": 2, "Right": 1}.items()
        for how, per_job in {"one frame alone": 1, "jobs of up to 64": 64}.items()
    }
    cases = {
        "n = m = 1000, k = 10": (sparse_signals(run.trials // 2, 1000, 10), 1000),
        "n = 256, m = 128, k = 4": (sparse_signals(run.trials // 2, 256, 4), 128),
    } | {name: (frames, FRAME_LENGTH) for name, (_, frames) in run.recordings.items()}
    header("Signal", "Frames", *ways)
    for name, (signals, m) in cases.items():
        row(name, len(signals), *(_warned(signals, m, *way) for way in ways.values()))
