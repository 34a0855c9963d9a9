"""A recovered picture as a file of its own."""

import io
from collections.abc import Sequence
from typing import Literal

import numpy as np

from qcs_core.arrays import Floats, Scalars
from qcs_core.errors import InputError
from qcs_core.files import write_arrays
from qcs_core.reporting.export import result_file, signals
from qcs_core.result import Result

ResultFormat = Literal["npy", "csv", "mat", "png", "tiff"]

# Files of pictures are read as levels from 0 to 1. A result is taken to be on that scale if nearly
# all of it lies within this margin of it, and it is not all dark.
_MARGIN, _OUTLIERS, _DARK = 0.1, 0.005, 0.25


def any_file(
    result: Result,
    format: ResultFormat,
    counters: Sequence[int] | None = None,
    *,
    shaped: bool = False,
    frame: int | None = None,
) -> bytes:
    """A picture's file or, unless it is to be `shaped`, `result_file`. A `mat` has the shape."""
    if format == "png" or format == "tiff" or (shaped and format != "mat"):
        return _picture_file(result, format, frame)
    if frame is not None:
        raise InputError("`frame` picks a band of a picture: of png, tiff, or a shaped npy or csv.")
    return result_file(result, format, counters)


def _picture_file(result: Result, format: ResultFormat, frame: int | None) -> bytes:
    """The frames of a result, or one `frame`, as the colours or bands of one picture."""
    shape = result.shape or result.basis.shape
    if shape is None:
        raise InputError("The result is no picture: its job has no shape.")
    bands: Scalars = signals(result).reshape(-1, *shape)
    bands = bands if frame is None else bands[frame : frame + 1]
    if format == "npy":
        return write_arrays(
            {"image": bands[0] if len(bands) == 1 else np.moveaxis(bands, 0, -1)}, "npy"
        )
    if format == "csv":
        lines = (
            ",".join(str(value).strip("()") for value in row)
            for row in bands.reshape(-1, shape[-1])
        )
        return "".join(f"{line}\n" for line in lines).encode()

    is_colour = len(bands) == 3 and len(shape) == 2
    pages = np.nan_to_num(np.abs(bands) if np.iscomplexobj(bands) else bands.real).reshape(
        -1, *shape[-2:]
    )
    black, white = _range(pages, is_absolute=result.frames[frame or 0].scale == "absolute")
    levels = np.clip((pages - black) / (white - black), 0, 1)
    text, file = f"black {black:.9g}, white {white:.9g}", io.BytesIO()
    if format == "tiff":
        import tifffile

        pixels = np.round(65535 * (np.moveaxis(levels, 0, -1) if is_colour else levels)).astype(
            np.uint16
        )
        kind = "rgb" if is_colour else "minisblack"
        tifffile.imwrite(file, pixels, photometric=kind, description=text, metadata=None)
    else:
        from PIL import Image, PngImagePlugin

        about = PngImagePlugin.PngInfo()
        about.add_text("Description", text)
        whole = np.moveaxis(levels, 0, -1) if is_colour else np.hstack(list(levels))
        Image.fromarray(np.round(255 * whole).astype(np.uint8)).save(file, "png", pnginfo=about)
    return file.getvalue()


def _range(pages: Floats, *, is_absolute: bool) -> tuple[float, float]:
    """The values that become black and white."""
    low, high = np.quantile(pages, [_OUTLIERS, 1 - _OUTLIERS])
    if is_absolute and low > -_MARGIN and _DARK < high < 1 + _MARGIN:
        return 0.0, 1.0
    black, white = float(pages.min()), float(pages.max())
    return black, white if white > black else black + max(abs(black), 1)
