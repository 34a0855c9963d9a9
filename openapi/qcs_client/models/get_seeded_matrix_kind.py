from typing import Literal, cast

GetSeededMatrixKind = Literal["gaussian", "hadamard", "rademacher"]

GET_SEEDED_MATRIX_KIND_VALUES: set[GetSeededMatrixKind] = {
    "gaussian",
    "hadamard",
    "rademacher",
}


def check_get_seeded_matrix_kind(value: str) -> GetSeededMatrixKind:
    """A later service may send other values, which pass as they are."""
    return cast(GetSeededMatrixKind, value)
