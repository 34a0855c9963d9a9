"""A signal on the wire."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from qcs_core.frames.sensor import Channel

SignalFormat = Literal["json", "csv", "npy", "wav"]

Rows = list[list[float | None]] | None


class Interval(BaseModel):
    """From `start` up to but not including `end`."""

    start: datetime
    end: datetime


class SensorSignal(BaseModel):
    """Evenly spaced rows, each with a value for each channel. A gap is null."""

    sensor_id: str
    start: datetime = Field(description="The time of the first row.")
    end: datetime = Field(description="The time that a row after the last would have.")
    sample_rate: float = Field(description="The sensor's, in Hz.", examples=[256])
    step_seconds: float = Field(description="From one row to the next.", examples=[0.00390625])
    channels: list[Channel] = Field(description="Without names of its own, one called `signal`.")
    scale: Literal["absolute", "unit_norm"] = Field(
        description="`unit_norm` if each frame's amplitude is unknown, as without a `norm`."
    )
    doubtful: list[Interval] = Field(
        description="Times with frames whose bits did not fit the matrix. Do not use those samples."
    )
    signal: Rows = Field(None, description="The samples, unless `points` was given.")
    min: Rows = Field(None, description="With `points`: the least sample of each row's time.")
    max: Rows = Field(None, description="With `points`: the greatest.")
