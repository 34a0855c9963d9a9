"""Run one format's reader, and turn whatever its library raises into an `InputError`."""

import importlib.util
from collections.abc import Iterator
from contextlib import contextmanager

from qcs_core.errors import InputError
from qcs_core.files.limits import TooLargeError
from qcs_core.files.table import Request, Table, quote

# Each key is a module in `formats` that has `read(data, request) -> Table`.
FORMATS = {
    "delimited": "text",
    "edf": "EDF",
    "hdf5": "MATLAB v7.3 or HDF5",
    "image": "image",
    "lvm": "LabVIEW",
    "matlab": "MATLAB",
    "matrix_market": "Matrix Market",
    "npy": ".npy",
    "npz": ".npz",
    "octave": "Octave text",
    "parquet": "Parquet",
    "raw": "raw",
    "sigmf": "SigMF",
    "sound": "sound",
    "tdms": "TDMS",
    "wfdb": "WFDB",
    "xlsx": ".xlsx",
}
# The libraries that only the `formats` extra installs.
_OPTIONAL = {"parquet": "pyarrow", "tdms": "nptdms", "wfdb": "wfdb"}


def check_installed(name: str) -> None:
    if name in _OPTIONAL and importlib.util.find_spec(_OPTIONAL[name]) is None:
        raise InputError(
            f"The file is in the {FORMATS[name]} format, whose reader is not installed. "
            "Install it with: pip install 'qcs[formats]'"
        )


def parse(name: str, data: bytes, request: Request) -> Table:
    """Run one format's reader in this process."""
    module = importlib.import_module(f"qcs_core.files.formats.{name}")
    with reporting_damage(FORMATS[name]):
        table: Table = module.read(data, request)
    return table


@contextmanager
def reporting_damage(description: str) -> Iterator[None]:
    """The libraries raise almost any exception on a damaged file."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except MemoryError as error:
        raise TooLargeError(
            f"The {description} file is damaged, or needs more memory than its limit allows."
        ) from error
    except Exception as error:
        reason = quote(str(error) or type(error).__name__)
        raise InputError(f"The {description} file is damaged or cut short: {reason}.") from error
