"""A transform's long lists are stored once, like a matrix, and jobs and sensors name them."""

from typing import Any, TypeVar

from qcs_core import InputError, Problem
from qcs_core.sensing import TransformRows
from service.http.bodies import compute
from service.http.caller import Tenant

P = TypeVar("P", bound=Problem)

_LONGEST_INLINE = 1024


async def stored_apart(caller: Tenant, problem: P) -> P:
    sensing = problem.sensing
    if not isinstance(sensing, TransformRows):
        return problem
    length = len(sensing.rows or ()) + len(sensing.permutation or ())
    if length <= _LONGEST_INLINE:
        return problem
    short, data = await compute(length, sensing.stored_apart)
    about: dict[str, Any] = {"m": len(sensing.rows or ()) or sensing.n, "n": sensing.n}
    about["notes"] = ["These are the `rows` or the `permutation` of transform sensing."]
    about["lists"] = {"shape": sensing.shape, "rows": len(sensing.rows or ())}
    await caller.matrices.put(short.matrix_id or "", data, about)
    return problem.model_copy(update={"sensing": short})


async def with_lists(caller: Tenant, problem: P) -> P:
    """The inverse of `stored_apart`."""
    sensing = problem.sensing
    if not isinstance(sensing, TransformRows) or sensing.matrix_id is None:
        return problem
    data = await caller.matrices.data(sensing.matrix_id)
    whole = await compute(len(data), lambda: sensing.with_lists(data))
    return problem.model_copy(update={"sensing": whole})


def fitted_to(problem: P, lists: dict[str, Any] | None) -> P:
    """A problem that names stored `lists`, with its m filled in and checked."""
    sensing = problem.sensing
    assert isinstance(sensing, TransformRows)
    if lists is None:
        fault = "names an uploaded matrix; use the kind 'uploaded'"
    elif tuple(lists["shape"]) != sensing.shape:
        fault = f"names lists for the shape {lists['shape']}"
    elif bool(lists["rows"]) == bool(sensing.order):
        fault = "has rows of its own" if sensing.order else "has no rows; give an order and m"
    elif lists["rows"] and sensing.m not in (None, lists["rows"]):
        fault = f"has {lists['rows']} rows, but m is {sensing.m}"
    else:
        sized = sensing.model_copy(update={"m": lists["rows"] or sensing.m})
        return problem.model_copy(update={"sensing": sized})
    raise InputError(f"sensing.matrix_id {fault}", pointer="/sensing/matrix_id")
