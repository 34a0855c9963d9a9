"""Features on the wire."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from qcs_core.frames.sensor import Channel

FeatureFormat = Literal["json", "csv", "parquet"]


class FeatureItem(BaseModel):
    """One channel of one frame, in the channel's unit. With `points`, it may be of several."""

    time: datetime = Field(description="That of its first sample.")
    channel: str = Field(examples=["x"])
    mean: float = Field(examples=[1.02])
    rms: float = Field(
        description="The root mean square about the frame's mean. Of several frames, the root mean "
        "square of theirs.",
        examples=[0.21],
    )
    peak: float = Field(
        description="The greatest distance of a sample from its frame's mean.", examples=[0.64]
    )
    peak_frequency: float | None = Field(
        description="In Hz, where the spectrum is highest; null for a constant. Of several frames, "
        "that of the one with the greatest `rms`.",
        examples=[49.8],
    )
    bands: dict[str, float] = Field(
        description="The RMS in each of the `bands` that the sensor had when this was decoded.",
        examples=[{"bearing": 0.03}],
    )
    estimated_snr_db: float | None = Field(
        description="The solver's own error estimate. Of several frames, the lowest.",
        examples=[18.5],
    )
    novelty: float | None = Field(
        description="Under a prior: the share of the power that it did not expect. Of several "
        "frames, the greatest.",
        examples=[0.002],
    )
    warning_codes: list[str] = Field(
        description="Those of any of its frames. With `unrelated`, the bits did not fit the matrix."
    )
    frames: int | None = Field(None, description="How many it stands for, if more than one.")
    rms_min: float | None = Field(None, description="With `frames`: the least `rms` of them.")
    rms_max: float | None = Field(None, description="With `frames`: the greatest.")
    bands_max: dict[str, float] | None = Field(
        None, description="With `frames`: the greatest RMS that any of them has in each band."
    )


class SensorFeatures(BaseModel):
    """The features of the frames that begin from `start` up to `end`."""

    sensor_id: str
    start: datetime | None = Field(description="Null if none was given and there are no frames.")
    end: datetime | None
    step_seconds: float = Field(
        description="The usual time from one item of a channel to the next. Two that are over 2.5 "
        "times as far apart have a gap between them.",
        examples=[1.28],
    )
    channels: list[Channel] = Field(description="Without names of its own, one called `signal`.")
    scale: Literal["absolute", "unit_norm"] = Field(
        description="`unit_norm` if each frame's amplitude is unknown, as without a `norm`. Then "
        "only frequencies and ratios mean anything."
    )
    items: list[FeatureItem] = Field(description="In the order of their times.")
