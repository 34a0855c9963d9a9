from typing import Literal

UniformRounding = Literal["floor", "nearest"]

UNIFORM_ROUNDING_VALUES: set[UniformRounding] = {
    "floor",
    "nearest",
}


def check_uniform_rounding(value: str) -> UniformRounding:
    if value in UNIFORM_ROUNDING_VALUES:
        return value
    raise TypeError(f"Unexpected value {value!r}. Expected one of {UNIFORM_ROUNDING_VALUES!r}")
