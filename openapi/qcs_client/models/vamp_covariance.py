from typing import Literal, cast

VampCovariance = Literal["full", "shared"]

VAMP_COVARIANCE_VALUES: set[VampCovariance] = {
    "full",
    "shared",
}


def check_vamp_covariance(value: str) -> VampCovariance:
    """A later service may send other values, which pass as they are."""
    return cast(VampCovariance, value)
