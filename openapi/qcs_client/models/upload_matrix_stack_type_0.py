from typing import Literal

UploadMatrixStackType0 = Literal["first", "last"]

UPLOAD_MATRIX_STACK_TYPE_0_VALUES: set[UploadMatrixStackType0] = {
    "first",
    "last",
}


def check_upload_matrix_stack_type_0(value: str) -> UploadMatrixStackType0:
    if value in UPLOAD_MATRIX_STACK_TYPE_0_VALUES:
        return value
    raise TypeError(
        f"Unexpected value {value!r}. Expected one of {UPLOAD_MATRIX_STACK_TYPE_0_VALUES!r}"
    )
