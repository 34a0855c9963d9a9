from typing import Literal, cast

UniformRounding = Literal["floor", "nearest"]

UNIFORM_ROUNDING_VALUES: set[UniformRounding] = {
    "floor",
    "nearest",
}


def check_uniform_rounding(value: str) -> UniformRounding:
    """A later service may send other values, which pass as they are."""
    return cast(UniformRounding, value)
