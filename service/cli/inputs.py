"""Read the files that a command names. An error names the file, and options as their flags."""

import argparse
import io
import re
import sys
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from qcs_core import InputError, Matrix
from qcs_core.arrays import Floats
from qcs_core.files import Recording, read_channels, read_measurements, read_recording
from qcs_core.files.charsets import json_as_utf8
from qcs_core.files.detection import is_json_document
from qcs_core.files.reading import read_colours, read_patterns
from qcs_core.frames.cutting import Framed, cut_recording
from service.cli.terminal import note

_OPTIONS = ("variable", "column", "layout", "decimal", "header", "index", "sample_type")
_MENTION = re.compile(
    rf"(?:([Ss]et) )?`({'|'.join(_OPTIONS)}|transpose|stack)`( to true| to false| to)?"
)


def read_file(name: str) -> bytes:
    """The bytes of a file, or of standard input for `-`."""
    if name == "-":
        if sys.stdin.isatty():
            raise InputError("Name a file, or pipe one in.")
        if not (data := sys.stdin.buffer.read()):
            raise InputError("Nothing came on standard input.")
        return data
    try:
        return _wfdb_record(Path(name)) or _sigmf_recording(Path(name)) or Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}.") from None


def _wfdb_record(path: Path) -> bytes | None:
    """A zip of a WFDB header and its signal files, if the path names either, or their record."""
    if path.suffix not in (".hea", ".dat", "") or (not path.suffix and path.exists()):
        return None
    if not (header := path.with_suffix(".hea")).is_file():
        return None

    def named_in(header: Path) -> set[Path]:
        """Each line starts with a signal's file or a segment's name, perhaps after a folder."""
        names = re.findall(
            r"(?m)^(?!#)(?:\S*[/\\])?(\w[-\w.]*)\s", header.read_text(errors="replace")
        )
        files = (header.with_name(name if "." in name else f"{name}.hea") for name in names)
        return {header, *filter(Path.is_file, files)}

    headers = (file for file in named_in(header) if file.suffix == ".hea")
    record = io.BytesIO()
    with zipfile.ZipFile(record, "w", strict_timestamps=False) as archive:
        for file in {file for own in headers for file in named_in(own)}:
            archive.write(file, file.name)
    return record.getvalue()


def _sigmf_recording(path: Path) -> bytes | None:
    """The archive of a SigMF recording, if the path names its samples or their description."""
    pair = [path.with_suffix(f".sigmf-{part}") for part in ("meta", "data") if path.name]
    if path not in pair or (path == pair[1] and not pair[0].exists()):
        return None
    recording = io.BytesIO()
    with tarfile.open(fileobj=recording, mode="w", dereference=True) as archive:
        for file in pair:
            archive.add(file, file.name, recursive=False)
    return recording.getvalue()


def file_options(args: argparse.Namespace, role: str = "") -> dict[str, Any]:
    """The reader's options for the main file, or for the one whose flags start with `role`."""
    given = {name: getattr(args, f"{role}_{name}".lstrip("_"), None) for name in _OPTIONS}
    return {name: value for name, value in given.items() if value is not None}


@contextmanager
def reading(name: str, role: str = "") -> Iterator[None]:
    def as_flag(match: re.Match[str]) -> str:
        verb, option, ending = match.groups()
        flag = f"{role}-{option}" if role and option in _OPTIONS else option
        flag = flag.replace("_", "-")
        if ending in (" to true", " to false") or (option == "transpose" and not ending):
            verb = verb and verb.replace("Set", "Pass").replace("set", "pass")
            flag, ending = "no-" * (ending == " to false") + flag, None
        return f"{verb + ' ' if verb else ''}--{flag}{ending or ''}"

    try:
        yield
    except InputError as error:
        place = "standard input" if name == "-" else name
        raise InputError(f"{place}: {_MENTION.sub(as_flag, str(error))}") from None


