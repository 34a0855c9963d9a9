from typing import Literal

from pydantic import BaseModel, Field


class Liveness(BaseModel):
    """The API process answers."""

    status: Literal["ok"]


class Readiness(BaseModel):
    """The service accepts jobs."""

    status: Literal["ready"]
    workers: int = Field(description="Decoding processes that are alive.", examples=[2])
