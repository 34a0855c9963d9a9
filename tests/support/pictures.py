import numpy as np
import pywt

from qcs_core import Problem, encode, recover


def camera(side):
    return pywt.data.camera().reshape(side, -1, side, 512 // side).mean(axis=(1, 3)) / 255


def transform(kind, order, share, shape, **fields):
    m = round(share * np.prod(shape))
    return {"kind": "transform", "transform": kind, "order": order, "m": m, "shape": shape} | fields


def decoded(signal, sensing, *, normalize=False, matrix=None, denoiser=None, **fields):
    problem = Problem(sensing=sensing, **{"quantizer": {"kind": "none"}} | fields)
    frames = encode(problem, signal, matrix=matrix, normalize=normalize)
    return recover(problem, frames, matrix=matrix, denoiser=denoiser)


def snr(estimate, signal):
    missed = np.sum(np.abs(np.reshape(estimate, signal.shape) - signal) ** 2)
    return 10 * np.log10(np.sum(np.abs(signal) ** 2) / (missed + 1e-300))
