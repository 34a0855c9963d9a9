from typing import Literal, cast

EncodeRecordingKindType0 = Literal["gaussian", "hadamard", "rademacher", "single_pixel"]

ENCODE_RECORDING_KIND_TYPE_0_VALUES: set[EncodeRecordingKindType0] = {
    "gaussian",
    "hadamard",
    "rademacher",
    "single_pixel",
}


def check_encode_recording_kind_type_0(value: str) -> EncodeRecordingKindType0:
    """A later service may send other values, which pass as they are."""
    return cast(EncodeRecordingKindType0, value)
