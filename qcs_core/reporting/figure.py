"""The picture of a result."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qcs_core.frames.measurements import Measurements
from qcs_core.reporting import plots
from qcs_core.reporting.export import decoded, mean_metric, method, signals, warnings
from qcs_core.reporting.joining import channel_names, join
from qcs_core.reporting.originals import originals
from qcs_core.result import Result

_MOST_STEMS = 2000  # more than a figure has pixels across
_MOST_CHANNELS = 8
_PARTS = "real part", "imaginary part"


def result_figure(
    result: Result,
    measurements: Measurements | None,
    n: int,
    *,
    frame: int | None = None,
    sample_rate: float | None = None,
    counters: Sequence[int] | None = None,
    frame_starts: Sequence[int] | None = None,
) -> Figure:
    """All frames end to end, or one, above the coefficients of the first that is shown.

    With `counters`, frames are in order and once each, and with `frame_starts` they begin at
    those samples. Gaps are shaded. Of complex numbers it shows the signal's two parts, and the
    sizes of pixels and coefficients.
    """
    if frame is None and result.basis.shape:
        frame = 0
    names = channel_names(result)
    count = len(names) or 1
    rows = slice(None) if frame is None else slice(frame * count, (frame + 1) * count)
    shown = result.model_copy(update={"frames": result.frames[rows]})
    joined = join(shown, counters if frame is None else None)
    recovered, original = joined.lay_out(signals(shown)), originals(result, measurements, rows)
    starts = frame_starts and (frame_starts if frame is None else frame_starts[frame : frame + 1])
    panels = min(count, _MOST_CHANNELS) if recovered.size else 0

    figure = plots.new_figure(
        height=4 + (4 if np.iscomplexobj(recovered) else 2) * panels if panels else 3
    )
    title = _title(joined.result) + f"  ·  {panels} of {count} channels" * (0 < panels < count)
    figure.suptitle(title, x=0.01, ha="left", parse_math=False)
    grid = figure.add_gridspec(panels + 1, height_ratios=(*[5 if count == 1 else 3] * panels, 2))
    for channel in range(panels):
        area, found = figure.add_subfigure(grid[channel]), recovered[:, channel]
        known = None if original is None else joined.lay_out(original)[:, channel]
        if result.basis.shape:
            if np.iscomplexobj(found):
                found, known = np.abs(found), None if known is None else np.abs(known)
            plots.draw_image(area, found, known, result.basis.shape)
        elif np.iscomplexobj(found):
            halves = area.subfigures(2, squeeze=False).ravel()
            for half, part, name in zip(halves, (np.real, np.imag), _PARTS, strict=True):
                own = None if known is None else part(known)
                plots.draw_signal(half, part(found), own, sample_rate, starts).set_ylabel(name)
        else:
            plots.draw_signal(area, found, known, sample_rate, starts)
        if names:
            area.supylabel(names[channel], parse_math=False)
    bottom = figure.add_subfigure(grid[panels]).subplots()
    _draw_coefficients(bottom, joined.result, n)
    if len(result.frames) > 1:
        bottom.set_xlabel(f"{bottom.get_xlabel()}, frame {frame or 0}", parse_math=False)
    return figure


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
    frame = (decoded(result) or result.frames)[0]
    basis = next((c.basis for c in result.channels or () if c.name == frame.channel), result.basis)
    heights = frame.coefficients if frame.coefficients_imag is None else np.abs(frame.weights)
    largest = np.argsort(np.abs(heights))[-_MOST_STEMS:]
    places, values = frame.support[largest], heights[largest]
    axes.vlines(places, 0, values, color=plots.RECOVERED, linewidth=0.8)
    axes.plot(places, values, ".", color=plots.RECOVERED, markersize=4, clip_on=False)
    axes.axhline(0, color=plots.ORIGINAL, linewidth=0.8)
    plots.tidy(axes)
    axes.set_xlim(-0.01 * n, 1.01 * n)
    name = "atom" if basis.kind == "uploaded" else f"{basis.kind} coefficient"
    label = f"{name}: {len(frame.support)} of {n} in the support"
    axes.set_xlabel(
        f"{label}, channel {frame.channel}" if frame.channel else label, parse_math=False
    )
