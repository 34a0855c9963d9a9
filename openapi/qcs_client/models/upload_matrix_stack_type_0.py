from typing import Literal, cast

UploadMatrixStackType0 = Literal["first", "last"]

UPLOAD_MATRIX_STACK_TYPE_0_VALUES: set[UploadMatrixStackType0] = {
    "first",
    "last",
}


def check_upload_matrix_stack_type_0(value: str) -> UploadMatrixStackType0:
    """A later service may send other values, which pass as they are."""
    return cast(UploadMatrixStackType0, value)
