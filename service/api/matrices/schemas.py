from datetime import datetime
from typing import Annotated, Self

from fastapi import Query
from pydantic import BaseModel, Field

from qcs_core.operators.seeds import MOST_ROUNDS
from service.http.paging import NextCursor
from workers.store.catalogue.blobs import BlobRecord

Rounds = Annotated[
    int, Query(ge=1, le=MOST_ROUNDS, description="For `hadamard`: rounds of signs and transform.")
]


class StoredMatrix(BaseModel):
    """An uploaded sensing matrix or dictionary."""

    id: str = Field(
        description="Name it as `sensing.matrix_id` or `basis.matrix_id`. Equal matrices have "
        "equal ids."
    )
    m: int = Field(description="Rows: measurements in a frame.", examples=[512])
    n: int = Field(description="Columns: samples in a frame.", examples=[1024])
    complex: bool = Field(False, description="Whether it is complex, and so needs a complex job.")
    nonzeros: int | None = Field(None, description="Its stored entries, if it is kept sparse.")
    notes: list[str] = Field(description="What is unusual about it, in plain words.")
    created_at: datetime = Field(description="When it was first uploaded.")

    @classmethod
    def of(cls, blob: BlobRecord) -> Self:
        return cls(id=blob.id, created_at=blob.created_at, **blob.about)


class MatrixPage(BaseModel):
    """Matrices, newest first."""

    items: list[StoredMatrix]
    next_cursor: NextCursor
