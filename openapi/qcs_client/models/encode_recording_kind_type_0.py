from typing import Literal

EncodeRecordingKindType0 = Literal["gaussian", "hadamard", "rademacher", "single_pixel"]

ENCODE_RECORDING_KIND_TYPE_0_VALUES: set[EncodeRecordingKindType0] = {
    "gaussian",
    "hadamard",
    "rademacher",
    "single_pixel",
}


def check_encode_recording_kind_type_0(value: str) -> EncodeRecordingKindType0:
    if value in ENCODE_RECORDING_KIND_TYPE_0_VALUES:
        return value
    raise TypeError(
        f"Unexpected value {value!r}. Expected one of {ENCODE_RECORDING_KIND_TYPE_0_VALUES!r}"
    )
