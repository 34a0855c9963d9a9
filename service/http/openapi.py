"""The parts of the OpenAPI document that FastAPI cannot derive from the routes."""

from functools import cache
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.http.bodies import BODY_MODELS
from service.http.caller import is_guarded
from service.http.errors import ProblemDetails, error_responses

DESCRIPTION = """\
A sensor multiplies a frame of `n` samples by an `m` x `n` sensing matrix and keeps one or a few
bits of each product. Post those bits as a job, and get back the signal, its support, and how far
to trust it.

Send `Prefer: wait=10` to get the result in the same request. Every error is an RFC 9457 problem
document whose `detail` names the field, what came and what was expected.

Once the operator has made an API key, send one as a bearer token. Until then none is needed.
"""


def complete_schema(app: FastAPI) -> None:
    derive = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = derive()
        _add_models(document)
        _require_tags(document["components"]["schemas"])
        _replace_validation_errors(document)
        _add_access(document)
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _add_models(document: dict[str, Any]) -> None:
    models: list[type[BaseModel]] = [*BODY_MODELS, ProblemDetails]
    _, found = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/components/schemas/{model}",
    )
    # Pydantic's own version wins: FastAPI's turns integer bounds into floats.
    schemas = document["components"]["schemas"] | found["$defs"]
    document["components"]["schemas"] = dict(sorted(schemas.items()))


def _require_tags(schemas: dict[str, Any]) -> None:
    """`kind` and `name` have defaults for Python's sake, but JSON cannot do without them."""
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            tag = field.get("discriminator", {})
            for reference in tag.get("mapping", {}).values():
                required = schemas[reference.rpartition("/")[2]].setdefault("required", [])
                if tag["propertyName"] not in required:
                    required.append(tag["propertyName"])


def _replace_validation_errors(document: dict[str, Any]) -> None:
    for name in ("HTTPValidationError", "ValidationError"):
        document["components"]["schemas"].pop(name, None)
    for path in document["paths"].values():
        for operation in path.values():
            responses = operation["responses"]
            if "422" in responses:
                responses["422"] = error_responses(422)[422]


def _add_access(document: dict[str, Any]) -> None:
    """The key, and the answers that any request can get before it reaches its route."""
    scheme = {"type": "http", "scheme": "bearer", "description": "A key from `qcs keys create`."}
    document["components"]["securitySchemes"] = {"api_key": scheme}
    document["security"] = [{"api_key": []}, {}]
    for path, operations in document["paths"].items():
        for operation in operations.values():
            statuses = [401, 403, 429, 503] if is_guarded(path) else []
            if not statuses:
                operation["security"] = []
            if "requestBody" in operation:
                statuses += [408, 413, 415]
            added = {str(status): answer for status, answer in error_responses(*statuses).items()}
            operation["responses"] = dict(sorted((added | operation["responses"]).items()))
