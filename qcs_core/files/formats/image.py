"""PNG, JPEG and TIFF images, as grey levels from 0 to 1."""

import io
from typing import Any

import numpy as np
from PIL import ImageOps
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.TiffImagePlugin import TiffImageFile

from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape
from qcs_core.files.table import Request, Table

_LUMA = (299, 587, 114)  # ITU-R BT.601, in thousandths so that grey stays exact
_KINDS = {b"\x89": PngImageFile, b"\xff": JpegImageFile}


def read(data: bytes, request: Request) -> Table:
    image: Any
    with _KINDS.get(data[:1], TiffImageFile)(io.BytesIO(data)) as image:
        if image.format == "TIFF" and image.n_frames > 1:
            image.seek(_page(image.n_frames, request.variable))
        check_shape((image.height, image.width), request.max_bytes)
        if image.format != "PNG":
            ImageOps.exif_transpose(image, in_place=True)  # upright, as a viewer shows a photo
        if image.mode.startswith("I;16"):
            return Table(np.asarray(image) / 65535, "image")
        if image.mode in ("I", "F"):  # signed, 32-bit or floating point: measured values
            return Table(np.asarray(image, dtype=float), "image")
        pixels = np.asarray(image.convert("RGBA"))
    grey = (pixels[..., :3] @ np.array(_LUMA, np.int32)) / 255_000
    if (pixels[..., 3] < 255).any():  # as it looks on a white page
        grey = 1 - (1 - grey) * (pixels[..., 3] / 255)
    return Table(grey, "image")


def _page(count: int, wanted: str | None) -> int:
    if wanted is None or wanted not in map(str, range(1, count + 1)):
        raise InputError(
            f"The TIFF file has {count} pages. Set `variable` to one of: 1 to {count}."
        )
    return int(wanted) - 1
