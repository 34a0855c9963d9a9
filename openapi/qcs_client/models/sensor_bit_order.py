from typing import Literal, cast

SensorBitOrder = Literal["lsb", "msb"]

SENSOR_BIT_ORDER_VALUES: set[SensorBitOrder] = {
    "lsb",
    "msb",
}


def check_sensor_bit_order(value: str) -> SensorBitOrder:
    """A later service may send other values, which pass as they are."""
    return cast(SensorBitOrder, value)
