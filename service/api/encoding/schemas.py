from pydantic import BaseModel, Field

from service.api.jobs.request import JobRequest


class Encoding(BaseModel):
    """A recording as a sensor would send it."""

    request: JobRequest = Field(description="Post it to `/v1/jobs` as it is.")
    frame_bytes: int = Field(
        description="What the sensor sends for one frame: its codes, its mean and its norm.",
        examples=[72],
    )
    notes: list[str] = Field(description="What was left out of the recording, in plain words.")
