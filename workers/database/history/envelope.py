"""Each channel's least and greatest sample, stored at two scales so that a chart reads few rows.

A bin of level 0 is one frame, and a bin of level 1 is `BLOCK` frames. A row holds `BLOCK` bins, as
little-endian float64: bins x (least, greatest) x channels, with NaN where there is no frame.

The level 1 bin of a segment's newest frames is written only once a later frame has come, which
spares most frames a write. So a reader takes level 1 only below a run's last bin.
"""

from dataclasses import dataclass

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.database.samples import Samples
from workers.database.statements import in_parts, upsert
from workers.database.tables import envelopes

Numbers = NDArray[np.int64]
Bins = NDArray[np.float64]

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


def extremes(least: Samples, greatest: Samples, axis: int) -> Bins:
    """Reduce one axis of three, passing over NaN, to bins x (least, greatest) x channels."""
    return np.stack([np.fmin.reduce(least, axis), np.fmax.reduce(greatest, axis)], axis=-2)


@dataclass(frozen=True, slots=True)
class Envelopes:
    """One segment's."""

    connection: Connection
    segment: str
    channels: int

    def read(self, level: int, bins: Numbers) -> Bins:
        blocks, places = np.unique(bins // BLOCK, return_inverse=True)
        values: Bins = self._blocks(level, blocks)[places, bins % BLOCK]
        return values

    def write(self, numbers: Numbers, values: Bins, *, newest: int, was_newest: int | None) -> None:
        """Set the bins of these frames. `newest` is the segment's highest number."""
        blocks, rows = self._write(0, numbers, values)
        if was_newest is not None and was_newest // BLOCK not in (newest // BLOCK, *blocks):
            blocks = np.append(blocks, was_newest // BLOCK)
            rows = np.concatenate([rows, self._blocks(0, blocks[-1:])])
        if (closed := blocks != newest // BLOCK).any():
            self._write(1, blocks[closed], extremes(rows[closed, :, 0], rows[closed, :, 1], 1))

    def _write(self, level: int, bins: Numbers, values: Bins) -> tuple[Numbers, Bins]:
        blocks, places = np.unique(bins // BLOCK, return_inverse=True)
        rows = self._blocks(level, blocks)
        rows[places, bins % BLOCK] = values
        empty = np.asarray(np.isnan(rows).all(axis=(1, 2, 3)))
        kept = [
            {"segment": self.segment, "level": level, "block": block, "bins": row.tobytes()}
            for block, row in zip(blocks[~empty].tolist(), rows[~empty], strict=True)
        ]
        upsert(self.connection, envelopes, kept)
        own = {"own": self.segment, "own_level": level}
        if gone := [own | {"own_block": block} for block in blocks[empty].tolist()]:
            self.connection.execute(_DELETE, gone)
        return blocks, rows

    def _blocks(self, level: int, blocks: Numbers) -> Bins:
        """The rows of these sorted blocks."""
        rows = np.full((len(blocks), BLOCK, 2, self.channels), np.nan, "<f8")
        for wanted in in_parts(blocks.tolist()):
            asked = {"own": self.segment, "own_level": level, "blocks": wanted}
            if found := self.connection.execute(_READ, asked).all():
                names, data = zip(*found, strict=True)
                places = np.searchsorted(blocks, names)
                rows[places] = np.frombuffer(b"".join(data), "<f8").reshape(-1, *rows.shape[1:])
        return rows
