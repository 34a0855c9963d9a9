from typing import Literal

from pydantic import BaseModel, Field


class Liveness(BaseModel):
    """The API process answers."""

    status: Literal["ok"]


class Readiness(BaseModel):
    """The service accepts jobs."""

    status: Literal["ready"]
    workers: int = Field(description="Decoding processes that are alive.", examples=[2])
    warnings: list[str] | None = Field(
        None,
        description="Faults in spite of which jobs are accepted. It is absent if there is none.",
        examples=[["The history's database is unavailable."]],
    )
