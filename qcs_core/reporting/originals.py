"""The references that came with a job's frames, as they compare with its result."""

import numpy as np

from qcs_core.arrays import Scalars, unit_rows
from qcs_core.frames.measurements import Measurements
from qcs_core.operators.pairs import as_complex
from qcs_core.result import Result


def originals(
    result: Result, measurements: Measurements | None, rows: slice = slice(None)
) -> Scalars | None:
    """The references, on the scale that each frame was recovered at; NaN for one without."""
    if measurements is None or measurements.reference is None:
        return None
    if np.isnan(measurements.reference[rows]).all():
        return None
    reference, mean = measurements.reference[rows], np.nan_to_num(measurements.mean[rows, None])
    absolute = np.array([[frame.scale == "absolute"] for frame in result.frames[rows]])
    is_complex = any(frame.coefficients_imag is not None for frame in result.frames)
    if is_complex:
        mean = mean * np.resize([1, 0], reference.shape[1])
    unit = unit_rows(np.nan_to_num(reference - mean)) + mean
    scaled = np.where(absolute | np.isnan(reference), reference, unit)
    return as_complex(scaled) if is_complex else scaled
