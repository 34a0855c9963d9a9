"""Panels as plots."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from benchmarks.papers.experiment import METRICS, Panel, Record

_MARKERS = "osD^v<>pPX"


def plot(rows: Sequence[Sequence[Panel]], record: Record, path: Path, *, dpi: int) -> None:
    """A grid of panels over one legend. A label has the same look in every panel."""
    figure = Figure(figsize=(3.3 * len(rows[0]), 2.5 * len(rows) + 0.6), dpi=dpi)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(len(rows), len(rows[0]), squeeze=False)
    labels = list(dict.fromkeys(c.label for row in rows for panel in row for c in panel.curves))
    lines = {}
    for row, row_axes in zip(rows, grid, strict=True):
        for panel, axes in zip(row, row_axes, strict=True):
            for curve in panel.curves:
                index = labels.index(curve.label)
                [lines[curve.label]] = axes.plot(
                    list(curve.points),
                    record.values(curve, panel.metric),
                    color="black" if curve.label == "auto" else colormaps["tab10"](index % 10),
                    linestyle="--" if curve.dashed else "-",
                    linewidth=1.2,
                    marker=_MARKERS[index % len(_MARKERS)],
                    markersize=3,
                )
            axes.set(xlabel=panel.variable, ylabel=METRICS[panel.metric])
            axes.set_title(panel.title, loc="left", fontsize=10)
            if panel.log:
                axes.set_yscale("log", nonpositive="mask")
            axes.grid(alpha=0.25, linewidth=0.6)
            axes.spines[["top", "right"]].set_visible(False)
        if len({(panel.metric, panel.log) for panel in row}) == 1:
            limits = [limit for axes in row_axes for limit in axes.get_ylim()]
            for axes in row_axes:
                axes.set_ylim(min(limits), max(limits))
    columns = min(len(lines), 2 * len(rows[0]) + 1)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=columns, frameon=False)
    canvas = FigureCanvasAgg(figure)
    pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
    # A palette makes the file a third of the size.
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    image.quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)
