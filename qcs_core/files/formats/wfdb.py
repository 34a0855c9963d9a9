"""PhysioNet's WFDB records, in physical units: a .hea header and its signal files, in one zip."""

import io
import re
import tempfile
import zipfile
from pathlib import Path, PurePosixPath

import wfdb

from qcs_core.errors import InputError
from qcs_core.files.limits import check_expansion, check_shape, unzip
from qcs_core.files.table import Request, Series, Table, from_series, listing, quote

# The library opens files by the names in a header, so it gets a folder with nothing else in it.
_PLAIN_NAME = re.compile(r"[-\w]+\.\w+")


def read(data: bytes, request: Request) -> Table:
    if not data.startswith(b"PK"):
        raise InputError(
            "The file is the header of a WFDB record, and holds no samples. "
            "Put it in one zip with its .dat file."
        )
    with zipfile.ZipFile(io.BytesIO(data)) as archive, tempfile.TemporaryDirectory() as folder:
        members = {
            PurePosixPath(member.filename): member
            for member in archive.infolist()
            if _PLAIN_NAME.fullmatch(PurePosixPath(member.filename).name)
        }
        header = _choose([path for path in members if path.suffix == ".hea"], request.variable)
        written = 0

        def unpack(name: str) -> None:
            nonlocal written
            member = members.get(header.parent / name) if _PLAIN_NAME.fullmatch(name) else None
            if member is None:
                raise InputError(f"The WFDB record needs the file {quote(name)}, which is missing.")
            check_expansion(written := written + member.file_size, request.max_bytes)
            Path(folder, name).write_bytes(unzip(archive, member, request.max_bytes))

        unpack(header.name)
        about = wfdb.rdheader(path := str(Path(folder, header.stem)))
        if isinstance(about, wfdb.MultiRecord):
            raise InputError(
                "The WFDB record has several segments. Name one of them instead: "
                f"{listing(quote(name) for name in about.seg_name if name != '~')}."
            )
        for name in set(about.file_name or ()):
            unpack(name)
        longest = (about.sig_len or 0) * max(about.samps_per_frame or [1])
        check_shape((longest, about.n_sig), request.max_bytes)
        record = wfdb.rdrecord(path, smooth_frames=False)
    parts = zip(record.sig_name, record.e_p_signal, record.samps_per_frame, strict=True)
    channels = [
        Series(name or f"signal {number}", samples, float(record.fs * count))
        for number, (name, samples, count) in enumerate(parts, 1)
    ]
    return from_series(channels, request)


def _choose(headers: list[PurePosixPath], wanted: str | None) -> PurePosixPath:
    named = [path for path in headers if wanted in (None, path.stem, path.name, str(path))]
    if len(named) != 1:
        raise InputError(
            f"The zip archive holds {len(headers)} WFDB records. "
            f"Set `variable` to one of: {listing(quote(path.stem) for path in headers)}."
        )
    return named[0]
