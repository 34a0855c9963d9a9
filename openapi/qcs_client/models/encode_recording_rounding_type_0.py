from typing import Literal

EncodeRecordingRoundingType0 = Literal["floor", "nearest"]

ENCODE_RECORDING_ROUNDING_TYPE_0_VALUES: set[EncodeRecordingRoundingType0] = {
    "floor",
    "nearest",
}


def check_encode_recording_rounding_type_0(value: str) -> EncodeRecordingRoundingType0:
    if value in ENCODE_RECORDING_ROUNDING_TYPE_0_VALUES:
        return value
    raise TypeError(
        f"Unexpected value {value!r}. Expected one of {ENCODE_RECORDING_ROUNDING_TYPE_0_VALUES!r}"
    )
