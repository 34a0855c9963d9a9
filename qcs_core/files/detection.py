"""Tell a file's format from its bytes, and hand it to that format's reader."""

import io
import re
import struct
import zipfile

from qcs_core.errors import InputError
from qcs_core.files import isolation
from qcs_core.files.limits import gunzip
from qcs_core.files.parsing import parse, reporting_damage
from qcs_core.files.table import Request, Table

# The other formats go through compiled parsers, which a damaged file can crash or hang.
_SAFE_IN_PROCESS = {"delimited", "npy", "octave"}
_HDF5 = b"\x89HDF\r\n\x1a\n"
_ACCEPTED = "Save it as CSV, .npy, .npz, .mat, Matrix Market, .xlsx, WAV or PNG."
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an .xls workbook or one with a password",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code when opened",
    rb"Octave-1-[LB]": "in Octave's binary format",
    rb'\s*\{\s*"': "a JSON object, and only a bare list of numbers or of rows is read",
    rb"%PDF-": "a PDF",
    rb"\xff\xd8\xff": "a JPEG image",
    rb"GIF8[79]a": "a GIF image",
    rb"II\*\x00|MM\x00\*": "a TIFF image",
    rb"fLaC|OggS|ID3[\x02-\x04]": "compressed audio",
    rb"PAR1\x15": "a Parquet table",
    rb"TDSm": "a TDMS log",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|\x1f\x8b": "a compressed archive",
    rb"version https://git-lfs": "a Git LFS pointer, not the data that it stands for",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML",
}


def read_table(data: bytes, request: Request) -> Table:
    """The numbers in a file of any supported format."""
    if data.startswith(b"\x1f\x8b"):
        with reporting_damage("gzip"):
            data = gunzip(data, request.max_bytes)
    name = detect(data)
    if name in _SAFE_IN_PROCESS:
        return parse(name, data, request)
    return isolation.parse_in_child(name, data, request)


def detect(data: bytes) -> str:
    """The key in `parsing.FORMATS` for these bytes."""
    if not data:
        raise InputError("The file is empty.")
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(b"\x89PNG"):
        return "png"
    if data[:4] in (b"RIFF", b"RIFX", b"RF64") and data[8:12] == b"WAVE":
        return "wav"
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _detect_archive(data)
    if data.startswith(_HDF5) or data.startswith(_HDF5, 512):
        return "hdf5"
    if data[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or _is_matlab_v4(data):
        return "matlab"
    if re.match(rb"MATLAB \d\.\d MAT-file", data):
        raise InputError("The MATLAB file is damaged or cut short.")
    for signature, description in _UNSUPPORTED.items():
        if re.match(signature, data[:256]):
            raise InputError(f"The file is {description}. {_ACCEPTED}")
    # Without its NULs and byte-order mark, the start of UTF-16 text reads as ASCII.
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"(?i)%%?MatrixMarket", start):
        return "matrix_market"
    if re.search(rb"[#%] name: [^\r\n]*[\r\n]+[#%] type: ", start):
        return "octave"
    return "delimited"


def _detect_archive(data: bytes) -> str:
    with reporting_damage("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if any(name.endswith(".npy") for name in names):
        return "npz"
    raise InputError(f"The file is a zip archive, but neither .npz nor .xlsx. {_ACCEPTED}")


def _is_matlab_v4(data: bytes) -> bool:
    """Version 4 has no signature: it opens with a type code, a shape and a name."""
    if len(data) < 22:
        return False
    # The code's digits are the byte order, 0, the number type (0 to 5) and the kind (0 to 2).
    for order, machine in (("<", 0), (">", 1000)):
        code, _, _, is_complex, name_length = struct.unpack_from(f"{order}5I", data)
        if 0 <= code - machine <= 52 and is_complex <= 1 and 1 < name_length <= 256:
            return re.fullmatch(rb"\w+\0", data[20 : 20 + name_length]) is not None
    return False
