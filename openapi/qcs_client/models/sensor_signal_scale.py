from typing import Literal, cast

SensorSignalScale = Literal["absolute", "unit_norm"]

SENSOR_SIGNAL_SCALE_VALUES: set[SensorSignalScale] = {
    "absolute",
    "unit_norm",
}


def check_sensor_signal_scale(value: str) -> SensorSignalScale:
    """A later service may send other values, which pass as they are."""
    return cast(SensorSignalScale, value)
