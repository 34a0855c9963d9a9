from typing import Literal

SensorSignalScale = Literal["absolute", "unit_norm"]

SENSOR_SIGNAL_SCALE_VALUES: set[SensorSignalScale] = {
    "absolute",
    "unit_norm",
}


def check_sensor_signal_scale(value: str) -> SensorSignalScale:
    if value in SENSOR_SIGNAL_SCALE_VALUES:
        return value
    raise TypeError(f"Unexpected value {value!r}. Expected one of {SENSOR_SIGNAL_SCALE_VALUES!r}")
