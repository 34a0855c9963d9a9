"""Each channel's least and greatest sample, stored at two scales so that a chart reads few rows.

A bin of level 0 is one frame, and a bin of level 1 is `BLOCK` frames. A row holds `BLOCK` bins, as
little-endian float64: bins x (least, greatest) x channels, with NaN where there is no frame.

The level 1 bin of a sensor's newest frames is written only once a later frame has come, which
spares most frames a write. So a reader takes level 1 only below a run's last bin.
"""

from dataclasses import dataclass

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.history.tables import envelopes

Numbers = NDArray[np.int64]
Bins = NDArray[np.float64]

BLOCK = 16
_PER_QUERY = 5000  # well within either database's limit on parameters

_OWN = (envelopes.c.sensor_id == sa.bindparam("sensor")) & (
    envelopes.c.level == sa.bindparam("own_level")
)
_READ = (
    sa.select(envelopes.c.block, envelopes.c.bins)
    .where(_OWN, envelopes.c.block.in_(sa.bindparam("blocks", expanding=True)))
    .execution_options(binary=True)
)
_INSERT = envelopes.insert()
_UPDATE = envelopes.update().where(_OWN, envelopes.c.block == sa.bindparam("own_block"))
_DELETE = envelopes.delete().where(_OWN, envelopes.c.block == sa.bindparam("own_block"))


def extremes(least: Bins, greatest: Bins, axis: int) -> Bins:
    """Reduce one axis of three, passing over NaN, to bins x (least, greatest) x channels."""
    return np.stack([np.fmin.reduce(least, axis), np.fmax.reduce(greatest, axis)], axis=-2)


@dataclass(frozen=True, slots=True)
class Envelopes:
    """One sensor's."""

    connection: Connection
    sensor_id: str
    channels: int

    def read(self, level: int, bins: Numbers) -> Bins:
        blocks, places = np.unique(bins // BLOCK, return_inverse=True)
        values: Bins = self._blocks(level, blocks)[0][places, bins % BLOCK]
        return values

    def write(self, numbers: Numbers, values: Bins, *, newest: int, was_newest: int | None) -> None:
        """Set the bins of these frames. `newest` is the sensor's highest number."""
        blocks, rows = self._write(0, numbers, values)
        if was_newest is not None and was_newest // BLOCK not in (newest // BLOCK, *blocks):
            blocks = np.append(blocks, was_newest // BLOCK)
            rows = np.concatenate([rows, self._blocks(0, blocks[-1:])[0]])
        if (closed := blocks != newest // BLOCK).any():
            self._write(1, blocks[closed], extremes(rows[closed, :, 0], rows[closed, :, 1], 1))

    def _write(self, level: int, bins: Numbers, values: Bins) -> tuple[Numbers, Bins]:
        blocks, places = np.unique(bins // BLOCK, return_inverse=True)
        rows, stored = self._blocks(level, blocks)
        rows[places, bins % BLOCK] = values
        empty = np.asarray(np.isnan(rows).all(axis=(1, 2, 3)))
        own = {"sensor": self.sensor_id, "own_level": level}
        inserts, updates, deletes = [], [], []
        for block, row, exists, gone in zip(blocks.tolist(), rows, stored, empty, strict=True):
            if gone:
                deletes.append(own | {"own_block": block})
            elif exists:
                updates.append(own | {"own_block": block, "bins": row.tobytes()})
            else:
                key = {"sensor_id": self.sensor_id, "level": level, "block": block}
                inserts.append(key | {"bins": row.tobytes()})
        for statement, each in ((_INSERT, inserts), (_UPDATE, updates), (_DELETE, deletes)):
            if each:
                self.connection.execute(statement, each)
        return blocks, rows

    def _blocks(self, level: int, blocks: Numbers) -> tuple[Bins, NDArray[np.bool_]]:
        """The rows of these sorted blocks, and which of them are stored."""
        rows = np.full((len(blocks), BLOCK, 2, self.channels), np.nan, "<f8")
        stored = np.zeros(len(blocks), bool)
        for start in range(0, len(blocks), _PER_QUERY):
            wanted = blocks[start : start + _PER_QUERY].tolist()
            asked = {"sensor": self.sensor_id, "own_level": level, "blocks": wanted}
            if found := self.connection.execute(_READ, asked).all():
                names, data = zip(*found, strict=True)
                places = np.searchsorted(blocks, names)
                rows[places] = np.frombuffer(b"".join(data), "<f8").reshape(-1, *rows.shape[1:])
                stored[places] = True
        return rows, stored
