"""Which rows of a window come from frames whose bits did not fit the matrix."""

import math

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.database.history.envelope import BLOCK
from workers.database.history.window import Window
from workers.database.tables import frames

_MARKS = sa.select(frames.c.number, frames.c.doubtful, frames.c.in_conflict).where(
    frames.c.segment == sa.bindparam("own"),
    frames.c.number.between(sa.bindparam("low"), sa.bindparam("high")),
    sa.func.length(frames.c.samples) > 0,
)


def doubtful_samples(
    connection: Connection, window: Window, begin: int, end: int
) -> NDArray[np.bool_]:
    """For each sample that `window.read` gives. A gap is not doubtful."""
    doubtful, taken = np.zeros((2, end - begin), bool)
    hidden = []
    starts, ends = window.extents
    for index in np.flatnonzero((starts < end) & (ends > begin)).tolist():
        span = window.spans[index]
        run, wanted = span.run, span.frames_in(begin, end)
        numbers = {"low": run.first + wanted.start, "high": run.first + wanted.stop - 1}
        suspect = range(run.first_doubtful or 0, (run.last_doubtful or -1) + 1)
        for number, mark, in_conflict in connection.execute(
            _MARKS, numbers | {"own": span.segment.key}
        ):
            left, right = (max(0, span.edge(number - run.first + k) - begin) for k in (0, 1))
            is_doubtful = number in suspect if mark is None else mark
            if in_conflict:
                hidden.append((slice(left, right), is_doubtful))
            else:
                doubtful[left:right], taken[left:right] = is_doubtful, True
    for rows, is_doubtful in hidden:
        doubtful[rows] |= is_doubtful & ~taken[rows]
        taken[rows] = True
    return doubtful


def doubtful_points(window: Window, points: int) -> NDArray[np.bool_]:
    """For each of so many equal shares of it, whether `chart` may show a doubtful time there."""
    doubtful, block = np.zeros(points, bool), BLOCK * window.frame_samples
    reach = block if window.count >= 2 * block * points else 0  # of a bin into its neighbours
    for times in window.doubtful() if points else ():
        first, end = (round((time - window.start) * window.sample_rate) for time in times)
        first, end = max(0, first - reach), end + reach
        doubtful[first * points // window.count : math.ceil(end * points / window.count)] = True
    return doubtful
