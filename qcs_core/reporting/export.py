"""A result as arrays, as a file and in a line of words."""

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.files import FileFormat, write_arrays
from qcs_core.result import Metrics, Result


def signals(result: Result) -> Floats:
    """Frames x n. It has no columns if the request left the signal out."""
    return np.stack([frame.signal for frame in result.frames])


def metric(result: Result, name: str) -> Floats:
    """One value for each frame; NaN where it does not apply."""
    return np.array([getattr(frame.metrics, name) for frame in result.frames], float)


def mean_metric(result: Result, name: str) -> float | None:
    """Constant frames, such as silence, are exact whatever the bits, and would swamp a mean."""
    values = metric(result, name)
    constant = np.array([len(f.signal) > 0 and not np.ptp(f.signal) for f in result.frames])
    values = values if constant.all() else values[~constant]
    return None if np.isnan(values).all() else float(np.nanmean(values))


def method(result: Result) -> str:
    kind = result.chosen.basis.kind
    return f"{result.solver}, " + ("learned prior" if kind == "learned" else f"{kind} basis")


def warnings(result: Result) -> list[str]:
    """Each warning once, with the frames that have it."""
    places: dict[str, list[int]] = {}
    for index, frame in enumerate(result.frames):
        for warning in frame.warnings:
            places.setdefault(warning, []).append(index)
    if len(result.frames) == 1:
        return list(places)
    return [
        f"Frame {first}{f' and {len(rest)} more' if rest else ''}: {warning}"
        for warning, (first, *rest) in places.items()
    ]


def result_file(result: Result, format: FileFormat) -> bytes:
    arrays: dict[str, np.ndarray] = {"signal": signals(result)}
    if format == "mat":
        # A mask reads the same whether indices count from 0 or, as MATLAB's do, from 1.
        support = arrays["support"] = np.zeros(arrays["signal"].shape, bool)
        coefficients = arrays["coefficients"] = np.zeros(support.shape)
        for row, frame in enumerate(result.frames):
            support[row, frame.support] = True
            coefficients[row, frame.support] = frame.coefficients
        if result.basis.shape:
            arrays["shape"] = np.array(result.basis.shape, float)
        for name in Metrics.model_fields:
            if not np.isnan(values := metric(result, name)).all():
                # `error` would hide MATLAB's function of that name.
                arrays["relative_error" if name == "error" else name] = values[:, None]
    text = {
        "solver": result.solver,
        "basis": result.basis.kind,
        "scale": " and ".join(sorted({frame.scale for frame in result.frames})),
        "warnings": " ".join(warnings(result)[:20]) or "none",
    }
    return write_arrays(arrays, format, text=text)
