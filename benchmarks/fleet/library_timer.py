"""Time `recover` in whichever qcs this process imports. It uses only what the release had.

Each line on standard input is a task in JSON, and gets a line of JSON in answer.
"""

import functools
import json
import os
import sys
import time

import numpy as np

from qcs_core import Problem, calibrate, encode, recover, score


@functools.cache
def _prior(file: str) -> object:
    return calibrate(np.load(file))


def _timed(sensing: dict, signals: str, prior: str | None, start: int, stop: int) -> dict:
    """Decode these rows of the file of `signals` as one job."""
    problem, truth = Problem(sensing=sensing), np.load(signals)[start:stop]
    frames, given = encode(problem, truth), prior and _prior(prior)
    started = time.thread_time()
    found = recover(problem, frames, prior=given).frames
    seconds = (time.thread_time() - started) / len(found)
    snrs = [score(frame.signal, row).snr_db for frame, row in zip(found, truth, strict=True)]
    return {"ms": 1e3 * seconds, "snr_db": float(np.mean(snrs))}


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):  # so that a core with a slow spell favours neither code
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    for line in sys.stdin:
        print(json.dumps([_timed(**job) for job in json.loads(line)]), flush=True)
