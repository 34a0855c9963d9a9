from typing import Literal, cast

AqihtCgAim = Literal["cells", "levels"]

AQIHT_CG_AIM_VALUES: set[AqihtCgAim] = {
    "cells",
    "levels",
}


def check_aqiht_cg_aim(value: str) -> AqihtCgAim:
    """A later service may send other values, which pass as they are."""
    return cast(AqihtCgAim, value)
