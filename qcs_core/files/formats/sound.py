"""WAV and FLAC recordings, one channel in each column, with full scale at 1."""

import io
import re
import struct

import numpy as np
import soundfile

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape
from qcs_core.files.table import Request, Table, from_array, quote

_UNKNOWN_LENGTH = 2**63 - 1  # what libsndfile gives for a FLAC that was written to a pipe
_BLOCK_FRAMES = 2**16
_LARGEST_CHUNK = 2**32 - 1


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    """The library seeks after each read, which fails in a file of unknown length."""

    def seekable(self) -> bool:
        return False


def read(data: bytes, request: Request) -> Table:
    data, notes = _with_true_size(data) if data.startswith((b"RIFF", b"RIFX")) else (data, [])
    try:
        with _Stream(io.BytesIO(data)) as file:
            if file.frames != _UNKNOWN_LENGTH:
                check_shape((file.frames, file.channels), request.max_bytes)
            blocks: list[Floats] = []
            while len(block := file.read(_BLOCK_FRAMES, dtype="float64", always_2d=True)):
                check_shape(
                    (len(blocks) * _BLOCK_FRAMES + len(block), file.channels), request.max_bytes
                )
                blocks.append(block)
            rates: list[float | None] = [float(file.samplerate)] * file.channels
    except soundfile.LibsndfileError as error:
        raise InputError(f"The sound file cannot be read: {quote(error.error_string)}.") from error
    if not blocks:
        raise InputError("The sound file holds no samples.")
    values = from_array(np.concatenate(blocks), request).values
    return Table(values, "sound", rates=rates, notes=notes)


def _with_true_size(data: bytes) -> tuple[bytes, list[str]]:
    """A recorder writes a WAV's sizes last, so one that stops leaves samples past their end."""
    chunk = struct.Struct("<4sI" if data.startswith(b"RIFF") else ">4sI")
    start, name, size = 12, b"", 0
    while name != b"data":
        start += size + size % 2 + chunk.size
        if start > len(data):
            return data, []
        name, size = chunk.unpack_from(data, start - chunk.size)
    held, end = len(data) - start, start + size + size % 2
    stated = f"The WAV header states {size:,} bytes of samples, but {held:,} follow it"
    if held < size < _LARGEST_CHUNK:
        return data, [f"{stated}. Took the samples that are there."]
    rest = data[end:]
    is_complete = size and chunk.unpack_from(data)[1] + chunk.size >= len(data)
    if is_complete or not rest.strip(b"\0") or rest.startswith((b"ID3", b"TAG")):
        return data, []
    for other in (rest, data[start + size :]):  # some programs leave out the byte of padding
        if re.match(rb"(?s)[\w ]{4}.{4}", other) and chunk.unpack_from(other)[1] <= len(other):
            return data, []
    head = chunk.pack(data[:4], min(len(data) - chunk.size, _LARGEST_CHUNK))
    head += data[chunk.size : start - chunk.size] + chunk.pack(name, min(held, _LARGEST_CHUNK))
    return head + data[start:], [f"{stated}. Took them all, as from a recorder that was cut off."]
