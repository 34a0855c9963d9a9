from typing import Literal

VampCovariance = Literal["full", "shared"]

VAMP_COVARIANCE_VALUES: set[VampCovariance] = {
    "full",
    "shared",
}


def check_vamp_covariance(value: str) -> VampCovariance:
    if value in VAMP_COVARIANCE_VALUES:
        return value
    raise TypeError(f"Unexpected value {value!r}. Expected one of {VAMP_COVARIANCE_VALUES!r}")
