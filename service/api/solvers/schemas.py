from typing import Any

from pydantic import BaseModel, Field


class SolverEntry(BaseModel):
    """A solver that a job can name."""

    name: str = Field(description="Name it as `solver.name`.", examples=["auto"])
    summary: str = Field(description="What it does.")
    when: str = Field(description="When to choose it.")
    citation: str = Field(description="The paper that it follows.")
    signs_only: bool = Field(description="Whether it takes one-bit measurements only.")
    options: dict[str, Any] = Field(description="The JSON Schema of `solver` with this name.")


class SolverList(BaseModel):
    """Every solver."""

    items: list[SolverEntry]
