"""SNR against bytes per frame, for qcs and for the codec."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from qcs_core.planning.planner import Outcome, Plan
from qcs_core.reporting import plots

_PROTECTED = "#b07d12"


def plan_figure(found: Plan, wanted_snr_db: float | None, *, title: str) -> Figure:
    figure = plots.new_figure(height=5.2)
    axes = figure.subplots()
    sizes = [outcome.frame_bytes for outcome in found.outcomes]
    draw_outcomes(axes, sizes, found.outcomes, protected=found.loss > 0)
    if wanted_snr_db is not None:
        axes.axhline(wanted_snr_db, color=plots.ORIGINAL, linestyle=":", label="wanted")
    if (chosen := found.chosen) is not None:
        label = f"{chosen.frame_bytes} bytes, {chosen.snr_db:.1f} dB"
        axes.plot(chosen.frame_bytes, chosen.snr_db, "ko", fillstyle="none", ms=12, label=label)
    axes.set_xscale("log")
    axes.set(xlabel="bytes per frame, headers included", ylabel="SNR (dB)")
    scales = [axes.xaxis]
    if found.sample_rate:
        pace = found.sample_rate / found.n
        top = axes.secondary_xaxis(
            "top", functions=(partial(np.multiply, pace), partial(np.multiply, 1 / pace))
        )
        top.set_xlabel("bytes per second")
        scales.append(top.xaxis)
    for scale in scales:
        scale.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
        scale.set_major_formatter("{x:,g}")
        scale.set_minor_locator(NullLocator())
    axes.set_title(title, loc="left", fontsize="medium", parse_math=False)
    figure.legend(frameon=False, loc="outside lower center", ncols=5, columnspacing=1.2)
    return figure


def draw_outcomes(
    axes: Axes, places: Sequence[float], outcomes: Sequence[Outcome], *, protected: bool
) -> None:
    """A line for qcs, one for the codec, and if asked for, one for it with an erasure code."""

    def draw(field: str, style: str, color: str, label: str) -> None:
        values = [getattr(outcome, field) for outcome in outcomes]
        axes.plot(places, values, style, color=color, markersize=4, label=label)

    draw("snr_db", "o-", plots.RECOVERED, "qcs")
    draw("codec_snr_db", "s-", plots.ERROR, "transform codec")
    if protected:
        draw("protected_codec_snr_db", "^--", _PROTECTED, "codec with an ideal erasure code")
    plots.tidy(axes)
    axes.margins(x=0.04)
