from typing import Literal, cast

AqihtDrAim = Literal["cells", "levels"]

AQIHT_DR_AIM_VALUES: set[AqihtDrAim] = {
    "cells",
    "levels",
}


def check_aqiht_dr_aim(value: str) -> AqihtDrAim:
    """A later service may send other values, which pass as they are."""
    return cast(AqihtDrAim, value)
