from typing import Literal

TransformRowsOrderType0 = Literal[
    "cake_cutting", "coarsest", "random", "variable_density", "zigzag"
]

TRANSFORM_ROWS_ORDER_TYPE_0_VALUES: set[TransformRowsOrderType0] = {
    "cake_cutting",
    "coarsest",
    "random",
    "variable_density",
    "zigzag",
}


def check_transform_rows_order_type_0(value: str) -> TransformRowsOrderType0:
    if value in TRANSFORM_ROWS_ORDER_TYPE_0_VALUES:
        return value
    raise TypeError(
        f"Unexpected value {value!r}. Expected one of {TRANSFORM_ROWS_ORDER_TYPE_0_VALUES!r}"
    )
