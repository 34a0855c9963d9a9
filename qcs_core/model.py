"""The base of the typed descriptions that the library, the API and stored jobs share."""

import inspect
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

# Leaves float32 eight orders of magnitude for sums and products.
LARGEST = 1e30

Seed = Annotated[int, Field(ge=0, le=2**53 - 1)]
Real = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(ge=1 / LARGEST, le=LARGEST)]


class _BuiltSignature:
    """Builds a model when `help` or `inspect` asks for its arguments, which replaces this."""

    def __get__(self, _instance: object, model: type[BaseModel]) -> inspect.Signature:
        model.model_rebuild()
        return model.__signature__


class Described(BaseModel):
    """A model whose fields are described by the docstrings under them.

    Its validator is built on first use, since a command needs few of them.
    """

    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)

    def __init_subclass__(cls, **options: Any) -> None:
        cls.__signature__ = _BuiltSignature()  # type: ignore[assignment]
        super().__init_subclass__(**options)


class Model(Described):
    """Immutable and hashable; refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def skip_descriptions() -> None:
    """Leave the docstrings of later models unread. That is slow, and only schemas show them."""
    for base in (Described, Model):
        base.model_config["use_attribute_docstrings"] = False
