from typing import Literal, cast

SensorRequestBitOrder = Literal["lsb", "msb"]

SENSOR_REQUEST_BIT_ORDER_VALUES: set[SensorRequestBitOrder] = {
    "lsb",
    "msb",
}


def check_sensor_request_bit_order(value: str) -> SensorRequestBitOrder:
    """A later service may send other values, which pass as they are."""
    return cast(SensorRequestBitOrder, value)
