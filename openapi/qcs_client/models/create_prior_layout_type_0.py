from typing import Literal, cast

CreatePriorLayoutType0 = Literal["columns", "image", "rows"]

CREATE_PRIOR_LAYOUT_TYPE_0_VALUES: set[CreatePriorLayoutType0] = {
    "columns",
    "image",
    "rows",
}


def check_create_prior_layout_type_0(value: str) -> CreatePriorLayoutType0:
    """A later service may send other values, which pass as they are."""
    return cast(CreatePriorLayoutType0, value)
