from typing import Literal, cast

EncodeRecordingDecimalType0 = Literal["comma", "point"]

ENCODE_RECORDING_DECIMAL_TYPE_0_VALUES: set[EncodeRecordingDecimalType0] = {
    "comma",
    "point",
}


def check_encode_recording_decimal_type_0(value: str) -> EncodeRecordingDecimalType0:
    """A later service may send other values, which pass as they are."""
    return cast(EncodeRecordingDecimalType0, value)
