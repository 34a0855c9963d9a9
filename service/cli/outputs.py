"""Where a command's files go."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

import orjson

from qcs_core import InputError

STDOUT = Path("-")


def prints_signal(args: argparse.Namespace) -> bool:
    """Whether `-o -` has taken standard output."""
    if args.output == STDOUT and args.json:
        raise InputError("--json and `-o -` both write to standard output; choose one.")
    return bool(args.output == STDOUT)


def format_of(path: Path) -> Any:
    """The format that a name's ending asks for. The flag's type has checked it."""
    return "csv" if path == STDOUT else re.sub("^tif$", "tiff", path.suffix[1:].lower())


def write(path: Path, data: bytes) -> None:
    if path == STDOUT:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.flush()
    else:
        path.write_bytes(data)


def write_json(path: Path, document: object, *, indent: bool = False) -> None:
    option = orjson.OPT_APPEND_NEWLINE | (orjson.OPT_INDENT_2 if indent else 0)
    write(path, orjson.dumps(document, option=option))
