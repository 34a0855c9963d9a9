"""Flags that several commands share. It imports nothing heavy, so `--help` answers at once."""

import argparse
import json
import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from qcs_core import InputError

T = TypeVar("T")

SEEDED_KINDS = ("gaussian", "rademacher", "hadamard")
HEADER_FIELDS = ("counter", "mean", "norm")
BASES = ("auto", "identity", "dct", "wavelet", "fourier", "learned", "tones")
TRANSFORMS = ("walsh", "hadamard", "cosine", "fourier", "identity")
PLOT_FORMATS = ("png", "svg")


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"expected a number, got {text!r}")
    return value


def budget(text: str) -> float:
    if not 0 < (value := number(text)) <= 64:
        raise argparse.ArgumentTypeError(f"expected above 0 and at most 64, got {text!r}")
    return value


def quantity(units: dict[str, float], example: str) -> Callable[[str], float]:
    """A number that is not negative, which one of `units` may follow and multiply."""
    factors = {"": 1.0} | {unit.lower(): factor for unit, factor in units.items()}

    def parse(text: str) -> float:
        parts = re.fullmatch(r"((?:\d{1,15}\.?\d*|\.\d+)(?:e-?\d{1,2})?) ?(\D*)", text.lower())
        if not parts or parts[2] not in factors:
            raise argparse.ArgumentTypeError(f"expected {example}, got {text!r}")
        return float(parts[1]) * factors[parts[2]]

    return parse


hertz = quantity({"Hz": 1, "kHz": 1e3}, "a rate such as 360 or 16kHz")


