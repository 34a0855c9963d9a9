"""Draw recovered signals. It keeps no global state, so any thread may call it."""

import io
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from numpy.typing import ArrayLike

from qcs_core.arrays import Floats

ORIGINAL = "#a3acb9"
RECOVERED = "#0b62d6"
ERROR = "#d1495b"

_COLUMNS = 2000  # more than a figure has pixels across


def new_figure(*, height: float) -> Figure:
    return Figure(figsize=(9, height), dpi=130, layout="constrained")


def draw_signal(
    area: FigureBase,
    recovered: ArrayLike,
    original: ArrayLike | None,
    sample_rate: float | None = None,
    starts: Sequence[int] | None = None,
) -> Axes:
    """The recovered signal, over the original and above their difference if that is known.

    `starts` has the place of each frame's first sample, if they do not follow each other.
    """
    places = np.arange(np.size(recovered))
    if starts:
        places = np.add.outer(starts, places[: len(places) // len(starts)]).ravel()
    breaks = np.flatnonzero(np.diff(places) != 1) + 1
    places = np.insert(places, breaks, places[breaks - 1] + 1)
    times = np.append(places, places[-1] + 1) / (sample_rate or 1)

    def broken(values: ArrayLike) -> Floats:
        return np.insert(np.asarray(values, float).ravel(), breaks, np.nan)

    found = broken(recovered)
    top: Axes
    if original is None:
        top = bottom = area.subplots()
    else:
        known = broken(original)
        top, bottom = area.subplots(2, sharex=True, height_ratios=(4, 1))
        top.plot(*_envelope(known, times), color=ORIGINAL, linewidth=2.6, label="original")
        bottom.plot(*_envelope(found - known, times), color=ERROR, linewidth=0.8)
        bottom.set_ylabel("error")
        tidy(bottom)
    top.plot(*_envelope(found, times), color=RECOVERED, linewidth=1.0, label="recovered")
    edges = times[np.flatnonzero(np.diff(np.isnan(found), prepend=False, append=False))]
    if len(edges):
        gaps = list(zip(edges[::2], edges[1::2] - edges[::2], strict=True))
        across = top.get_xaxis_transform()
        top.broken_barh(gaps, (0, 1), transform=across, color=ERROR, alpha=0.12, label="missing")
    top.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3, frameon=False)
    bottom.set_xlabel(f"seconds, at {sample_rate:,.10g} Hz" if sample_rate else "sample")
    tidy(top)
    return top


def draw_image(
    area: FigureBase, recovered: Floats, original: Floats | None, shape: tuple[int, ...]
) -> None:
    """The recovered image, beside the original and in the same greys if that is known."""
    images = {"recovered": recovered}
    if original is not None:
        images = {"original": original} | images
    first = next(iter(images.values()))
    row = area.subplots(1, len(images), squeeze=False)[0]
    for axes, (name, pixels) in zip(row, images.items(), strict=True):
        axes.imshow(pixels.reshape(shape), cmap="gray", vmin=first.min(), vmax=first.max())
        axes.set_title(name, fontsize="medium")
        axes.set_axis_off()


def tidy(axes: Axes) -> None:
    axes.margins(x=0)
    axes.grid(alpha=0.25, linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)


def render(figure: Figure, format: Literal["png", "svg"]) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=format)
    return file.getvalue()


def _envelope(values: Floats, times: Floats) -> tuple[ArrayLike, Floats]:
    """Places and values of a line that looks the same, with a bounded number of points."""
    if len(values) <= 4 * _COLUMNS:
        return times[: len(values)], values
    starts = np.linspace(0, len(values), _COLUMNS, endpoint=False).astype(int)
    starts = np.union1d(starts, np.flatnonzero(np.diff(np.isnan(values))) + 1)  # a gap stays one
    extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return times[starts].repeat(2), np.column_stack(extremes).ravel()
