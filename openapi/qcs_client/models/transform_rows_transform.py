from typing import Literal

TransformRowsTransform = Literal["cosine", "fourier", "hadamard", "identity", "walsh"]

TRANSFORM_ROWS_TRANSFORM_VALUES: set[TransformRowsTransform] = {
    "cosine",
    "fourier",
    "hadamard",
    "identity",
    "walsh",
}


def check_transform_rows_transform(value: str) -> TransformRowsTransform:
    if value in TRANSFORM_ROWS_TRANSFORM_VALUES:
        return value
    raise TypeError(
        f"Unexpected value {value!r}. Expected one of {TRANSFORM_ROWS_TRANSFORM_VALUES!r}"
    )
