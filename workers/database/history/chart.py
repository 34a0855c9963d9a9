"""A window in few points: the least and the greatest sample in each equal share of it."""

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.database.history.envelope import BLOCK, Bins, Envelopes, Numbers
from workers.database.history.state import Segment
from workers.database.history.window import Window

# Stored bins include frames that others hide. Where there are any, so many values are read instead.
_MOST_OVERLAPPED_VALUES = 2**23


def chart(connection: Connection, window: Window, points: int) -> Bins:
    """Points x (least, greatest) x channels. Point i starts at sample `ceil(i * count / points)`.

    A point of up to two frames is exact. A wider one is made of stored bins of at most half its
    width, so it may also show what lies that far into its neighbours. It never misses a sample.
    """
    n, count = window.frame_samples, window.count
    values = np.full((points, 2, len(window.names)), np.nan)
    if count <= 2 * n * points:
        parts = list(window.parts())
    else:
        for segment, columns in window.segments:
            own = values[:, :, columns]
            _add_bins(connection, window, segment, own, coarse=count >= 2 * BLOCK * n * points)
            values[:, :, columns] = own
        cut = min(count, n + n // 16 + 1)  # the frames that the window's ends cut through
        parts = [(0, cut), (count - cut, count)]
        overlapped, size = _overlapped_points(window, points), window.part_samples
        if len(overlapped) * count * len(window.names) <= _MOST_OVERLAPPED_VALUES * points:
            values[overlapped] = np.nan
            for point in overlapped:
                begin, end = (-(-edge * count // points) for edge in (point, point + 1))
                parts += [(low, min(low + size, end)) for low in range(begin, end, size)]
    for begin, end in parts:
        samples = np.ascontiguousarray(window.read(connection, begin, end).T)
        touched = np.arange(begin * points // count, (end - 1) * points // count + 1)
        starts = [max(0, -(-point * count // points) - begin) for point in touched.tolist()]
        _merge(values, touched, samples, samples, np.array(starts))
    return values


def _overlapped_points(window: Window, points: int) -> list[int]:
    """Those in which two runs lie over each other, and their neighbours, which bins reach into."""
    if not any(segment.conflicts for segment, _ in window.segments):
        return []
    order = np.argsort(window.extents[0])
    starts, ends = (edges[order].clip(0, window.count) for edges in window.extents)
    begins, stops = starts[1:], np.minimum(ends[1:], np.maximum.accumulate(ends)[:-1])
    found = np.zeros(points, bool)
    for pair in np.column_stack([begins, stops])[begins < stops] * points // window.count:
        found[max(0, int(pair[0]) - 1) : int(pair[1]) + 2] = True
    return [int(point) for point in np.flatnonzero(found)]


def _add_bins(
    connection: Connection, window: Window, segment: Segment, values: Bins, *, coarse: bool
) -> None:
    # For each level, stretches of whole frames: first bin, bins, first sample, samples in a bin.
    stretches: tuple[list[tuple[int, int, float, float]], ...] = ([], [])
    for span in (each for each in window.spans if each.segment is segment):
        inside, first = span.frames_in(0, window.count), span.run.first
        low = first + inside.start + (span.edge(inside.start) < 0)
        high = first + inside.stop - (span.edge(inside.stop) > window.count)
        inner = (-(-low // BLOCK) * BLOCK, min(high, span.run.last) // BLOCK * BLOCK)
        pieces = [(0, low, high)]
        if coarse and inner[0] < inner[1]:
            pieces = [(0, low, inner[0]), (1, *inner), (0, inner[1], high)]
        for level, begin, end in pieces:
            if begin < end:
                size, sample = BLOCK**level, span.offset + (begin - first) * span.step
                stretches[level].append(
                    (begin // size, (end - begin) // size, sample, size * span.step)
                )

    stored = Envelopes(connection, segment)
    for level, own in enumerate(stretches):
        if not own:
            continue
        firsts, counts, samples, widths = (np.array(column) for column in zip(*own, strict=True))
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        bins = stored.read(level, np.repeat(firsts, counts) + within)
        width = np.repeat(widths, counts)
        left = np.repeat(samples, counts) + within * width + 0.5
        for ends in (np.floor(left), np.floor(left + width) - 1):
            points = (ends * len(values) / window.count).astype(np.int64).clip(0, len(values) - 1)
            order = np.argsort(points, kind="stable")
            touched, starts = np.unique(points[order], return_index=True)
            _merge(values, touched, bins[order, 0].T, bins[order, 1].T, starts)


def _merge(
    values: Bins,
    points: Numbers,
    least: NDArray[np.floating],
    greatest: NDArray[np.floating],
    starts: Numbers,
) -> None:
    """Widen these points by the columns from each of `starts` to the next."""
    values[points, 0] = np.fmin(values[points, 0], np.fmin.reduceat(least, starts, axis=1).T)
    values[points, 1] = np.fmax(values[points, 1], np.fmax.reduceat(greatest, starts, axis=1).T)
