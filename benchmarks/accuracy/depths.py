"""More bits must never hurt: `auto` beside the linear solution, at every depth."""

import itertools

import numpy as np

from benchmarks.accuracy.run import Run
from benchmarks.command import header, row
from benchmarks.signals import FRAME_LENGTH, angular_snrs, snrs
from qcs_core import Problem, calibrate, encode, recover
from qcs_core.operators import seeded_matrix
from qcs_core.quantizers import LloydMax
from qcs_core.sensing import Gaussian, Hadamard

_FRAMES = 8


def depths(run: Run) -> None:
    """The lead of `auto` over inverting the matrix, on whichever recording it is least.

    With as many measurements as samples that inverse is already good, and a prior must not spoil
    it. Each recording gives eight frames of n = 512, through a Lloyd-Max quantizer.
    """
    n, bits = FRAME_LENGTH, (8,) if run.quick else (1, 2, 4, 6, 8)
    recordings = list(run.recordings.values())[: 1 if run.quick else None]
    calibrated = [calibrate(recording.first_half) for recording in recordings]
    sensings = Hadamard(seed=1, m=n, n=n), Gaussian(seed=1, m=2 * n, n=n)
    header("Matrix and prior", *(f"Least lead at {depth} bits, dB" for depth in bits))
    for sensing, stored in itertools.product(sensings, (False, True)):
        values = seeded_matrix(sensing).astype(float)
        inverse, leads = np.linalg.pinv(values), np.empty((len(recordings), len(bits)))
        for i, j in np.ndindex(leads.shape):
            truth, quantizer = recordings[i].frames[:_FRAMES], LloydMax(bits=bits[j])
            problem = Problem(sensing=sensing, quantizer=quantizer)
            prior = calibrated[i] if stored else None
            ours = snrs([recover(problem, encode(problem, truth), prior=prior)], truth)
            linear = quantizer.levels_of(quantizer.quantize(truth @ values.T)) @ inverse.T
            leads[i, j] = ours.mean() - angular_snrs(truth, linear).mean()
        name = f"`{sensing.kind}`, m = {sensing.m}, {'calibrated' if stored else 'no'} prior"
        row(name, *leads.min(axis=0))
