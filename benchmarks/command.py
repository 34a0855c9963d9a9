"""What every benchmark shares as a command: its flags, and its output as Markdown tables."""

import argparse
import inspect
import io
import os
import platform
import re
import shlex
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

RESULTS = Path(__file__).with_name("results")
_DATABASES = "postgresql", "database_url"
_PLACEHOLDERS = {"data": "DIR", "server": "PROGRAM"} | dict.fromkeys(_DATABASES, "URL")
_NOT_CONDITIONS = {"parts", "save", "plots", "out", "keep", "resume", "release"}


def command(
    doc: str, *, parts: Collection[str] = (), data: bool = False, save: bool = True
) -> argparse.ArgumentParser:
    """A parser with `--quick` and `--save`, and on request a choice of `parts` and `--data`."""

    def part(name: str) -> str:
        if name not in parts:
            raise argparse.ArgumentTypeError(f"got {name!r}; expected any of {', '.join(parts)}")
        return name

    parser = argparse.ArgumentParser(
        description=doc, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs")
    if parts:
        text = f"any of {', '.join(parts)}; all by default"
        parser.add_argument("parts", nargs="*", type=part, default=list(parts), help=text)
    if data:
        text = "a folder with recordings/ (benchmarks/README.md); by default, what packages ship"
        parser.add_argument("--data", type=_data_folder, metavar="DIR", help=text)
    if save:
        text = "also write each part, with its method, to benchmarks/results/"
        parser.add_argument("--save", action="store_true", help=text)
    return parser


@contextmanager
def section(args: argparse.Namespace, name: str, method: str | None) -> Iterator[None]:
    """Print a part under its name, such as `zoo kinds`, and its method. `--save` keeps that."""
    printed = _Copying()
    with redirect_stdout(printed):
        print(f"\n# {name}\n\n{inspect.cleandoc(method or '')}")
        yield
    if args.save:
        origin = f"Written by `{_command_line(args, name)}`, on a machine with {_processor()}."
        database = "-postgresql" * any(map(vars(args).get, _DATABASES))
        RESULTS.mkdir(exist_ok=True)
        page = RESULTS / f"{name.replace(' ', '-')}{database}.md"
        page.write_text(f"{printed.getvalue().strip()}\n\n{origin}\n")


def _command_line(args: argparse.Namespace, name: str) -> str:
    """What measures this page again. It shows no path or address of this machine."""
    words = [f"python -m benchmarks.{name}", *([] if " " in name else vars(args).get("parts", []))]
    for key, value in vars(args).items():
        if key in _NOT_CONDITIONS or not value:
            continue
        words.append(f"--{key.replace('_', '-')}")
        if key in _PLACEHOLDERS:
            words.append(_PLACEHOLDERS[key])
        elif value is not True:
            words += map(shlex.quote, map(str, value if isinstance(value, list) else [value]))
    return " ".join([*words, "--save"])


class _Copying(io.StringIO):
    def __init__(self) -> None:
        super().__init__()
        self._shown = sys.stdout

    def write(self, text: str) -> int:
        print(text, end="", file=self._shown, flush=True)
        return super().write(text)


def _processor() -> str:
    facts = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", facts.read_text()) if facts.exists() else None
    return f"{os.cpu_count()} cores ({named[1] if named else platform.machine()})"


def _data_folder(name: str) -> Path:
    if not any(Path(name).glob("recordings/*.npy")):
        raise argparse.ArgumentTypeError(f"there is no .npy file in {Path(name, 'recordings')}")
    return Path(name)


def header(*names: object) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    """A float gets one decimal."""
    texts = [f"{cell:z.1f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("| " + " | ".join(texts) + " |", flush=True)


def tables(rows: Iterable[tuple]) -> None:
    """Each row is led by its table's headings. Nothing is printed until the last has come."""
    grouped = defaultdict(list)
    for headings, *cells in rows:
        grouped[headings].append(cells)
    for headings, own in grouped.items():
        header(*headings)
        for cells in own:
            row(*cells)
