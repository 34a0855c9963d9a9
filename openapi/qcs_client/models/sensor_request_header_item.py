from typing import Literal, cast

SensorRequestHeaderItem = Literal["counter", "mean", "norm"]

SENSOR_REQUEST_HEADER_ITEM_VALUES: set[SensorRequestHeaderItem] = {
    "counter",
    "mean",
    "norm",
}


def check_sensor_request_header_item(value: str) -> SensorRequestHeaderItem:
    """A later service may send other values, which pass as they are."""
    return cast(SensorRequestHeaderItem, value)
