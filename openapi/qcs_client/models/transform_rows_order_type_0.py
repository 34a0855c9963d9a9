from typing import Literal, cast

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
    """A later service may send other values, which pass as they are."""
    return cast(TransformRowsOrderType0, value)
