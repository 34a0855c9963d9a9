from typing import Literal, cast

EncodeRecordingLayoutType0 = Literal["columns", "image", "rows"]

ENCODE_RECORDING_LAYOUT_TYPE_0_VALUES: set[EncodeRecordingLayoutType0] = {
    "columns",
    "image",
    "rows",
}


def check_encode_recording_layout_type_0(value: str) -> EncodeRecordingLayoutType0:
    """A later service may send other values, which pass as they are."""
    return cast(EncodeRecordingLayoutType0, value)
