"""What the history remembers of a sensor from one job to the next."""

from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel
from sqlalchemy import Connection

from workers.history.tables import sensors

_OWN = sensors.c.id == sa.bindparam("sensor")
_READ = sa.select(sensors.c.state).where(_OWN)
_LOCK = _READ.with_for_update()
_UPDATE = sensors.update().where(_OWN)


class Boot(BaseModel):
    """The numbers that a sensor's frames have had since its counter last started again."""

    first: int
    last: int


class SensorState(BaseModel):
    """Stored as JSON. A new field needs a default."""

    n: int
    channels: int
    sample_rate: float
    scale: Literal["absolute", "unit_norm"] = "absolute"
    wide: bool = False  # whether some frame needs float64
    stored_bytes: int = 0
    longest_run: float = 0  # in seconds, which bounds the search for the runs in a window

    received: int = 0
    lost: int = 0
    repeated: int = 0
    recent_loss: float = 0  # the share that was lost of the latest frames

    boots: list[Boot] = []  # the one before the present one, and the present one
    latest: int = 0  # the number of the frame that came last
    latest_arrived: float = 0
    newest_arrived: float = 0  # when the present boot's highest number came
    uplink_count: int | None = None  # the highest `f_cnt` of the present LoRaWAN session
    delays: int = 0  # how many arrivals `least_delay` is the least of
    least_delay: float = 0

    @property
    def frame_seconds(self) -> float:
        return self.n / self.sample_rate


def read_state(connection: Connection, sensor_id: str, *, lock: bool = False) -> SensorState | None:
    """Whoever changes a sensor's history takes its `lock` first."""
    stored = connection.scalar(_LOCK if lock else _READ, {"sensor": sensor_id})
    return None if stored is None else SensorState.model_validate_json(stored)


def write_state(connection: Connection, sensor_id: str, state: SensorState) -> None:
    connection.execute(_UPDATE, {"sensor": sensor_id, "state": state.model_dump_json()})
