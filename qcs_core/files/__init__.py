"""Matrices, recordings and measurements from the files that people have, and results as files."""

from qcs_core.files.limits import TooLargeError
from qcs_core.files.reading import (
    MeasurementLayout,
    RecordingLayout,
    TableOptions,
    read_channels,
    read_matrix,
    read_measurements,
    read_recording,
)
from qcs_core.files.recording import Recording
from qcs_core.files.table import DecimalMark
from qcs_core.files.writing import MEDIA_TYPES, FileFormat, write_arrays

__all__ = [
    "MEDIA_TYPES",
    "DecimalMark",
    "FileFormat",
    "MeasurementLayout",
    "Recording",
    "RecordingLayout",
    "TableOptions",
    "TooLargeError",
    "read_channels",
    "read_matrix",
    "read_measurements",
    "read_recording",
    "write_arrays",
]
