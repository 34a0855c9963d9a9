"""Turn a text file's bytes into text with plain line ends."""

import codecs
import json
import re

from qcs_core.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp932", "cp949", "cp950", "gb18030"]
_SAMPLE_BYTES = 2**16
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes) -> str:
    # A logger that loses power leaves NULs at the end, and DOS programs leave a Ctrl-Z.
    text = _decode(data).rstrip("\0\x1a")
    sample = text[:_SAMPLE_BYTES]
    # Text has a stray control character at most; in random bytes, one in ten is one.
    if len(_CONTROL.findall(sample)) > 2 + len(sample) // 50:
        raise InputError(
            "The file is not in a known format. Expected text, .xlsx, .npy, .npz, .mat, Parquet, "
            "EDF, TDMS, WAV, FLAC, PNG, JPEG, TIFF, or a zip of one. A WFDB .dat file needs its "
            ".hea file, in one zip. For bare samples, set `sample_type`."
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "")  # joining files leaves marks in the middle


def json_as_utf8(data: bytes) -> bytes:
    """JSON in plain UTF-8. PowerShell writes UTF-16, and Notepad a byte order mark.

    Raises `UnicodeError`, a `ValueError`, if UTF-16 or UTF-32 is cut short or malformed.
    """
    encoding = json.detect_encoding(data)
    if encoding.startswith("utf-8"):
        return data.removeprefix(codecs.BOM_UTF8)
    return data.decode(encoding).encode()


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    start = data[:256].rstrip(b"\0")
    for encoding, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    """A guess is enough: digits and separators are the same in all, so only names depend on it."""
    lines = data[:_SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())
    # Western text has accents, degree signs and no-break spaces one or two at a time.
    if not re.search(rb"[\x80-\xff]{3}|[\x81-\x9f].[\x81-\x9f]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
