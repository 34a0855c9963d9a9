"""From the flags that describe a transform, and the files that they name, to its `sensing`."""

import argparse
import math
from typing import Any, get_args

import numpy as np

from qcs_core import InputError
from qcs_core.arrays import Floats, Ints
from qcs_core.files import read_matrix
from qcs_core.operators.row_orders import Order
from service.cli.arguments import refuse_flags
from service.cli.inputs import file_options, read_file, reading

TRANSFORM_FLAGS = ("transform", "rows", "on_off", "permutation", "centred", "count_from")


def transform_fields(
    args: argparse.Namespace, shape: tuple[int, ...] | None, m: int | None
) -> dict[str, Any] | None:
    """None if no transform is named. `shape` and `m` serve where the flags and files give none."""
    if args.transform is None:
        refuse_flags(args, TRANSFORM_FLAGS, "it describes a --transform")
        return None
    refuse_flags(args, ("kind", "rounds", "matrix"), "--transform sets the sensing")
    if args.rows is None:
        raise InputError(
            f"--transform needs --rows: a file, or one of {', '.join(get_args(Order))}."
        )
    order, shape = args.rows.replace("-", "_"), tuple(args.shape or shape or ())
    fields: dict[str, Any] = {"kind": "transform", "transform": args.transform}
    if order in get_args(Order):
        refuse_flags(args, ("centred",), "an order needs no file")
        fields |= {"order": order, "m": args.m or m} | (
            {} if args.seed is None else {"seed": args.seed}
        )
    else:
        refuse_flags(args, ("m", "seed"), "the file of --rows lists the rows")
        shape, rows = _rows(args, shape)
        fields["rows"] = rows.tolist()
    if not shape:
        raise InputError("--transform needs the frame's --shape, such as 128x128 or 4096.")
    if args.permutation is not None:
        with reading(args.permutation, "permutation"):
            places = _whole(_numbers(args, "permutation").ravel())
        fields["permutation"] = (places - places.min()).tolist()  # it may count from 1
    return fields | {"shape": shape} | ({"entries": "on_off"} if args.on_off else {})


def _rows(args: argparse.Namespace, shape: tuple[int, ...]) -> tuple[tuple[int, ...], Ints]:
    with reading(args.rows, "rows"):
        numbers = _numbers(args, "rows")
        rows: Ints
        if numbers.size > 2 and numbers.min() >= 0 and len(np.unique(numbers[numbers > 0])) == 1:
            shape = shape or numbers.squeeze().shape
            is_turned = len(shape) == 2 and min(numbers.shape) > 1 and numbers.shape != shape
            if numbers.size != math.prod(shape) or is_turned:
                raise InputError(f"The mask has the shape {numbers.shape}, and a frame {shape}.")
            rows = np.flatnonzero(numbers)
        elif min(numbers.shape) > 1 and len(shape) not in numbers.shape[1:]:
            raise InputError(
                "Expected a mask of zeros and ones, a list of row numbers, or a table with a "
                "column for each axis."
            )
        else:
            rows = _listed(_whole(numbers) - (args.count_from or 0), shape)
    return shape, _uncentred(args, rows, shape) if shape else rows


def _listed(places: Ints, shape: tuple[int, ...]) -> Ints:
    sides = shape if min(places.shape) > 1 else (math.prod(shape),)
    if shape and not (places.min() >= 0 and (places < sides).all()):
        raise InputError(
            f"The rows run from {places.min()} to {places.max()}, outside a frame of {shape}. "
            "If the file counts from 1, pass --count-from 1."
        )
    return (
        np.asarray(np.ravel_multi_index(tuple(places.T), shape))
        if len(sides) > 1
        else places.ravel()
    )


def _uncentred(args: argparse.Namespace, rows: Ints, shape: tuple[int, ...]) -> Ints:
    """Scanners keep a spectrum with frequency zero in its middle, as `fftshift` does."""
    if args.transform != "fourier":
        refuse_flags(args, ("centred",), "only a Fourier spectrum has a middle")
        return rows
    moved = np.fft.fftshift(np.arange(math.prod(shape)).reshape(shape)).ravel()[rows]
    if args.centred is None and len(shape) > 1 and 0 in moved and 0 not in rows:
        raise InputError(
            f"{args.rows} has the spectrum's middle, and not its first entry. If frequency zero "
            "is in the middle, pass --centred. If not, pass --no-centred."
        )
    return moved if args.centred else rows


def _numbers(args: argparse.Namespace, role: str) -> Floats:
    data, options = read_file(getattr(args, role)), file_options(args, role)
    return np.asarray(read_matrix(data, stack="first", **options))


def _whole(numbers: Floats) -> Ints:
    if (numbers % 1).any() or np.abs(numbers).max() > 2**28:
        raise InputError("Expected whole numbers, each the place of a sample or a coefficient.")
    return numbers.astype(np.int64)
