"""A signal and its spectrum on the wire."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from qcs_core.frames.sensor import Channel

SignalFormat = Literal["json", "csv", "npy", "wav", "parquet"]

Rows = list[list[float | None]] | None
Scale = Annotated[
    Literal["absolute", "unit_norm"],
    Field(description="`unit_norm` if each frame's amplitude is unknown, as without a `norm`."),
]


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
    scale: Scale
    doubtful: list[Interval] = Field(
        description="Times with frames whose bits did not fit the matrix. Do not use those samples."
    )
    signal: Rows = Field(None, description="The samples, unless `points` was given.")
    min: Rows = Field(None, description="With `points`: the least sample of each row's time.")
    max: Rows = Field(None, description="With `points`: the greatest.")


class ChannelSpectrum(BaseModel):
    """One channel's part of a spectrum."""

    name: str
    unit: str | None = Field(description="That of `amplitudes`.", examples=["g"])
    frames: int = Field(description="How many of the frames had this channel.")
    amplitudes: list[float | None] = Field(
        description="For each frequency: a sine of amplitude A reads A. Null where the channel "
        "has no frame whose sample rate reaches that frequency."
    )


class SensorSpectrum(BaseModel):
    """The root of the frames' mean power at each frequency. Without frames, the lists are empty."""

    sensor_id: str
    scale: Scale
    frames: int = Field(description="How many frames were averaged.")
    frames_left_out: int = Field(
        description="Doubtful frames, those that overlap another, and as many as would fill the "
        "gaps between frames. It does not count any that were skipped."
    )
    frames_doubtful: int = Field(description="How many of those did not fit the matrix.")
    frames_skipped: int = Field(description="How many `max_frames` passed over, missing or not.")
    frequencies: list[float] = Field(
        description="In Hz, from 0 up to half the highest sample rate. Their spacing is a quarter "
        "of sample_rate / n, for the version that makes that least."
    )
    channels: list[ChannelSpectrum]
