from typing import Literal

from pydantic import BaseModel, Field


class Example(BaseModel):
    """A built-in recording, with settings of `POST /v1/encode` that suit it."""

    name: str = Field(description="Its file is at `/v1/examples/{name}`.", examples=["ecg"])
    title: str = Field(description="A word or two.", examples=["Heartbeat"])
    description: str = Field(description="What it is, and where it comes from.")
    format: Literal["npy", "png"] = Field(description="The format of its file.")
    n: int | None = Field(description="Samples per frame; null for an image.", examples=[1024])
    bits: int = Field(description="Bits per measurement.", examples=[1])
    budget: float = Field(description="Bits sent per sample.", examples=[1])
    basis: Literal["identity", "dct", "wavelet"] = Field(
        description="The basis to give a solver that cannot choose one."
    )
    kind: str | None = Field(None, description="The `kind` of matrix, if not the default.")
    sparsity: int | None = Field(None, description="Its sparsity, if it is exactly sparse.")


class ExampleList(BaseModel):
    """Every example."""

    items: list[Example]
