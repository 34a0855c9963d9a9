from typing import Literal, cast

AqihtCgdrAim = Literal["cells", "levels"]

AQIHT_CGDR_AIM_VALUES: set[AqihtCgdrAim] = {
    "cells",
    "levels",
}


def check_aqiht_cgdr_aim(value: str) -> AqihtCgdrAim:
    """A later service may send other values, which pass as they are."""
    return cast(AqihtCgdrAim, value)
