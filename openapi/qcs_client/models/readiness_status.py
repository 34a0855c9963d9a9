from typing import Literal, cast

ReadinessStatus = Literal["ready"]

READINESS_STATUS_VALUES: set[ReadinessStatus] = {
    "ready",
}


def check_readiness_status(value: str) -> ReadinessStatus:
    """A later service may send other values, which pass as they are."""
    return cast(ReadinessStatus, value)
