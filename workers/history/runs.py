"""Runs: ranges of a sensor's frames that were taken one after another, at a steady pace."""

import time
from dataclasses import dataclass, field, fields
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from workers.history.state import SensorState
from workers.history.tables import runs


@dataclass(slots=True)
class Run:
    """The frames numbered `first` to `last`, of which any may be missing."""

    first: int
    last: int
    start: float  # when the first sample of `first` was taken
    period: float  # from one frame to the next; n / sample_rate, unless the clock has drifted
    timed: int | None  # the last frame that came with a time; None if arrivals alone place it
    arrived: float  # when its first frame came
    first_doubtful: int | None = None  # around the frames whose bits did not fit the matrix
    last_doubtful: int | None = None
    opened_at: float = field(default_factory=time.time)  # these two are for retention
    written_at: float = field(default_factory=time.time)

    def time_of(self, number: int) -> float:
        return self.start + (number - self.first) * self.period

    @property
    def end(self) -> float:
        return self.time_of(self.last + 1)


_OWN = runs.c.sensor_id == sa.bindparam("sensor")
_NUMBER = sa.bindparam("number", type_=sa.BigInteger)
_FROM, _TO = (sa.bindparam(name, type_=sa.Double[float]()) for name in ("from", "to"))
_NAMES = [column.name for column in fields(Run)]
_ALL = sa.select(*(runs.c[name] for name in _NAMES)).where(_OWN)
_BEFORE = _ALL.where(runs.c.first <= _NUMBER).order_by(runs.c.first.desc()).limit(1)
_AFTER = _ALL.where(runs.c.first > _NUMBER).order_by(runs.c.first).limit(1)
_BEGUN_BY = _ALL.where(runs.c.start <= _TO).order_by(runs.c.start.desc()).limit(1)
_STARTING = _ALL.where(runs.c.start >= _FROM, runs.c.start < _TO).order_by(runs.c.start)
_INSERT = runs.insert()
_UPDATE = runs.update().where(_OWN, runs.c.first == _NUMBER)
_DELETE = runs.delete().where(_OWN, runs.c.first == _NUMBER)


@dataclass(frozen=True, slots=True)
class Runs:
    """One sensor's runs. No two share a number."""

    connection: Connection
    sensor_id: str
    state: SensorState

    def before(self, number: int) -> Run | None:
        """The run that holds this number, or else the nearest below it."""
        return self._one(_BEFORE, {"number": number})

    def after(self, number: int) -> Run | None:
        return self._one(_AFTER, {"number": number})

    def begun_by(self, time: float) -> Run | None:
        """The last run to start at or before this time."""
        return self._one(_BEGUN_BY, {"to": time})

    def between(self, start: float, end: float) -> list[Run]:
        """Those that reach into this time, in the order in which they start."""
        limits = {"sensor": self.sensor_id, "from": start - self.state.longest_run, "to": end}
        found = (Run(*row) for row in self.connection.execute(_STARTING, limits))
        return [run for run in found if run.end > start]

    def add(self, run: Run) -> Run:
        values = {name: getattr(run, name) for name in _NAMES}
        self.connection.execute(_INSERT, values | {"sensor_id": self.sensor_id})
        self._note_length(run)
        return run

    def change(self, run: Run, **values: Any) -> None:
        """Only these columns are written, which spares the indexes of the others."""
        self.connection.execute(_UPDATE, values | {"sensor": self.sensor_id, "number": run.first})
        for name, value in values.items():
            setattr(run, name, value)
        self._note_length(run)

    def remove(self, run: Run) -> None:
        self.connection.execute(_DELETE, {"sensor": self.sensor_id, "number": run.first})

    def _note_length(self, run: Run) -> None:
        self.state.longest_run = max(self.state.longest_run, run.end - run.start)

    def _one(self, query: sa.Executable, values: dict[str, Any]) -> Run | None:
        row = self.connection.execute(query, values | {"sensor": self.sensor_id}).first()
        return None if row is None else Run(*row)
