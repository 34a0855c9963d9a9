"""What a sensor's definition asks to be watched: bands of frequencies, and limits on features."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from qcs_core.model import Model, Real

MAX_BANDS = 16
MAX_LIMITS = 32

Feature = Literal["mean", "rms", "peak", "peak_frequency", "estimated_snr_db", "novelty"]


class Band(Model):
    """A range of frequencies whose RMS is one of each frame's features."""

    name: str = Field(min_length=1, max_length=64, examples=["bearing"])
    low: Real = Field(ge=0, examples=[80])
    """In Hz."""
    high: Real = Field(examples=[120])
    """In Hz, up to half of the sample rate."""

    @field_validator("name")
    @classmethod
    def _one_line(cls, name: str) -> str:
        if not name.isprintable() or name != name.strip():
            raise ValueError(f"got {name!r}; expected one line, with no space at either end")
        return name

    @model_validator(mode="after")
    def _has_a_width(self) -> Self:
        if self.high <= self.low:
            raise ValueError(
                f"it goes from {self.low:g} to {self.high:g} Hz; expected high to be above low"
            )
        return self


class Limit(Model):
    """A frame whose feature is above `above`, or below `below`, raises an alert."""

    feature: Feature
    band: str | None = Field(default=None, max_length=64)
    """With `rms`: the name of one of the sensor's bands, in place of the whole signal."""
    channel: str | None = Field(default=None, max_length=64)
    """By default, any."""
    above: Real | None = Field(default=None, examples=[0.5])
    below: Real | None = None

    @model_validator(mode="after")
    def _can_be_kept(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("it has no number; expected above, below or both")
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise ValueError(
                f"hardly any value is neither above {self.above:g} nor below {self.below:g}; "
                "expected above to be the greater of the two"
            )
        if self.band is not None and self.feature != "rms":
            raise ValueError(
                f"a band has only an RMS; expected feature 'rms', got {self.feature!r}"
            )
        return self
