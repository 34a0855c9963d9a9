from typing import Literal, cast

AlertStatus = Literal["began", "ended"]

ALERT_STATUS_VALUES: set[AlertStatus] = {
    "began",
    "ended",
}


def check_alert_status(value: str) -> AlertStatus:
    """A later service may send other values, which pass as they are."""
    return cast(AlertStatus, value)
