from typing import Literal, cast

FrameResultScale = Literal["absolute", "unit_norm"]

FRAME_RESULT_SCALE_VALUES: set[FrameResultScale] = {
    "absolute",
    "unit_norm",
}


def check_frame_result_scale(value: str) -> FrameResultScale:
    """A later service may send other values, which pass as they are."""
    return cast(FrameResultScale, value)
