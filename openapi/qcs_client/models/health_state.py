from typing import Literal

HealthState = Literal["failing", "flat", "lossy", "new", "ok", "poor", "silent", "wrong_seed"]

HEALTH_STATE_VALUES: set[HealthState] = {
    "failing",
    "flat",
    "lossy",
    "new",
    "ok",
    "poor",
    "silent",
    "wrong_seed",
}


def check_health_state(value: str) -> HealthState:
    if value in HEALTH_STATE_VALUES:
        return value
    raise TypeError(f"Unexpected value {value!r}. Expected one of {HEALTH_STATE_VALUES!r}")
