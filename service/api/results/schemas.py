from pydantic import BaseModel, Field


class OriginalFrame(BaseModel):
    """A frame's reference, in the units and on the scale of its result."""

    signal: list[float] = Field(description="Its samples, or their real parts.")
    signal_imag: list[float] | None = Field(None, description="Only in a complex job.")


class Original(BaseModel):
    """The references that came with a job."""

    frames: list[OriginalFrame | None] = Field(
        description="One for each of the result's frames; null where none came."
    )
