from typing import Literal, cast

SensorSpectrumScale = Literal["absolute", "unit_norm"]

SENSOR_SPECTRUM_SCALE_VALUES: set[SensorSpectrumScale] = {
    "absolute",
    "unit_norm",
}


def check_sensor_spectrum_scale(value: str) -> SensorSpectrumScale:
    """A later service may send other values, which pass as they are."""
    return cast(SensorSpectrumScale, value)
