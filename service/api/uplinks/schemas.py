"""Uplinks on the wire: one JSON object on each line."""

from pydantic import Base64Bytes, BaseModel, Field

from service.http.times import Time


class UplinkLine(BaseModel):
    """What a sensor sent in one request or message."""

    data: Base64Bytes = Field(description="The bytes as they were sent, in base64.")
    received_at: Time | None = Field(None, description="When they were received.")
    time: Time | None = Field(None, description="The time of the first sample, if one was given.")
    version: int | None = Field(None, description="That of the definition which explains them.")


class UplinksAccepted(BaseModel):
    """What `POST /v1/sensors/{id}/uplinks` did."""

    accepted: int = Field(description="How many uplinks are now stored durably.")
    last_job_id: str | None = Field(description="The job of the last one, which ends last.")
