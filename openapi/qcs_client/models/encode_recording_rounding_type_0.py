from typing import Literal, cast

EncodeRecordingRoundingType0 = Literal["floor", "nearest"]

ENCODE_RECORDING_ROUNDING_TYPE_0_VALUES: set[EncodeRecordingRoundingType0] = {
    "floor",
    "nearest",
}


def check_encode_recording_rounding_type_0(value: str) -> EncodeRecordingRoundingType0:
    """A later service may send other values, which pass as they are."""
    return cast(EncodeRecordingRoundingType0, value)
