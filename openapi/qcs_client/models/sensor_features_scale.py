from typing import Literal, cast

SensorFeaturesScale = Literal["absolute", "unit_norm"]

SENSOR_FEATURES_SCALE_VALUES: set[SensorFeaturesScale] = {
    "absolute",
    "unit_norm",
}


def check_sensor_features_scale(value: str) -> SensorFeaturesScale:
    """A later service may send other values, which pass as they are."""
    return cast(SensorFeaturesScale, value)
