"""Tell a file's format from its bytes, and hand it to that format's reader."""

import io
import re
import struct
import zipfile

from qcs_core.errors import InputError
from qcs_core.files import archive, isolation
from qcs_core.files.limits import gunzip
from qcs_core.files.parsing import check_installed, parse, reporting_damage
from qcs_core.files.table import Request, Table

# The other formats go through compiled parsers, which a damaged file can crash or hang.
_SAFE_IN_PROCESS = {"delimited", "lvm", "npy", "octave", "sigmf"}
_HDF5 = b"\x89HDF\r\n\x1a\n"
_ACCEPTED = "Save it as CSV, .npy, .npz, .mat, Matrix Market, .xlsx, WAV or PNG."
_LONGEST_JSON_LINE = 2**16
_SIGNATURES = {
    rb"\x93NUMPY": "npy",
    rb"\x89PNG|\xff\xd8\xff|II[*+]\x00|MM\x00[*+]": "image",
    rb"(?s)(RIFF|RIFX|RF64).{4}WAVE|fLaC": "sound",
    rb"PAR1\x15": "parquet",
    rb"TDSm": "tdms",
}
_TEXT_SIGNATURES = {
    rb"(?i)%%?MatrixMarket": "matrix_market",
    rb"(?s).*[#%] name: [^\r\n]*[\r\n]+[#%] type: ": "octave",
    rb"LabVIEW Measurement[\t,\r\n]": "lvm",
    rb"(#[^\n]*\n)*[-\w]+ \d[^\n]*\n(#[^\n]*\n)*[-\w]+\.(dat|mat) +\d": "wfdb",
}
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an .xls workbook or one with a password",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code when opened",
    rb"Octave-1-[LB]": "in Octave's binary format",
    rb"%PDF-": "a PDF",
    rb"GIF8[79]a": "a GIF image",
    rb"OggS|ID3[\x02-\x04]": "Ogg or MP3 audio",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|\x1f\x8b": "a compressed archive",
    rb"version https://git-lfs": "a Git LFS pointer, not the data that it stands for",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML",
}


def read_table(data: bytes, request: Request) -> Table:
    """The numbers in a file of any supported format."""
    if request.sample_type is not None:
        return parse("raw", data, request)
    name = detect(data := _gunzipped(data, request))
    if name == "zip":
        with reporting_damage("zip"):
            data, request = archive.open_table(data, request)
        name = detect(data := _gunzipped(data, request))
        if name == "zip":
            raise InputError("The zip archive holds another. Unpack it first.")
    check_installed(name)
    if name in _SAFE_IN_PROCESS:
        return parse(name, data, request)
    return isolation.parse_in_child(name, data, request)


def is_json_document(data: bytes) -> bool:
    """Whether the text opens one JSON object, and is not JSON Lines, with one on each line."""
    start = _as_ascii(data[:_LONGEST_JSON_LINE])
    return start.startswith(b"{") and not re.search(rb"\}[ \t]*[\r\n]+[ \t]*\{", start)


def _gunzipped(data: bytes, request: Request) -> bytes:
    with reporting_damage("gzip"):
        return gunzip(data, request.max_bytes) if data.startswith(b"\x1f\x8b") else data


def _as_ascii(start: bytes) -> bytes:
    """Without its NULs and byte-order mark, the start of UTF-16 text reads as ASCII."""
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def detect(data: bytes) -> str:
    """The key in `parsing.FORMATS` for these bytes, or "zip" for an archive of other files."""
    if not data:
        raise InputError("The file is empty.")
    for signature, name in _SIGNATURES.items():
        if re.match(signature, data[:256]):
            return name
    if data.startswith(b"ID3") and data.startswith(b"fLaC", _id3_length(data)):
        return "sound"
    if _is_edf(data):
        return "edf"
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _detect_archive(data)
    if data.startswith(b"ustar", 257):
        return "sigmf"
    # The user's own block may come first. It is 512 bytes long, or twice that, and so on.
    if any(data.startswith(_HDF5, at) for at in (0, *(2**k for k in range(9, 40)))):
        return "hdf5"
    if data[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or _is_matlab_v4(data):
        return "matlab"
    if re.match(rb"MATLAB \d\.\d MAT-file", data):
        raise InputError("The MATLAB file is damaged or cut short.")
    for signature, description in _UNSUPPORTED.items():
        if re.match(signature, data[:256]):
            raise InputError(f"The file is {description}. {_ACCEPTED}")
    start = _as_ascii(data[:4096])
    if re.match(rb'\{\s*"', start) and is_json_document(data):
        raise InputError(
            "The file is a JSON object. Expected a list of numbers, of rows or of objects, "
            "or an object on each line."
        )
    for signature, name in _TEXT_SIGNATURES.items():
        if re.match(signature, start):
            return name
    return "delimited"


def _detect_archive(data: bytes) -> str:
    with reporting_damage("zip"), zipfile.ZipFile(io.BytesIO(data)) as zipped:
        names = zipped.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if any(name.endswith(".npy") for name in names):
        return "npz"
    if "mimetype" in names or "[Content_Types].xml" in names:
        raise InputError(f"The file is an office document, but not .xlsx. {_ACCEPTED}")
    return "wfdb" if any(name.endswith(".hea") for name in names) else "zip"


def _id3_length(data: bytes) -> int:
    """A tag has a header of 10 bytes, which ends in the length of the rest, 7 bits to a byte."""
    return 10 + sum(byte << 7 * place for place, byte in enumerate(data[6:10][::-1]))


def _is_edf(data: bytes) -> bool:
    """A row of text may start as EDF does, but does not go on to state its header's length."""
    length, signals = (field.strip(b" \0") for field in (data[184:192], data[252:256]))
    starts = re.match(rb"0[ \0]{7}|\xffBIOSEMI", data) and length.isdigit() and signals.isdigit()
    return bool(starts) and int(length) == 256 * (int(signals) + 1)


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
