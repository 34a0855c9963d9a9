"""How close a recovered signal is to a known one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qcs_core.arrays import Floats, scalar_array, unit_rows
from qcs_core.errors import InputError

# What an exact match scores, since JSON has no infinity.
EXACT_SNR_DB = 300.0
_LEAST_ERROR = 10 ** (-EXACT_SNR_DB / 20)


@dataclass(frozen=True)
class Score:
    snr_db: float
    """-20 log10(error)."""
    error: float
    """||signal - reference|| / ||reference||."""


def score(signal: ArrayLike, reference: ArrayLike, *, absolute: bool = False) -> Score:
    """Score one frame, real or complex. Both are first scaled to unit norm, unless `absolute`."""
    found, known = (
        scalar_array(signal, "signal").ravel(),
        scalar_array(reference, "reference").ravel(),
    )
    if len(found) != len(known):
        raise InputError(f"the signal has {len(found)} samples, but the reference {len(known)}")
    both = np.array([found, known], np.result_type(found, known, np.float64)).view(np.float64)
    return compare(both[0], both[1], absolute=absolute)


def compare(found: Floats, known: Floats, *, absolute: bool) -> Score:
    """`score`, for float64 vectors that need no checking."""
    if not absolute:
        found, known = unit_rows(found), unit_rows(known)
    # Against a reference of zeros, any other signal counts as wholly wrong.
    size = np.linalg.norm(known) or np.linalg.norm(found) or 1
    error = float(np.linalg.norm(found - known) / size)
    return Score(snr_db=float(-20 * np.log10(max(error, _LEAST_ERROR))), error=error)
