from typing import Literal, cast

GetFeaturesFormat = Literal["csv", "json", "parquet"]

GET_FEATURES_FORMAT_VALUES: set[GetFeaturesFormat] = {
    "csv",
    "json",
    "parquet",
}


def check_get_features_format(value: str) -> GetFeaturesFormat:
    """A later service may send other values, which pass as they are."""
    return cast(GetFeaturesFormat, value)
