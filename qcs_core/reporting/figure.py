"""The picture of a result."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qcs_core.arrays import Floats, unit_rows
from qcs_core.frames.measurements import Measurements
from qcs_core.reporting import plots
from qcs_core.reporting.export import mean_metric, method, signals, warnings
from qcs_core.result import Result

_MOST_STEMS = 2000  # more than a figure has pixels across


def result_figure(
    result: Result,
    measurements: Measurements,
    n: int,
    *,
    frame: int | None = None,
    sample_rate: float | None = None,
) -> Figure:
    """All frames end to end, or one, above the coefficients of the first that is shown."""
    if frame is None and result.basis.shape:
        frame = 0
    rows = slice(None) if frame is None else slice(frame, frame + 1)
    shown = result.model_copy(update={"frames": result.frames[rows]})
    recovered, original = signals(shown), _originals(result, measurements, rows)

    figure = plots.new_figure(height=6 if recovered.size else 3)
    figure.suptitle(_title(shown), x=0.01, ha="left", parse_math=False)
    if not recovered.size:
        bottom = figure.subplots()
    else:
        grid = figure.add_gridspec(2, height_ratios=(5, 2))
        upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        bottom = lower.subplots()
        if result.basis.shape:
            plots.draw_image(upper, recovered, original, result.basis.shape)
        else:
            plots.draw_signal(upper, recovered, original, sample_rate)
    _draw_coefficients(bottom, shown, n)
    if len(result.frames) > 1:
        bottom.set_xlabel(f"{bottom.get_xlabel()}, frame {frame or 0}")
    return figure


def _originals(result: Result, measurements: Measurements, rows: slice) -> Floats | None:
    """The references, on the scale that each frame was recovered at."""
    if measurements.reference is None or np.isnan(measurements.reference[rows]).all():
        return None
    reference, mean = measurements.reference[rows], np.nan_to_num(measurements.mean[rows, None])
    absolute = np.array([[frame.scale == "absolute"] for frame in result.frames[rows]])
    unit = unit_rows(np.nan_to_num(reference - mean)) + mean
    return np.where(absolute | np.isnan(reference), reference, unit)


def _title(result: Result) -> str:
    parts = [method(result)]
    if (snr := mean_metric(result, "snr_db")) is not None:
        parts.append(f"SNR {snr:.1f} dB")
    elif (snr := mean_metric(result, "estimated_snr_db")) is not None:
        parts.append(f"estimated SNR {snr:.1f} dB")
    if any(frame.scale == "unit_norm" for frame in result.frames):
        parts.append("amplitude unknown")
    if count := len(warnings(result)):
        parts.append(f"{count} warning{'s' * (count > 1)}")
    return "  ·  ".join(parts)


def _draw_coefficients(axes: Axes, result: Result, n: int) -> None:
    frame = result.frames[0]
    largest = np.argsort(np.abs(frame.coefficients))[-_MOST_STEMS:]
    places, values = frame.support[largest], frame.coefficients[largest]
    axes.vlines(places, 0, values, color=plots.RECOVERED, linewidth=0.8)
    axes.plot(places, values, ".", color=plots.RECOVERED, markersize=4, clip_on=False)
    axes.axhline(0, color=plots.ORIGINAL, linewidth=0.8)
    plots.tidy(axes)
    axes.set_xlim(-0.01 * n, 1.01 * n)
    axes.set_xlabel(f"{result.basis.kind} coefficient: {len(frame.support)} of {n} in the support")
