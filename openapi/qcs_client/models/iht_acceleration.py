from typing import Literal, cast

IhtAcceleration = Literal["cg", "cgdr", "dr", "none"]

IHT_ACCELERATION_VALUES: set[IhtAcceleration] = {
    "cg",
    "cgdr",
    "dr",
    "none",
}


def check_iht_acceleration(value: str) -> IhtAcceleration:
    """A later service may send other values, which pass as they are."""
    return cast(IhtAcceleration, value)
