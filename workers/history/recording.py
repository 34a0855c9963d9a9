"""Write a job's frames into its sensor's history."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.history import archive
from workers.history.archive import ArchivedJob
from workers.history.envelope import Envelopes, extremes
from workers.history.runs import Runs
from workers.history.state import SensorState, read_state, write_state
from workers.history.tables import frames, sensors
from workers.history.timeline import Arrival, Timeline

ROW_BYTES = 128  # what a frame is charged besides its samples: its key, its index and its bins

_ONE = (frames.c.sensor_id == sa.bindparam("sensor")) & (frames.c.number == sa.bindparam("frame"))
_DIGEST = sa.select(frames.c.digest).where(_ONE)
_DELETE = frames.delete().where(_ONE).returning(sa.func.length(frames.c.samples))
_INSERT = frames.insert()


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """A decoded job."""

    job: ArchivedJob
    tenant: str
    sensor_id: str
    sample_rate: float
    arrival: Arrival
    samples: NDArray[np.float64]  # frames x channels x n, with NaN for a channel that never came
    doubtful: list[bool]  # for each frame, whether its bits did not fit the matrix
    scale: Literal["absolute", "unit_norm"]


def record(connection: Connection, entry: Entry, *, run_seconds: float) -> SensorState:
    """Doing it again for the same job changes no frame. Returns the sensor's state afterwards."""
    sensor_id = entry.sensor_id
    if (state := read_state(connection, sensor_id, lock=True)) is None:
        _, channels, n = entry.samples.shape
        state = SensorState(n=n, channels=channels, sample_rate=entry.sample_rate)
        connection.execute(sensors.insert().values(id=sensor_id, tenant=entry.tenant, state=""))
    if archive.put(connection, entry.job):
        _add_frames(Runs(connection, sensor_id, state), entry, run_seconds)
    write_state(connection, sensor_id, state)
    return state


def _add_frames(runs: Runs, entry: Entry, run_seconds: float) -> None:
    connection, sensor_id, state = runs.connection, runs.sensor_id, runs.state
    was_newest = state.boots[-1].last if state.boots else None
    places = Timeline(runs, partial(_digest, connection, sensor_id), run_seconds).place(
        entry.arrival
    )
    kept = {place.number: index for index, place in enumerate(places) if place.kind != "repeat"}
    if not kept:
        return
    for number in {place.number for place in places if place.kind == "replacement"}:
        if size := connection.scalar(_DELETE, {"sensor": sensor_id, "frame": number}):
            state.stored_bytes -= size + ROW_BYTES
    rows = []
    for number, index in kept.items():
        data = _packed(entry.samples[index], state)
        state.stored_bytes += len(data) + ROW_BYTES
        digest = entry.arrival.frames[index].digest
        rows.append({"sensor_id": sensor_id, "number": number, "digest": digest, "samples": data})
    connection.execute(_INSERT, rows)

    samples = entry.samples[list(kept.values())]
    Envelopes(connection, sensor_id, state.channels).write(
        np.array(list(kept)),
        extremes(samples, samples, 2),
        newest=state.boots[-1].last,
        was_newest=was_newest,
    )
    _mark_doubtful(runs, sorted(number for number, index in kept.items() if entry.doubtful[index]))
    if entry.scale != "absolute":
        state.scale = entry.scale


def _digest(connection: Connection, sensor_id: str, number: int) -> int | None:
    digest: int | None = connection.scalar(_DIGEST, {"sensor": sensor_id, "frame": number})
    return digest


def _packed(samples: NDArray[np.float64], state: SensorState) -> bytes:
    """As float32, unless that would lose something."""
    with np.errstate(over="ignore"):
        narrow = samples.astype("<f4")
    if ((narrow == samples) | np.isnan(samples)).all():
        return narrow.T.tobytes()
    state.wide = True
    return samples.astype("<f8").T.tobytes()


def _mark_doubtful(runs: Runs, numbers: list[int]) -> None:
    while numbers and (run := runs.before(numbers[-1])):
        own = [number for number in numbers if number >= run.first]
        runs.change(
            run,
            first_doubtful=min(own[0], run.first_doubtful or own[0]),
            last_doubtful=max(own[-1], run.last_doubtful or own[-1]),
        )
        numbers = numbers[: -len(own)]
