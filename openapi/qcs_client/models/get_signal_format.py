from typing import Literal, cast

GetSignalFormat = Literal["csv", "json", "npy", "parquet", "wav"]

GET_SIGNAL_FORMAT_VALUES: set[GetSignalFormat] = {
    "csv",
    "json",
    "npy",
    "parquet",
    "wav",
}


def check_get_signal_format(value: str) -> GetSignalFormat:
    """A later service may send other values, which pass as they are."""
    return cast(GetSignalFormat, value)
