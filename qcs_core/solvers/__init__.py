"""One file per solver. Adding a file here lists the solver in the API and in the contract test."""

import functools
import importlib
import operator
import pkgutil
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from qcs_core.decoding.solver import Solver


def _discover() -> dict[str, type[Solver]]:
    found = {}
    for file in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{file.name}")
        for value in vars(module).values():
            if isinstance(value, type) and issubclass(value, Solver) and "about" in vars(value):
                found[value.model_fields["name"].default] = value
    return dict(sorted(found.items(), key=lambda item: (item[0] != "auto", item[0])))


SOLVERS = _discover()
"""Each solver's options class, by name."""

if TYPE_CHECKING:
    AnySolver = Solver
else:
    AnySolver = Annotated[
        functools.reduce(operator.or_, SOLVERS.values()), Field(discriminator="name")
    ]
