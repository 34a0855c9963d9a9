from typing import Literal, cast

TransformRowsTransform = Literal["cosine", "fourier", "hadamard", "identity", "walsh"]

TRANSFORM_ROWS_TRANSFORM_VALUES: set[TransformRowsTransform] = {
    "cosine",
    "fourier",
    "hadamard",
    "identity",
    "walsh",
}


def check_transform_rows_transform(value: str) -> TransformRowsTransform:
    """A later service may send other values, which pass as they are."""
    return cast(TransformRowsTransform, value)
