"""SNR against bytes per frame."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from qcs_core.planning.trials import Trial
from qcs_core.reporting import plots


def plan_figure(
    trials: Sequence[Trial], chosen: Trial | None, wanted_snr_db: float | None, *, title: str
) -> Figure:
    figure = plots.new_figure(height=4.8)
    axes = figure.subplots()
    for bits in sorted({trial.bits for trial in trials}):
        curve = sorted((t.frame_bytes, t.snr_db) for t in trials if t.bits == bits)
        label = f"{bits} bit{'s' * (bits > 1)}"
        axes.plot(*zip(*curve, strict=True), marker="o", markersize=4, label=label)
    if wanted_snr_db is not None:
        axes.axhline(wanted_snr_db, color=plots.ORIGINAL, linestyle="--", label="wanted")
    if chosen is not None:
        label = f"{chosen.frame_bytes} bytes, {chosen.snr_db:.1f} dB"
        axes.plot(chosen.frame_bytes, chosen.snr_db, "ko", fillstyle="none", ms=12, label=label)
    plots.tidy(axes)
    axes.margins(x=0.03)
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.set(xlabel="bytes per frame, header included", ylabel="SNR (dB)")
    axes.set_title(title, loc="left", parse_math=False)
    axes.legend(frameon=False, loc="lower right")
    return figure
