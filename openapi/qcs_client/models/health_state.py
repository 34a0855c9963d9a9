from typing import Literal, cast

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
    """A later service may send other values, which pass as they are."""
    return cast(HealthState, value)
