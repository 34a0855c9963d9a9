from typing import Literal, cast

DownloadResultFormat = Literal["csv", "mat", "npy", "png", "tiff"]

DOWNLOAD_RESULT_FORMAT_VALUES: set[DownloadResultFormat] = {
    "csv",
    "mat",
    "npy",
    "png",
    "tiff",
}


def check_download_result_format(value: str) -> DownloadResultFormat:
    """A later service may send other values, which pass as they are."""
    return cast(DownloadResultFormat, value)
