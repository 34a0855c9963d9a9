"""Pydantic's errors in the caller's terms: which field, what came, and what was expected."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, Field, ValidationError

MAX_ERRORS = 20
_MOST_LISTED = 1000  # Pydantic lists all of its errors or none, at about a kilobyte each

_short = reprlib.Repr()
_short.maxstring = _short.maxother = _short.maxlong = 40


class FieldError(BaseModel):
    """One faulty field."""

    detail: str = Field(description="What is wrong with it.")
    pointer: str | None = Field(
        None, description="Its JSON pointer, if it is in the body.", examples=["/frames/0/codes"]
    )
    parameter: str | None = Field(None, description="Its name, if it is in the URL or a header.")
    choices: list[str] | None = Field(
        None, description="The values that would do, where a file has several columns."
    )

    def sentence(self) -> str:
        parts = (self.pointer or "").split("/")[1:]
        path = "".join(f"[{part}]" if part.isdigit() else f".{part}" for part in parts)
        name = self.parameter or path.removeprefix(".")
        detail = self.detail if self.detail.endswith((".", "?")) else f"{self.detail}."
        return detail if detail.startswith(name) else f"{name}: {detail}"


def parameter_errors(errors: Sequence[Mapping[str, Any]]) -> list[FieldError]:
    return [
        FieldError(detail=_detail(error), parameter=str(error["loc"][-1]))
        for error in errors[:MAX_ERRORS]
    ]


def body_errors(error: ValidationError, model: type[BaseModel], document: Any) -> list[FieldError]:
    return [
        FieldError(detail=_detail(fault, _choices(fault, model)), pointer=_pointer(fault, document))
        for fault in faults_of(error)[:MAX_ERRORS]
    ] or [FieldError(detail=f"The body has {error.error_count()} unknown or faulty fields.")]


def faults_of(error: ValidationError) -> Sequence[Mapping[str, Any]]:
    """None if they are too many to list."""
    return error.errors(include_url=False) if error.error_count() <= _MOST_LISTED else []


def _pointer(error: Mapping[str, Any], node: Any) -> str:
    """Follow the error's location through the document, past the union tags that it includes."""
    path = []
    location = error["loc"]
    for depth, step in enumerate(location, start=1):
        if (isinstance(node, dict) and step in node) or (
            isinstance(node, list) and type(step) is int
        ):
            node = node[step]
            path.append(step)
        elif error["type"] in ("missing", "sparsity_needed") and depth == len(location):
            path.append(step)
    context = error.get("ctx", {})
    if error["type"].startswith("union_tag"):
        path.append(context["discriminator"].strip("'"))
    return "".join("/" + str(step)[:80].replace("~", "~0").replace("/", "~1") for step in path)


def _choices(error: Mapping[str, Any], model: type[BaseModel]) -> str:
    """The fields of the object that the error is about, or the values of its missing tag."""
    location = error["loc"]
    models = _models_at(model, location[:-1] if error["type"] == "extra_forbidden" else location)
    if error["type"] == "union_tag_not_found":
        tag = error["ctx"]["discriminator"].strip("'")
        return ", ".join(repr(member.model_fields[tag].default) for member in models)
    fields = [list(member.model_fields) for member in models] or [[]]
    return ", ".join(name for name in fields[0] if all(name in others for others in fields))


def _models_at(model: type[BaseModel], location: Sequence[str | int]) -> list[type[BaseModel]]:
    """The models that may stand at a Pydantic error's location, which includes union tags."""
    models = [model]
    for step in location:
        if len(models) > 1:
            models = [
                member
                for member in models
                if step == member.__name__
                or any(field.default == step for field in member.model_fields.values())
            ]
        elif models and isinstance(step, str):
            field = models[0].model_fields.get(step)
            models = _models_in(field.annotation) if field else []
    return models


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models_in(part)]


def _detail(error: Mapping[str, Any], choices: str = "") -> str:
    context, came = error.get("ctx", {}), _short.repr(error["input"])
    match error["type"]:
        case "missing":
            return "This field is required."
        case "union_tag_not_found":
            return f"This field is required; expected one of {choices}."
        case "extra_forbidden":
            return f"There is no such field; expected one of {choices}."
        case "union_tag_invalid":
            return f"Got {_short.repr(context['tag'])}, expected one of {context['expected_tags']}."
        case "model_type" | "model_attributes_type":
            return f"Got {came}, expected an object (fields: {choices})."
        case "int_from_float":
            return f"Got {came}, expected a whole number."
        case "too_short":
            return f"Got {came}, expected a length of at least {context['min_length']}."
        case "sparsity_needed":
            return str(error["msg"])
        case "value_error":
            return str(context["error"])
    return f"{error['msg']}, got {came}."
