"""PhysioNet's WFDB records, in physical units: .hea headers and their signal files, in one zip."""

import io
import re
import tempfile
import zipfile
from itertools import takewhile
from pathlib import Path, PurePosixPath

import numpy as np
import wfdb

from qcs_core.errors import InputError
from qcs_core.files.limits import check_expansion, check_shape, unzip
from qcs_core.files.table import Request, Series, Table, from_series, listing, quote

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_GAIN = re.compile(rf"({_NUMBER.pattern})(?:\(({_NUMBER.pattern})\))?(?:/.*)?")
_FORMAT = re.compile(r"\d+(?:x(\d+))?(?::\d+)?(?:\+\d+)?")
_COUNTS = 5  # after the gain: resolution, zero, first value, checksum and block size
_NOTHING = "~"  # in place of a segment or a signal file


def read(data: bytes, request: Request) -> Table:
    if not data.startswith(b"PK"):
        raise InputError(
            "The file is the header of a WFDB record, and holds no samples. "
            "Put it in one zip with its .dat file."
        )
    with zipfile.ZipFile(io.BytesIO(data)) as archive, tempfile.TemporaryDirectory() as folder:
        copy = _Copy(archive, Path(folder), request.max_bytes)
        path = str(Path(folder, copy.add_record(_choose(copy, request.variable))))
        about = wfdb.rdheader(path)
        check_shape(((about.sig_len or 0) * copy.most_per_frame, about.n_sig), request.max_bytes)
        record = wfdb.rdrecord(path, smooth_frames=False)
    parts = zip(record.sig_name, record.e_p_signal, record.samps_per_frame, strict=True)
    channels = [
        Series(name or f"signal {number}", samples, float(record.fs * count))
        for number, (name, samples, count) in enumerate(parts, 1)
    ]
    return from_series(channels, request)


class _Copy:
    """A record in a folder of its own, with headers that the library cannot misread.

    The library opens whatever file a header names, and takes defaults for all that follows a field
    it does not know, such as a gain of 2E+02. So each file gets a number for its name, and each
    field is written anew or refused.
    """

    def __init__(self, archive: zipfile.ZipFile, folder: Path, max_bytes: int) -> None:
        self.members = {PurePosixPath(member.filename): member for member in archive.infolist()}
        self.most_per_frame = 1
        self._archive, self._folder, self._max_bytes = archive, folder, max_bytes
        self._contents: dict[PurePosixPath, bytes] = {}
        self._size = 0
        self._names: dict[PurePosixPath, str] = {}

    def lines(self, header: PurePosixPath) -> list[list[str]]:
        """The fields of each line that is no comment."""
        lines = self._content(header).decode("utf-8-sig", "replace").splitlines()
        return [fields for line in lines if (fields := line.split()) and fields[0][0] != "#"]

    def segments(self, header: PurePosixPath) -> list[PurePosixPath]:
        first, *rest = self.lines(header) or [[""]]
        names = [fields[0] for fields in rest] if re.search(r"/\d+$", first[0]) else []
        # A signal's line starts with a file, and a segment's with a name that has no ending.
        return [self._beside(header, f"{name}.hea") for name in names if "." not in name]

    def add_record(self, header: PurePosixPath, *, is_segment: bool = False) -> str:
        """Copy a header and all that it names. Returns the record's name in the folder."""
        if header in self._names:
            return self._names[header]
        name = self._names[header] = f"r{len(self._names)}"
        (_, signals, *timing), *rest = self.lines(header)
        # The rate may go on to a counter's, as in 250/1000. The date is of no use here.
        rate = [_decimal(field.partition("/")[0]) for field in timing[:1]]
        fields = [_whole(signals), *rate, *map(_whole, timing[1:2])]
        if not self.segments(header):
            lines = [[name, *fields], *(self._signal(header, line) for line in rest)]
        elif is_segment:
            raise InputError(f"The WFDB segment {quote(header.stem)} has segments of its own.")
        else:
            lines = [[f"{name}/{len(rest)}", *fields]]
            for segment, length, *_ in rest:
                if segment != _NOTHING:
                    path = self._beside(header, f"{segment}.hea")
                    segment = self.add_record(path, is_segment=True)
                lines.append([segment, _whole(length)])
        text = "".join(" ".join(line) + "\n" for line in lines)
        (self._folder / f"{name}.hea").write_text(text, "utf-8")
        return name

    def _signal(self, header: PurePosixPath, fields: list[str]) -> list[str]:
        file, layout, gain, *rest = fields if len(fields) > 2 else [*fields, "0"]
        counts = list(takewhile(_NUMBER.fullmatch, rest[:_COUNTS]))
        words = rest[len(counts) :]
        stored, scale = _FORMAT.fullmatch(layout), _GAIN.fullmatch(gain)
        has_stray_counts = len(counts) < _COUNTS and sum(map(str.isdigit, words)) > 1
        if not stored or not scale or has_stray_counts:
            raise InputError(f"The WFDB header's line {quote(' '.join(fields))} cannot be read.")
        self.most_per_frame = max(self.most_per_frame, int(stored[1] or 1))
        if file != _NOTHING:
            path = self._beside(header, file)
            if path not in self._names:
                self._names[path] = f"s{len(self._names)}.dat"
                (self._folder / self._names[path]).write_bytes(self._content(path))
            file = self._names[path]
        gain = _decimal(scale[1]) + (f"({_whole(scale[2])})" if scale[2] else "")
        return [file, layout, f"{gain}/unit", *map(_whole, counts), *words]

    def _beside(self, header: PurePosixPath, name: str) -> PurePosixPath:
        """A header may still name the folder that its file was in."""
        path = header.parent / name.replace("\\", "/")
        return path if path in self.members else header.parent / path.name

    def _content(self, path: PurePosixPath) -> bytes:
        if path not in self.members:
            raise InputError(
                f"The WFDB record needs the file {quote(path.name)}, which is missing."
            )
        if path not in self._contents:
            self._size += self.members[path].file_size
            check_expansion(self._size, self._max_bytes)
            self._contents[path] = unzip(self._archive, self.members[path], self._max_bytes)
        return self._contents[path]


def _choose(copy: _Copy, wanted: str | None) -> PurePosixPath:
    """The record that is named, or the only one that is no segment of another."""
    headers = [path for path in copy.members if path.suffix == ".hea" and path.name[0] != "."]
    if wanted is None:
        segments = {segment for path in headers for segment in copy.segments(path)}
        headers = [path for path in headers if path not in segments] or headers
    named = [path for path in headers if wanted in (None, path.stem, path.name, str(path))]
    if len(named) != 1:
        raise InputError(
            f"The zip archive holds {len(headers)} WFDB records. "
            f"Set `variable` to one of: {listing(quote(path.stem) for path in headers)}."
        )
    return named[0]


def _decimal(field: str) -> str:
    if not _NUMBER.fullmatch(field) or not np.isfinite(float(field)):
        raise InputError(f"The WFDB header has {quote(field)}; expected a number.")
    return np.format_float_positional(float(field), trim="-")


def _whole(field: str) -> str:
    if "." in (number := _decimal(field)):
        raise InputError(f"The WFDB header has {quote(field)}; expected a whole number.")
    return number
