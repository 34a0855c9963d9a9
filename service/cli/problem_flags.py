"""From flags to the fields of a problem, and from pydantic's errors to one line."""

import argparse
from collections.abc import Iterable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from qcs_core import InputError, Problem
from qcs_core.frames.simulation import default_quantizer
from service.http.validation import body_errors

Model = TypeVar("Model", bound=BaseModel)

QUANTIZER_FLAGS = ("bits", "sigma", "step", "thresholds", "dither_seed", "dither_scale")


def validated(model: type[Model], fields: dict[str, Any]) -> Model:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        faults = body_errors(error, model, fields)[:3]
    message = " ".join(fault.sentence() for fault in faults)
    raise InputError(message.replace("solver.sparsity:", "solver.sparsity (--sparsity):"))


def refuse_flags(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """A flag that would have no effect is a mistake, and is not passed over."""
    for name in names:
        if getattr(args, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} does not apply: {reason}.")


def quantizer_fields(args: argparse.Namespace, *, deviation: float = 1.0) -> dict[str, Any]:
    """`deviation` is that of the products, for `--sigma` and `--dither-scale` to default to."""
    fields: dict[str, Any]
    if args.thresholds is not None:
        refuse_flags(args, ("bits", "sigma", "step"), "--thresholds sets the cells")
        fields = {"kind": "custom", "thresholds": args.thresholds}
    elif args.step is not None:
        refuse_flags(args, ("sigma",), "--step sets the cells")
        if args.bits is None:
            raise InputError("--step needs --bits.")
        fields = {"kind": "uniform", "bits": args.bits, "step": args.step}
    elif args.sigma is not None:
        fields = {"kind": "lloyd_max", "bits": args.bits or 1, "sigma": args.sigma}
    else:
        fields = default_quantizer(args.bits or 1, deviation)
    if args.dither_seed is not None or args.dither_scale is not None:
        scale = deviation if args.dither_scale is None else args.dither_scale
        fields["dither"] = {"seed": args.dither_seed or 0, "scale": scale}
    return fields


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
    basis |= {"shape": args.shape} if args.shape else {}
    return fields | {"basis": basis, "solver": solver}
