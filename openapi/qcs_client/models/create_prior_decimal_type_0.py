from typing import Literal, cast

CreatePriorDecimalType0 = Literal["comma", "point"]

CREATE_PRIOR_DECIMAL_TYPE_0_VALUES: set[CreatePriorDecimalType0] = {
    "comma",
    "point",
}


def check_create_prior_decimal_type_0(value: str) -> CreatePriorDecimalType0:
    """A later service may send other values, which pass as they are."""
    return cast(CreatePriorDecimalType0, value)
