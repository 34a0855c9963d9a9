"""Short frames that follow each other, decoded as one signal."""

from dataclasses import replace

import numpy as np
import pywt

from qcs_core import Problem, encode
from qcs_core.frames.measurements import Measurements
from qcs_core.recovery import recover_jobs
from tests.support.sensors import whole_snr

N, FRAMES = 128, 32
PROBLEM = Problem(
    sensing={"kind": "gaussian", "seed": 7, "m": N, "n": N}, basis={"kind": "learned"}
)
TIME, PLACES = np.arange(FRAMES * N), np.arange(FRAMES)
TONE = np.sin(0.6137 * TIME) + 0.1 * np.sin(3 * 0.6137 * TIME)


def measured(samples):
    sent = encode(PROBLEM, samples.reshape(-1, N), normalize=True)
    return Measurements.from_frames(PROBLEM, sent)


def snr(jobs, samples):
    rows = [frame.signal for result in recover_jobs(PROBLEM, jobs) for frame in result.frames]
    return whole_snr(np.ravel(rows), samples)


def alone(samples):
    whole = measured(samples)
    return snr([whole.take(slice(row, row + 1)) for row in range(FRAMES)], samples)


def in_one_job(samples, places=None):
    return snr([replace(measured(samples), places=places)], samples)


def test_a_tone_gains_5_db_and_part_of_that_comes_from_the_neighbours():
    joined = in_one_job(TONE, PLACES)
    assert joined > alone(TONE) + 5
    assert joined > in_one_job(TONE) + 1


def test_frames_with_gaps_between_them_are_not_joined():
    assert in_one_job(TONE, 2 * PLACES) == in_one_job(TONE)


def test_frames_that_are_wrongly_taken_for_neighbours_still_do_better_than_alone():
    shuffled = np.random.default_rng(0).permutation(TONE.reshape(-1, N)).ravel()
    assert in_one_job(shuffled, PLACES) > alone(shuffled) + 3


def test_impacts_between_quiet_frames_lose_nothing():
    rng = np.random.default_rng(0)
    since = np.maximum(TIME - rng.choice(TIME, (25, 1)), 0)
    impacts = rng.uniform(0.2, 1, 25) @ (np.exp(-since / 15) * np.sin(1.7 * since))
    impacts += rng.normal(0, 0.01, len(TIME))
    assert in_one_job(impacts, PLACES) > max(in_one_job(impacts), alone(impacts)) - 0.3


def test_a_job_of_many_short_ecg_frames_is_no_worse_than_the_frames_alone():
    rng, beats = np.random.default_rng(0), pywt.data.ecg()
    paces = rng.uniform(0.85, 1.15, 5)
    times = np.concatenate([np.arange(0, len(beats) - 1, pace) for pace in paces])[: len(TIME)]
    ecg = np.interp(times, np.arange(len(beats)), beats) + rng.normal(size=len(TIME))
    assert in_one_job(ecg, PLACES) > in_one_job(ecg) > alone(ecg)
