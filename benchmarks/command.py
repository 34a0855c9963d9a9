"""What every benchmark shares as a command: its flags, and its output as Markdown tables."""

import argparse
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path


def command(
    doc: str, *, parts: Collection[str] = (), data: bool = False
) -> argparse.ArgumentParser:
    """A parser with `--quick`, and on request a choice of `parts` and `--data`."""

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
        text = "a folder with recordings/, as in docs/accuracy.md; by default, what packages ship"
        parser.add_argument("--data", type=_data_folder, metavar="DIR", help=text)
    return parser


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
