"""A request for a job. `qcs recover` reads it too, so it imports neither FastAPI nor the store."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from qcs_core import Frame, Problem
from qcs_core.frames.sensor import ChannelList

WebhookUrl = Annotated[
    str | None,
    Field(
        max_length=2000,
        description="Where to post a job when it ends. The operator must have listed the host.",
        examples=["https://hooks.example.com/qcs"],
    ),
]
_SampleNumbers = Annotated[list[Annotated[int, Field(ge=0, lt=2**53)]], Field(fail_fast=True)]


class JobRequest(Problem):
    """Frames to recover, and how they were measured. Only `sensing` and `frames` are required."""

    frames: list[Frame] = Field(
        min_length=1, fail_fast=True, description="The measurements of each frame."
    )
    channels: ChannelList | None = Field(
        None,
        description="Signals that were sampled together. `frames` then has one for each channel "
        "in turn, and the channels are decoded apart.",
    )
    name: str | None = Field(
        None, max_length=200, description="A label of your own.", examples=["pump-3.csv"]
    )
    frame_starts: _SampleNumbers | None = Field(
        None,
        description="For a recording with gaps: the number of each frame's first sample, from 0, "
        "counting the missing samples too. It gives plots and timed downloads their times.",
        examples=[[0, 512, 6000]],
    )
    include_signal: bool = Field(
        True, description="False leaves `signal` out of the result, which is much smaller then."
    )
    prior_id: str | None = Field(
        None, max_length=100, description="A stored prior to use, in place of learning one."
    )
    webhook_url: WebhookUrl = None
    deadline_seconds: float | None = Field(
        None,
        gt=0,
        le=1e9,
        allow_inf_nan=False,
        description="Fail the job if it has not ended this long after it was accepted. "
        "Without a deadline a job waits for as long as it takes.",
    )

    @field_validator("channels")
    @classmethod
    def _in_every_frame(cls, channels: ChannelList | None, info: ValidationInfo) -> object:
        count = len(info.data.get("frames", ()))
        if channels and count % len(channels):
            raise ValueError(
                f"there are {count} frames; expected a multiple of {len(channels)}, "
                "with one for each channel in turn"
            )
        return channels

    @field_validator("frame_starts")
    @classmethod
    def _one_for_each_frame(cls, starts: list[int] | None, info: ValidationInfo) -> object:
        if starts is None or not info.data.keys() >= {"frames", "channels"}:
            return starts
        count = len(info.data["frames"]) // len(info.data["channels"] or [None])
        if len(starts) != count:
            raise ValueError(f"it has {len(starts)} values; expected one for each frame, {count}")
        for earlier, later in pairwise(starts):
            if later <= earlier:
                raise ValueError(f"{later} follows {earlier}; expected rising numbers")
        return starts
