"""Time and memory of very long frames with `hadamard` sensing, each in a process of its own."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from threadpoolctl import threadpool_limits

from benchmarks.accuracy.run import Run
from benchmarks.command import header, row
from benchmarks.signals import snrs, sparse_signals
from qcs_core import Problem, encode, recover
from qcs_core.recovery import warm_up
from qcs_core.sensing import Hadamard


def _decode(n: int) -> tuple[float, int, float, float]:
    problem, signal = Problem(sensing=Hadamard(seed=1, m=n, n=n)), sparse_signals(1, n, n // 100)
    frames, seconds = encode(problem, signal), []
    with threadpool_limits(1):
        warm_up()
        for _ in range(3):
            start = time.perf_counter()
            result = recover(problem, frames)
            seconds.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    mebibytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return snrs([result], signal)[0], result.frames[0].metrics.iterations, min(seconds), mebibytes


def large(run: Run) -> None:
    """One frame with k = n / 100, as signs under `hadamard`. The memory is the whole process's."""
    costs = "Seconds", "Times as long as the first", "Peak memory, MiB"
    header("n = m", "SNR, dB", "Iterations", *costs)
    first = None
    for power in (12,) if run.quick else (17, 20):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            snr, iterations, seconds, memory = pool.submit(_decode, 2**power).result()
        first = first or seconds
        row(f"2^{power}", snr, iterations, f"{seconds:.2f}", seconds / first, round(memory))
