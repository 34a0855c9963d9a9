"""Remove frames: those of a stretch of time, of a deleted sensor, or past their retention.

Each call removes a few runs and says whether more are left, so that no transaction is long.
"""

import math
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from workers.history.envelope import Envelopes
from workers.history.recording import ROW_BYTES
from workers.history.runs import Run, Runs
from workers.history.state import read_state, write_state
from workers.history.tables import envelopes, frames, runs, sensors

_RUNS_AT_ONCE = 8
_ROUNDING = 1e-4  # of a frame: one that only touches the stretch is not in it


class Removal(NamedTuple):
    stored_bytes: int  # what the sensor has left
    resume: float | None  # the time to go on from, if there is more


def remove_between(connection: Connection, sensor_id: str, start: float, end: float) -> Removal:
    """Every frame that has a sample from `start` up to `end`. Either may be infinite."""
    if (state := read_state(connection, sensor_id, lock=True)) is None:
        return Removal(0, None)
    own = Runs(connection, sensor_id, state)
    changed = 0
    for run in own.between(start, end):
        if changed == _RUNS_AT_ONCE:
            write_state(connection, sensor_id, state)
            return Removal(state.stored_bytes, max(start, run.start))
        low = math.floor((max(start, run.start) - run.start) / run.period + _ROUNDING)
        high = math.ceil((min(end, run.end) - run.start) / run.period - _ROUNDING)
        changed += _remove(own, run, run.first + low, run.first + high - 1)
    write_state(connection, sensor_id, state)
    return Removal(state.stored_bytes, None)


def remove_sensor(connection: Connection, sensor_id: str) -> bool:
    """Whether all of it is gone."""
    if remove_between(connection, sensor_id, -math.inf, math.inf).resume is not None:
        return False
    connection.execute(envelopes.delete().where(envelopes.c.sensor_id == sensor_id))
    connection.execute(sensors.delete().where(sensors.c.id == sensor_id))
    return True


def remove_expired(connection: Connection, before: float) -> dict[tuple[str, str], int]:
    """Runs that were last written before this time. Returns what is left, by tenant and sensor."""
    expired = (
        sa.select(sensors.c.tenant, runs.c.sensor_id, runs.c.first)
        .join_from(runs, sensors, runs.c.sensor_id == sensors.c.id)
        .where(runs.c.opened_at < before, runs.c.written_at < before)
        .order_by(runs.c.opened_at)
        .limit(_RUNS_AT_ONCE)
    )
    left = {}
    # Sensors are locked in the order in which a worker locks them.
    for tenant, sensor_id, first in sorted(connection.execute(expired), key=lambda row: row[1]):
        if state := read_state(connection, sensor_id, lock=True):
            own = Runs(connection, sensor_id, state)
            if (run := own.before(first)) and run.written_at < before:
                _remove(own, run, run.first, run.last)
            write_state(connection, sensor_id, state)
            left[tenant, sensor_id] = state.stored_bytes
    return left


def _remove(own: Runs, run: Run, low: int, high: int) -> bool:
    """Whether any of these numbers had a frame."""
    connection, state = own.connection, own.state
    removed = connection.execute(
        frames.delete()
        .where(frames.c.sensor_id == own.sensor_id, frames.c.number.between(low, high))
        .returning(frames.c.number, sa.func.length(frames.c.samples))
    ).all()
    if removed:
        state.stored_bytes -= sum(size + ROW_BYTES for _, size in removed)
        Envelopes(connection, own.sensor_id, state.channels).write(
            np.array([number for number, _ in removed]),
            np.full((len(removed), 2, state.channels), np.nan),
            newest=state.boots[-1].last,
            was_newest=None,
        )
    if low <= run.first and high >= run.last:
        own.remove(run)
    elif low <= run.first <= high:
        own.change(run, first=high + 1, start=run.time_of(high + 1))
    elif low <= run.last <= high:
        own.change(run, last=low - 1)
    return bool(removed)
