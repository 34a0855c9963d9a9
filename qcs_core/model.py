"""The base of the typed descriptions that the library, the API and stored jobs share."""

import inspect
import sys
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

# Leaves float32 eight orders of magnitude for sums and products.
LARGEST = 1e30

Seed = Annotated[int, Field(ge=0, le=2**53 - 1)]
Real = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(ge=1 / LARGEST, le=LARGEST)]


class Described(BaseModel):
    """A model whose fields are described by the docstrings under them."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    def __init_subclass__(cls, **options: Any) -> None:
        # To find those, pydantic asks `inspect` for the module of a file. Untold, that would search
        # every loaded module, which is a tenth of the time that `qcs recover` takes.
        if file := getattr(sys.modules.get(cls.__module__), "__file__", None):
            inspect.modulesbyfile[file] = cls.__module__
        super().__init_subclass__(**options)


class Model(Described):
    """Immutable and hashable; refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
