"""WAV and FLAC recordings, one channel in each column, with full scale at 1."""

import io

import soundfile

from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape
from qcs_core.files.table import Request, Table, from_array, quote


def read(data: bytes, request: Request) -> Table:
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            check_shape((file.frames, file.channels), request.max_bytes)
            samples = file.read(file.frames, dtype="float64", always_2d=True)
            rates: list[float | None] = [float(file.samplerate)] * file.channels
    except soundfile.LibsndfileError as error:
        raise InputError(f"The sound file cannot be read: {quote(error.error_string)}.") from error
    return Table(from_array(samples, request).values, "sound", rates=rates)
