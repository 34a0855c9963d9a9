from typing import Literal

GetSignalFormat = Literal["csv", "json", "npy", "wav"]

GET_SIGNAL_FORMAT_VALUES: set[GetSignalFormat] = {
    "csv",
    "json",
    "npy",
    "wav",
}


def check_get_signal_format(value: str) -> GetSignalFormat:
    if value in GET_SIGNAL_FORMAT_VALUES:
        return value
    raise TypeError(f"Unexpected value {value!r}. Expected one of {GET_SIGNAL_FORMAT_VALUES!r}")