def whole(least: int, most: int = 2**28) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (re.fullmatch(r"[0-9]{1,20}", text.strip()) and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(
                f"expected a whole number from {least} to {most}, got {text!r}"
            )
        return int(text)

    return parse


def list_of(parse: Callable[[str], T]) -> Callable[[str], list[T]]:
    return lambda text: [parse(part) for part in text.split(",")]


def output_path(*formats: str, dash: bool = False) -> Callable[[str], Path]:
    """A file that can be written, checked before any work is spent on its content."""

    def parse(text: str) -> Path:
        path = Path(text)
        if dash and text == "-":
            return path
        if formats and path.suffix[1:].lower() not in formats:
            endings = ", ".join(f".{format}" for format in formats)
            raise argparse.ArgumentTypeError(f"{text!r} must end in one of: {endings}")
        if path.is_dir():
            raise argparse.ArgumentTypeError(f"{text!r} is a folder")
        if not path.parent.is_dir():
            raise argparse.ArgumentTypeError(f"there is no folder {str(path.parent)!r}")
        return path

    return parse


def frame_header(text: str) -> tuple[str, ...]:
    fields = [] if text == "none" else text.split(",")
    if not set(fields) <= set(HEADER_FIELDS):
        raise argparse.ArgumentTypeError(f"expected none or any of counter,mean,norm, got {text!r}")
    return tuple(field for field in HEADER_FIELDS if field in fields)


def add_recording(
    parser: argparse.ArgumentParser, *, n: str = "512", header: tuple[str, ...] = ("mean", "norm")
) -> None:
    """`n` and `header` are the defaults of those flags."""
    parser.usage = "%(prog)s recording [options]"
    parser.add_argument("recording", help="a signal, a table of frames or a PNG; - for stdin")
    parser.add_argument("--n", metavar="n", type=whole(2), help=f"samples per frame (default: {n})")
    parser.add_argument(
        "--frame-header",
        type=frame_header,
        default=header,
        metavar="FIELDS",
        help="what a frame sends besides its codes: any of counter,mean,norm, or none "
        f"(default: {','.join(header)}; the mean and the norm give the result its units)",
    )


def add_seeded(group: argparse._ActionsContainer) -> None:
    group.add_argument("--kind", choices=SEEDED_KINDS, help="the kind of seeded matrix")
    group.add_argument("--seed", type=whole(0, 2**53 - 1), help="its seed")
    group.add_argument(
        "--rounds", type=whole(1, 4), help="a Hadamard matrix with this many rounds; 2 is advised"
    )


def add_sensor(parser: argparse.ArgumentParser, description: str) -> argparse._ArgumentGroup:
    # Before Python 3.14, the value in `--thresholds -1,0,1` would be taken for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("sensor", description)
    add_seeded(group)
    group.add_argument("--m", metavar="m", type=whole(1), help="measurements per frame")
    group.add_argument("--matrix", metavar="FILE", help="your own m x n matrix")
    group.add_argument("--bits", type=whole(1, 32), help="bits per measurement (default: 1)")
    flag: dict[str, Any] = {"action": "store_const", "const": True}
    group.add_argument(
        "--complex", **flag, help="the signal is complex; a file of complex numbers implies it"
    )
    group.add_argument("--unquantized", **flag, help="the measurements are floats")
    group.add_argument("--sigma", type=_positive, help="Lloyd-Max cells for this deviation")
    group.add_argument("--step", type=_positive, help="uniform cells of this width")
    group.add_argument("--signed", **flag, help="uniform cells with signed codes, as from an ADC")
    group.add_argument(
        "--rounding",
        choices=("floor", "nearest"),
        help="of uniform cells; with nearest, code k is k steps (default: floor)",
    )
    group.add_argument(
        "--thresholds", type=list_of(number), metavar="A,B,...", help="your own cell borders"
    )
    group.add_argument("--dither-seed", type=whole(0, 2**53 - 1), metavar="SEED", help="add dither")
    group.add_argument("--dither-scale", type=_positive, metavar="SCALE", help="its deviation")
    listed = group.add_mutually_exclusive_group()
    listed.add_argument(
        "--dither-offsets", metavar="FILE", help="m numbers that are added before the quantizer"
    )
    listed.add_argument(
        "--dither-thresholds", metavar="FILE", help="m thresholds, one for each measurement"
    )
    return group


def add_transform(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group(
        "transform", "Rows of a fast transform, in place of a matrix."
    )
    group.add_argument("--transform", choices=TRANSFORMS, help="which one")
    group.add_argument(
        "--rows",
        metavar="ORDER|FILE",
        help="the first m of coarsest, zigzag, cake-cutting, variable-density or random; "
        "or a file with a mask, or with the rows' numbers in the order measured",
    )
    group.add_argument("--count-from", type=whole(0, 1), metavar="0|1", help="in that file")
    group.add_argument(
        "--centred",
        action=argparse.BooleanOptionalAction,
        help="that file has a Fourier spectrum's frequency zero in its middle",
    )
    group.add_argument("--on-off", action="store_const", const=True, help="patterns of 1 and 0")
    group.add_argument("--permutation", metavar="FILE", help="the samples' order before it")
    for role in ("rows", "permutation"):
        group.add_argument(f"--{role}-variable", help=argparse.SUPPRESS)
        for name in ("header", "index"):
            group.add_argument(
                f"--{role}-{name}", action=argparse.BooleanOptionalAction, help=argparse.SUPPRESS
            )
    return group


def add_shape(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--shape",
        type=_shape,
        metavar="HxW",
        help="a frame is an image; a transform's has 1 to 3 sides",
    )


def add_method(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("method", "By default the decoder chooses, told nothing.")
    group.add_argument("--solver", metavar="NAME", help="auto, gamp, qiht, ...")
    group.add_argument("--sparsity", type=whole(1), metavar="k", help="for a solver that needs it")
    group.add_argument(
        "--option",
        type=_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="another option of the solver; may be repeated",
    )
    group.add_argument(
        "--basis", choices=BASES, help="default: auto, or identity for a named solver"
    )
    group.add_argument("--wavelet", metavar="NAME", help="which wavelet (default: sym4)")
    add_shape(group)
    return group


def add_file_options(parser: argparse.ArgumentParser, layouts: str, *others: str) -> None:
    """How to read the main file, and with a prefix each of the `others`."""
    description = "Needed only where a message asks for one."
    if others:
        examples = " and ".join(f"--{other}-variable" for other in others[:2])
        description += f"\nPrefixed, as in {examples}, they apply to that file."
    group = parser.add_argument_group("reading files", description)
    switch = {"action": argparse.BooleanOptionalAction}
    options: dict[str, tuple[str, dict[str, Any]]] = {
        "variable": ("which variable or sheet", {"metavar": "NAME"}),
        "column": ("which column or channel: a name, or a number from 1", {"metavar": "NAME"}),
        "layout": (f"how the table holds frames: {layouts}", {}),
        "decimal": ("the decimal mark", {"choices": ("point", "comma")}),
        "header": ("the first row of numbers labels the columns", switch),
        "index": ("the first column is an index or a time", switch),
        "sample-type": ("bare samples of this SigMF type, such as cf32_le", {"metavar": "TYPE"}),
    }
    for name, (text, keywords) in options.items():
        group.add_argument(f"--{name}", help=text, **keywords)
        for other in others:
            if other not in ("matrix", "dictionary") or name not in ("column", "layout"):
                group.add_argument(f"--{other}-{name}", help=argparse.SUPPRESS, **keywords)
    if "matrix" in others:
        for name in ("variable", "column"):
            group.add_argument(f"--dither-{name}", help=argparse.SUPPRESS)
        group.add_argument("--transpose", action="store_true", help="the matrix is saved n x m")
        group.add_argument(
            "--stack", choices=("first", "last"), help="the axis that counts the matrix's patterns"
        )


def add_plot(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--plot", type=output_path(*PLOT_FORMATS), metavar="FILE", help="draw a .png or .svg"
    )


def add_result_output(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o",
        "--output",
        type=output_path("npy", "csv", "mat", "png", "tiff", "tif", dash=True),
        metavar="FILE",
        help="save the signal as .npy, .csv or .mat, or a picture as .png or .tiff; - prints CSV",
    )
    group.add_argument(
        "--shaped", action="store_true", help="a picture's .npy or .csv keeps its height and width"
    )
    group.add_argument("--json", action="store_true", help="print JSON in place of the summary")
    add_plot(group)
    return group


def _positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"expected a number above 0, got {text!r}")
    return value


def _shape(text: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,9}([x,][0-9]{1,9}){0,2}", text):
        raise argparse.ArgumentTypeError(f"expected height x width, such as 64x48, got {text!r}")
    return [int(side) for side in re.split("[x,]", text)]


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    try:
        return name.replace("-", "_"), json.loads(value)
    except ValueError:
        return name.replace("-", "_"), value


def refuse_flags(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """A flag that would have no effect is a mistake, and is not passed over."""
    for name in names:
        if getattr(args, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} does not apply: {reason}.")
