from typing import Literal

DownloadResultFormat = Literal["csv", "mat", "npy", "png", "tiff"]

DOWNLOAD_RESULT_FORMAT_VALUES: set[DownloadResultFormat] = {
    "csv",
    "mat",
    "npy",
    "png",
    "tiff",
}


def check_download_result_format(value: str) -> DownloadResultFormat:
    if value in DOWNLOAD_RESULT_FORMAT_VALUES:
        return value
    raise TypeError(
        f"Unexpected value {value!r}. Expected one of {DOWNLOAD_RESULT_FORMAT_VALUES!r}"
    )
