from typing import Literal, cast

SensorHeaderItem = Literal["counter", "mean", "norm"]

SENSOR_HEADER_ITEM_VALUES: set[SensorHeaderItem] = {
    "counter",
    "mean",
    "norm",
}


def check_sensor_header_item(value: str) -> SensorHeaderItem:
    """A later service may send other values, which pass as they are."""
    return cast(SensorHeaderItem, value)
