"""From flags to the fields of a problem, and from pydantic's errors to one line."""

import argparse
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from qcs_core import InputError, Problem
from qcs_core.frames.simulation import adc, default_quantizer
from qcs_core.quantizers import Unquantized
from service.cli.arguments import refuse_flags
from service.cli.inputs import load_numbers
from service.http.validation import body_errors

Model = TypeVar("Model", bound=BaseModel)

_ADC_FLAGS = ("step", "signed", "rounding")
_CELL_FLAGS = ("bits", "sigma", *_ADC_FLAGS)
_SEEDED_DITHER_FLAGS = ("dither_seed", "dither_scale")
QUANTIZER_FLAGS = (
    *(*_CELL_FLAGS, "thresholds", "unquantized"),
    *(*_SEEDED_DITHER_FLAGS, "dither_offsets", "dither_thresholds"),
)


def validated(model: type[Model], fields: dict[str, Any]) -> Model:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        faults = body_errors(error, model, fields)[:3]
    message = " ".join(fault.sentence() for fault in faults)
    raise InputError(message.replace("solver.sparsity:", "solver.sparsity (--sparsity):"))


def code_bits(args: argparse.Namespace) -> int:
    if args.unquantized:
        return Unquantized().code_bits
    return len(args.thresholds).bit_length() if args.thresholds else args.bits or 1


def quantizer_fields(
    args: argparse.Namespace, m: int, *, deviation: float, default_step: float | None = None
) -> dict[str, Any]:
    """`deviation` is that of the products, which the flags that set a scale default to suiting."""
    fields, dither = _cells(args, deviation, default_step), _dither(args, m, deviation)
    return fields | ({"dither": dither} if dither else {})


def _cells(args: argparse.Namespace, deviation: float, step: float | None) -> dict[str, Any]:
    if args.unquantized:
        refuse_flags(args, (*_CELL_FLAGS, "thresholds"), "--unquantized measurements have no cells")
        return {"kind": "none"}
    if args.thresholds is not None:
        refuse_flags(args, _CELL_FLAGS, "--thresholds sets the cells")
        return {"kind": "custom", "thresholds": args.thresholds}
    stated = [name for name in _ADC_FLAGS if getattr(args, name) is not None]
    if stated and args.bits is None:
        raise InputError(f"--{stated[0]} needs --bits.")
    if stated or (args.bits or 1) > 8:
        reason = f"--{stated[0]} sets the cells" if stated else "above 8 bits the cells are uniform"
        refuse_flags(args, ("sigma",), reason)
        options = {"signed": bool(args.signed), "rounding": args.rounding}
        if step := args.step or step:
            return adc(args.bits, step, **options)
        return default_quantizer(args.bits, deviation, **options)
    if args.sigma is not None:
        return {"kind": "lloyd_max", "bits": args.bits or 1, "sigma": args.sigma}
    return default_quantizer(args.bits or 1, deviation)


def _dither(args: argparse.Namespace, m: int, deviation: float) -> dict[str, Any] | None:
    if file := args.dither_offsets or args.dither_thresholds:
        refuse_flags(args, _SEEDED_DITHER_FLAGS, f"{file} lists the dither")
        numbers = load_numbers(args, file, m, "dither")
        return {"offsets": (numbers if args.dither_offsets else -numbers).tolist()}
    if args.dither_seed is None and args.dither_scale is None:
        return None
    return {"seed": args.dither_seed or 0, "scale": args.dither_scale or deviation}


def with_method(args: argparse.Namespace, fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of a problem, with the solver and basis that the flags ask for."""
    stated = validated(Problem, {k: v for k, v in fields.items() if k in Problem.model_fields})
    solver = stated.solver.model_dump(mode="json", exclude_unset=True) | {
        "name": stated.solver.name
    }
    if args.solver not in (None, solver["name"]):
        solver = {"name": args.solver}
    solver |= dict(args.option) | ({"sparsity": args.sparsity} if args.sparsity else {})

    basis = stated.basis.model_dump(mode="json", exclude_none=True)
    kind = args.basis or ("wavelet" if args.wavelet else basis["kind"])
    if kind == "auto" and args.basis is None and solver["name"] != "auto":
        kind = "identity"
    if kind != basis["kind"]:
        basis = {"kind": kind} | ({"shape": basis["shape"]} if "shape" in basis else {})
    basis |= {"name": args.wavelet} if args.wavelet else {}
    if args.shape and tuple(args.shape) != stated.sensing.sides:
        basis["shape"] = args.shape
    return fields | {"basis": basis, "solver": solver}
