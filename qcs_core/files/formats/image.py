"""PNG, JPEG and TIFF images, as levels from 0 to 1: grey, unless their colours are asked for."""

import io
import re
from typing import Any

import numpy as np
from PIL import ImageOps
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.TiffImagePlugin import (
    BITSPERSAMPLE,
    PHOTOMETRIC_INTERPRETATION,
    PLANAR_CONFIGURATION,
    SAMPLEFORMAT,
    TiffImageFile,
)

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape
from qcs_core.files.table import Request, Table, from_array

_LUMA = (299, 587, 114)  # ITU-R BT.601, in thousandths so that grey stays exact
_COLOUR_DROPPED = "The colour is dropped: only each pixel's brightness is measured."
_WHITE_IS_ZERO, _SIGNED, _PLANES = 0, 2, 2  # values of TIFF's tags
_RESAVE = "Save it as PNG, or its numbers as .npy."
_KINDS = {b"\x89": PngImageFile, b"\xff": JpegImageFile}
_OTHER_ORDER = {"B": "L", "L": "B", "N": "B" if np.little_endian else "L"}


def read(data: bytes, request: Request) -> Table:
    with _open(data) as image:
        count = image.n_frames if image.format == "TIFF" else 1
        check_shape((image.height, image.width), request.max_bytes)
        if count > 1 and request.wants == "matrix" and request.variable is None:
            request.check_size((count, image.height, image.width))
            return from_array(
                np.array([_grey(*_pixels(data, image, page)) for page in range(count)]), request
            )
        page = _page(count, request.variable) if count > 1 else 0
        if not request.colours:
            pixels, white = _pixels(data, image, page)
            has_colour = pixels.shape[2] > 1 and (pixels[..., 1:3] != pixels[..., :1]).any()
            notes = [_COLOUR_DROPPED] if has_colour and request.wants == "recording" else []
            return Table(_grey(pixels, white), "image", notes=notes)
        request.check_size((3, image.height, image.width))
        pixels, white = _pixels(data, image, page)
    bands = np.moveaxis(_on_white(pixels[..., :3] / white, pixels[..., 3:], white), 2, 0)
    return Table(bands.reshape(len(bands), -1), "image", sides=list(bands.shape))


def _open(data: bytes) -> Any:
    try:
        return _KINDS.get(data[:1], TiffImageFile)(io.BytesIO(data))
    except SyntaxError as error:
        if "unknown pixel mode" not in str(error):
            raise
        raise InputError(f"The TIFF file's type of pixel cannot be read. {_RESAVE}") from None


def _grey(pixels: Any, white: int) -> Floats:
    if pixels.shape[2] == 1:
        return np.asarray(pixels[..., 0] / white, float)
    grey = (pixels[..., :3] @ np.array(_LUMA, np.int32))[..., None] / (1000 * white)
    return _on_white(grey, pixels[..., 3:], white)[..., 0]


def _on_white(levels: Floats, opacity: Any, white: int) -> Floats:
    return np.asarray(1 - (1 - levels) * (opacity / white)) if (opacity < white).any() else levels


def _pixels(data: bytes, image: Any, page: int) -> tuple[Any, int]:
    """Height x width x either one band or RGBA, and the value that stands for white."""
    image.seek(page)
    tags = getattr(image, "tag_v2", {})
    bits, is_signed = tags.get(BITSPERSAMPLE, (16,))[0], _SIGNED in tags.get(SAMPLEFORMAT, ())
    if bits > 8 and len(image.getbands()) > 1 and tags.get(PLANAR_CONFIGURATION) == _PLANES:
        raise InputError(f"The TIFF file keeps its 16-bit colours in separate planes. {_RESAVE}")
    layouts = {tile.args if image.format == "PNG" else tile.args[0] for tile in image.tile}
    if image.mode.startswith("I;16"):  # Pillow heeds the depth and the sense only up to 8 bits
        levels, white = np.asarray(_upright(image))[..., None], 2**bits - 1
        is_inverted = tags.get(PHOTOMETRIC_INTERPRETATION) == _WHITE_IS_ZERO
        return white - levels if is_inverted else levels, white
    if image.mode in ("I", "F") or is_signed:  # signed, 32-bit or floating point: measured values
        # libtiff gives this machine's byte order, which Pillow would swap again.
        image.tile = [
            tile._replace(args=(re.sub(r"(?<=\d)B", "N", tile.args[0]), *tile.args[1:]))
            if tile.codec_name == "libtiff"
            else tile
            for tile in image.tile
        ]
        values = np.asarray(_upright(image))
        if image.mode != "F":  # its bytes are unsigned and its words signed, whatever the file says
            values = values.view(f"{'i' if is_signed else 'u'}{values.itemsize}")
        return values.astype(float)[..., None], 1
    high = np.asarray(_upright(image).convert("RGBA"))
    if image.mode not in ("RGB", "RGBA") or not all(";16" in layout for layout in layouts):
        return high, 255
    low = _low_bytes(data, page)
    low = low[..., [1, 1, 1, 3]] if layouts == {"LA;16B"} else low
    return high.astype(np.uint16) << 8 | low, 65535


def _low_bytes(data: bytes, page: int) -> Any:
    """Of 16-bit colours Pillow keeps only the high bytes. Told the other order, it keeps these."""

    def other(layout: str) -> str:
        return "RGBA" if layout == "LA;16B" else layout[:-1] + _OTHER_ORDER[layout[-1]]

    with _open(data) as image:
        image.seek(page)
        image.tile = [
            tile._replace(
                args=other(tile.args)
                if image.format == "PNG"
                else (other(tile.args[0]), *tile.args[1:])
            )
            for tile in image.tile
        ]
        return np.asarray(_upright(image).convert("RGBA"))


def _upright(image: Any) -> Any:
    """As a viewer shows a photograph."""
    if image.format != "PNG":
        ImageOps.exif_transpose(image, in_place=True)
    return image


def _page(count: int, wanted: str | None) -> int:
    if wanted is None or wanted not in map(str, range(1, count + 1)):
        raise InputError(
            f"The TIFF file has {count} pages. Set `variable` to one of: 1 to {count}."
        )
    return int(wanted) - 1
