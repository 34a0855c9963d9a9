from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from qcs_core.model import Model
from service.http.paging import NextCursor
from workers.store.catalogue.blobs import BlobRecord

PriorSource = Literal["recording", "job", "sensor"]


class PriorRequest(Model):
    """Where to take a prior from, other than a recording. Give `job_id` or `sensor_id`."""

    job_id: str | None = Field(
        None, min_length=1, max_length=100, description="A job that has succeeded."
    )
    sensor_id: str | None = Field(
        None, max_length=100, description="A learning sensor: what it has learned so far."
    )
    channel: str | None = Field(
        None, max_length=64, description="Whose prior to take, if there are several channels."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.job_id is None) == (self.sensor_id is None):
            raise ValueError(
                "expected exactly one of job_id and sensor_id, or a recording's file as the body"
            )
        return self


class StoredPrior(BaseModel):
    """A stored prior. It serves for any matrix, quantizer, offset and amplitude."""

    id: str = Field(description="Name it as `prior_id` in a job or a sensor.")
    source: PriorSource = Field(description="What it was learned from, unless it was `uploaded`.")
    uploaded: bool = Field(
        False, description="It came as a prior's file, and its true source is not known."
    )
    created_at: datetime = Field(description="When it was first stored.")

    @classmethod
    def of(cls, blob: BlobRecord) -> Self:
        return cls(id=blob.id, created_at=blob.created_at, **blob.about)


class PriorPage(BaseModel):
    """Priors, newest first."""

    items: list[StoredPrior]
    next_cursor: NextCursor