def load_matrix(args: argparse.Namespace, role: str = "matrix") -> Matrix | None:
    """The sensing matrix or, in that `role`, the dictionary. A stack of patterns sets --shape."""
    if (name := getattr(args, role)) is None:
        return None
    data, options = read_file(name), file_options(args, role)
    options["transpose"] = args.transpose if role == "matrix" else args.dictionary_transpose
    with reading(name, role):
        values, shape = read_patterns(data, stack=args.stack, shape=args.shape, **options)
        if shape and role == "matrix":
            args.shape = args.shape or list(shape)
        return Matrix(values)


def load_recordings(
    args: argparse.Namespace,
    name: str,
    n: int | None,
    role: str = "",
    columns: list[str] | None = None,
    *,
    allow_complex: bool = False,
) -> tuple[list[Recording], list[str] | None]:
    """A recording, or one for each name in `--column x,y,z` or else in `columns`, with those."""
    data, options = read_file(name), file_options(args, role)
    if listed := options.get("column"):
        columns = [column.strip() for column in listed.split(",")]
    with reading(name, role):
        recordings = []
        if listed or len(columns or ()) < 2:
            try:
                recordings = [read_recording(data, n=n, allow_complex=allow_complex, **options)]
            except InputError:  # a column's own name may hold a comma, so that is tried first
                if len(columns or ()) < 2:
                    raise
        if not recordings:
            if "layout" in options:
                raise InputError("Set `column` to read channels or `layout` for frames, not both.")
            others = {key: value for key, value in options.items() if key != "column"}
            recordings = read_channels(data, columns or [], **others)
    return recordings, columns if len(recordings) > 1 else None


def load_channels(
    args: argparse.Namespace,
    name: str,
    n: int | None,
    role: str = "",
    columns: list[str] | None = None,
    *,
    allow_complex: bool = False,
) -> tuple[Framed, list[str] | None]:
    """Frames, and the names in `--column x,y,z`, or else in `columns`, if there are several.

    The frames then have a row for each channel in turn.
    """
    recordings, columns = load_recordings(args, name, n, role, columns, allow_complex=allow_complex)
    with reading(name, role):
        framed, *others_framed = (cut_recording(recording, n=n) for recording in recordings)
    for text in dict.fromkeys(text for one in (framed, *others_framed) for text in one.notes):
        note(text)
    if not others_framed:
        return framed, None
    rows = np.stack([one.frames for one in (framed, *others_framed)], axis=1)
    return replace(framed, frames=rows.reshape(-1, framed.n)), columns


def load_frames(
    args: argparse.Namespace,
    name: str,
    n: int | None,
    role: str = "",
    columns: list[str] | None = None,
    *,
    colours: bool,
    allow_complex: bool,
) -> tuple[Framed, list[str] | None]:
    """`load_channels` or, with `colours`, a frame for each of a picture's."""
    if not colours:
        return load_channels(args, name, n, role, columns, allow_complex=allow_complex)
    with reading(name, role):
        bands = read_colours(read_file(name), variable=file_options(args, role).get("variable"))
    return Framed(bands.reshape(len(bands), -1), (bands.shape[1], bands.shape[2])), None


def load_numbers(args: argparse.Namespace, name: str, m: int, role: str) -> Floats:
    """One number for each of the m measurements."""
    data = read_file(name)
    with reading(name, role):
        rows = read_measurements(data, m=m, **file_options(args, role))
        if len(rows) > 1:
            raise InputError(
                f"The file holds {len(rows)} sets of {m} numbers; expected one, which serves "
                "every frame. Set `column` to choose it."
            )
    numbers: Floats = rows[0].astype(float)
    return numbers


def json_object(data: bytes) -> dict[str, Any] | None:
    """The JSON object in a file, or None if the file does not start like one."""
    if not is_json_document(data):
        return None
    try:
        document: dict[str, Any] = orjson.loads(json_as_utf8(data))
    except ValueError as error:
        raise InputError(f"The file is not valid JSON: {error}.") from None
    return document
