"""A result as arrays, as a file and in a line of words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats
from qcs_core.bases import Dictionary
from qcs_core.files import FileFormat, write_arrays
from qcs_core.reporting.joining import channel_names, join
from qcs_core.reporting.warning_texts import TEXTS
from qcs_core.result import ChannelMethod, FrameResult, Metrics, Result

_MODELS = {"learned": "learned prior", "uploaded": "your dictionary"}
# A choice is called `auto` only if tones won, since earlier clients know no such basis.
_MODELS |= dict.fromkeys(("tones", "auto"), "tones")


def signals(result: Result) -> NDArray[Any]:
    """Frames x n, with NaN for a channel that never came. It has no columns without the signal."""
    longest = max((frame.samples for frame in result.frames), key=len)
    missing = np.full_like(longest, np.nan)
    return np.stack([frame.samples if len(frame.signal) else missing for frame in result.frames])


def decoded(result: Result) -> list[FrameResult]:
    """Its frames, without those that stand for a channel that never came."""
    # Stored results may have no codes, so the words are compared.
    return [frame for frame in result.frames if TEXTS["never_came"] not in frame.warnings]


def metric(result: Result, name: str) -> Floats:
    """One value for each frame; NaN where it does not apply."""
    return np.array([getattr(frame.metrics, name) for frame in result.frames], float)


def mean_metric(result: Result, name: str) -> float | None:
    """Constant frames, such as silence, are left out: their figures say nothing of the decoding."""
    values = metric(result, name)
    constant = np.array([len(f.signal) > 0 and not np.ptp(f.samples) for f in result.frames])
    values = values if constant.all() else values[~constant]
    return None if np.isnan(values).all() else float(np.nanmean(values))


def method(result: Result) -> str:
    kinds = dict.fromkeys(one.chosen.basis.kind for one in _methods(result))
    models = [_MODELS.get(kind, f"{kind} basis") for kind in kinds]
    if result.model or result.solver == "admm":
        models = [(result.model or f"{result.basis.kind} basis").replace("_", " ")]
    return f"{result.solver}, {' and '.join(models)}"


def _methods(result: Result) -> Sequence[ChannelMethod | Result]:
    return result.channels if result.channels else (result,)


def warnings(result: Result) -> list[str]:
    """Each warning once, with the frames that have it."""
    places: dict[str, list[str]] = {}
    channels = len(channel_names(result)) or 1
    for row, frame in enumerate(result.frames):
        place = f"{row // channels} (channel {frame.channel})" if frame.channel else str(row)
        for warning in frame.warnings:
            places.setdefault(warning, []).append(place)
    if len(result.frames) == 1:
        return list(places)
    return [
        f"Frame {first}{f' and {len(rest)} more' if rest else ''}: {warning}"
        for warning, (first, *rest) in places.items()
    ]


def result_file(result: Result, format: FileFormat, counters: Sequence[int] | None = None) -> bytes:
    """With `counters`, frames are in order and once each, and those that are missing are NaN.

    A signal with channels is samples x channels, and any other frames x n.
    """
    joined, names = join(result, counters), channel_names(result)

    def laid_out(rows: Floats) -> Floats:
        placed = joined.lay_out(rows)
        return placed.swapaxes(1, 2).reshape(-1, len(names)) if names else placed[:, 0]

    recovered = signals(result)
    signal = laid_out(recovered)
    arrays: dict[str, np.ndarray] = {"signal": signal.T if names and format == "csv" else signal}
    if format == "mat":
        # A mask reads the same whether indices count from 0 or, as MATLAB's do, from 1.
        atoms = (isinstance(result.basis, Dictionary) and result.basis.atoms) or recovered.shape[1]
        support = np.zeros((len(recovered), atoms))
        coefficients = np.zeros(support.shape, np.result_type(recovered, float))
        for row, frame in enumerate(result.frames):
            support[row, frame.support] = 1
            coefficients[row, frame.support] = frame.weights
        arrays |= {"support": laid_out(support) > 0, "coefficients": laid_out(coefficients)}
        if shape := result.shape or result.basis.shape:
            arrays["shape"] = np.array(shape, float)
        for name in Metrics.model_fields:
            if not np.isnan(values := metric(result, name)).all():
                # `error` would hide MATLAB's function of that name.
                arrays["relative_error" if name == "error" else name] = joined.lay_out(values)
    text = {
        "solver": result.solver,
        "basis": ", ".join(one.basis.kind for one in _methods(result)),
        "scale": " and ".join(sorted({frame.scale for frame in decoded(result)})),
        "warnings": " ".join(warnings(joined.result)[:20]) or "none",
    }
    text |= {"channels": ", ".join(names)} if names and format == "mat" else {}
    return write_arrays(arrays, format, text=text, columns=names or None)
