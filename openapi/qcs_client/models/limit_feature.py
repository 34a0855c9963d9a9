from typing import Literal, cast

LimitFeature = Literal["estimated_snr_db", "mean", "novelty", "peak", "peak_frequency", "rms"]

LIMIT_FEATURE_VALUES: set[LimitFeature] = {
    "estimated_snr_db",
    "mean",
    "novelty",
    "peak",
    "peak_frequency",
    "rms",
}


def check_limit_feature(value: str) -> LimitFeature:
    """A later service may send other values, which pass as they are."""
    return cast(LimitFeature, value)
