from typing import Literal, cast

LivenessStatus = Literal["ok"]

LIVENESS_STATUS_VALUES: set[LivenessStatus] = {
    "ok",
}


def check_liveness_status(value: str) -> LivenessStatus:
    """A later service may send other values, which pass as they are."""
    return cast(LivenessStatus, value)
