from typing import Literal, cast

UploadMatrixDecimalType0 = Literal["comma", "point"]

UPLOAD_MATRIX_DECIMAL_TYPE_0_VALUES: set[UploadMatrixDecimalType0] = {
    "comma",
    "point",
}


def check_upload_matrix_decimal_type_0(value: str) -> UploadMatrixDecimalType0:
    """A later service may send other values, which pass as they are."""
    return cast(UploadMatrixDecimalType0, value)
