"""Each channel's least and greatest sample, stored at two scales so that a chart reads few rows.

A bin of level 0 is one frame, and a bin of level 1 is `BLOCK` frames. A row holds `BLOCK` bins, as
little-endian float64: bins x (least, greatest) x channels, with NaN where there is no frame.

The level 1 bin of a segment's newest frames is written only once a later frame has come, which
spares most frames a write. So a reader takes level 1 only below a run's last bin.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.database.history.newest import KEY, for_each_segment, read_each
from workers.database.history.state import Segment
from workers.database.samples import Samples
from workers.database.statements import in_parts, upsert
from workers.database.tables import envelopes

Numbers = NDArray[np.int64]
Bins = NDArray[np.float64]
Row = dict[str, Any]

BLOCK = 16

_OWN = (envelopes.c.segment == sa.bindparam("own")) & (
    envelopes.c.level == sa.bindparam("own_level")
)
_READ = (
    sa.select(envelopes.c.block, envelopes.c.bins)
    .where(_OWN, envelopes.c.block.in_(sa.bindparam("blocks", expanding=True)))
    .execution_options(binary=True)
)
_DELETE = envelopes.delete().where(_OWN, envelopes.c.block == sa.bindparam("own_block"))
_FINEST = (envelopes.c.segment == KEY) & (envelopes.c.level == sa.literal_column("0"))
_NEWEST = for_each_segment(
    *(
        sa.select(column).where(_FINEST).order_by(envelopes.c.block.desc())
        for column in (envelopes.c.block, envelopes.c.bins)
    )
)


def extremes(least: Samples, greatest: Samples, axis: int) -> Bins:
    """Reduce one axis of three, passing over NaN, to bins x (least, greatest) x channels."""
    return np.stack([np.fmin.reduce(least, axis), np.fmax.reduce(greatest, axis)], axis=-2)


class Envelopes:
    """One segment's."""

    def __init__(self, connection: Connection, segment: Segment) -> None:
        self.connection, self.segment = connection, segment
        self._shape = BLOCK, 2, segment.channels
        self._newest: tuple[int, bytes] | None = None  # its highest row of level 0, if known

    @staticmethod
    def read_newest(connection: Connection, some: Sequence["Envelopes"]) -> None:
        """What each would otherwise read by itself for its next frame."""
        found = read_each(connection, _NEWEST, [own.segment for own in some])
        for own in some:
            block, data = found[own.segment.key]
            own._newest = None if block is None else (block, data)

    def read(self, level: int, bins: Numbers) -> Bins:
        blocks, places = np.unique(bins // BLOCK, return_inverse=True)
        values: Bins = self._blocks(level, blocks.tolist())[places, bins % BLOCK]
        return values

    def rows_with(
        self, numbers: list[int], values: Bins, *, newest: int, was_newest: int | None
    ) -> list[Row]:
        """What `write` needs to set these frames' bins. `newest` is the highest of all numbers."""
        changed = self._with(0, numbers, values)
        rows, closed = self._rows(0, changed), dict(changed)
        if was_newest is not None and was_newest // BLOCK not in (newest // BLOCK, *changed):
            [closed[was_newest // BLOCK]] = self._blocks(0, [was_newest // BLOCK])
        closed.pop(newest // BLOCK, None)
        if closed:
            bins = np.array(list(closed.values()))
            coarse = extremes(bins[:, :, 0], bins[:, :, 1], 1)
            rows += self._rows(1, self._with(1, list(closed), coarse))
        self._newest = None
        return rows

    def _with(self, level: int, bins: list[int], values: Bins) -> dict[int, Bins]:
        blocks = sorted({each // BLOCK for each in bins})
        rows = dict(zip(blocks, self._blocks(level, blocks), strict=True))
        for each, value in zip(bins, values, strict=True):
            rows[each // BLOCK][each % BLOCK] = value
        return rows

    def _rows(self, level: int, blocks: dict[int, Bins]) -> list[Row]:
        key = {"segment": self.segment.key, "level": level}
        return [
            key | {"block": block, "bins": None if np.isnan(bins).all() else bins.tobytes()}
            for block, bins in blocks.items()
        ]

    def _blocks(self, level: int, blocks: list[int]) -> Bins:
        """The rows of these sorted blocks."""
        rows = np.full((len(blocks), *self._shape), np.nan, "<f8")
        if level == 0 and self._newest and blocks[0] >= self._newest[0]:
            if blocks[0] == self._newest[0]:
                rows[0] = np.frombuffer(self._newest[1], "<f8").reshape(self._shape)
            return rows
        for wanted in in_parts(blocks):
            asked = {"own": self.segment.key, "own_level": level, "blocks": wanted}
            if found := self.connection.execute(_READ, asked).all():
                names, data = zip(*found, strict=True)
                places = np.searchsorted(blocks, names)
                rows[places] = np.frombuffer(b"".join(data), "<f8").reshape(-1, *self._shape)
        return rows


def write(connection: Connection, rows: Sequence[Row]) -> None:
    """A row with no bins left is removed."""
    upsert(connection, envelopes, [row for row in rows if row["bins"]])
    gone = [
        {"own": row["segment"], "own_level": row["level"], "own_block": row["block"]}
        for row in rows
        if not row["bins"]
    ]
    if gone:
        connection.execute(_DELETE, gone)
