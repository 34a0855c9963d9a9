"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from qcs_core import InputError, QcsError
from qcs_core.files import TooLargeError
from qcs_core.files.columns import ColumnChoiceError
from service.http.validation import FieldError, parameter_errors
from workers.errors import (
    ConflictError,
    LimitError,
    NeverFitsError,
    NotFoundError,
    UnavailableError,
)
from workers.store.connection.idempotency import GoneError, KeyReusedError

PROBLEM_JSON = "application/problem+json"

_MOST_CHOICES = 256
_MEANINGS = {
    400: "The body is not JSON.",
    401: "The API key is missing, unknown or revoked.",
    403: "The key's scope does not allow this, or the request came from another web page or by a "
    "host name that is not allowed.",
    404: "There is no such thing, or it is another tenant's.",
    408: "The body stopped arriving.",
    409: "Its present state does not allow this.",
    410: "The `Idempotency-Key` has already created something, which has been removed since.",
    413: "The body is larger than a limit, or than the store can ever hold.",
    415: "The body is a multipart form, compressed, or otherwise not in a form that is taken.",
    422: "A field is wrong or past a limit; `errors` points at it.",
    429: "A limit on load is reached; `detail` names it. Try again after `Retry-After` seconds.",
    503: "The job store is unavailable. Try again after `Retry-After` seconds.",
}


class ProblemDetails(BaseModel):
    """An error, as RFC 9457 describes."""

    type: str = Field("about:blank", description="The status code says what kind of error it is.")
    title: str = Field(description="The status code's name.", examples=["Unprocessable Entity"])
    status: int = Field(description="The HTTP status code.", examples=[422])
    detail: str = Field(
        description="Which field, what came and what was expected.",
        examples=["frames[0].codes has 511 values; expected m = 512."],
    )
    errors: list[FieldError] = Field([], description="Each faulty field of the request.")


class RefusalError(QcsError):
    """Raise this to answer with a problem document of any status."""

    def __init__(
        self,
        status: int,
        detail: str,
        *,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.errors = errors
        self.headers = headers


def refuse_unknown(request: Request, *names: str) -> None:
    """For a route where a misspelt filter, if it were ignored, would select more than was meant."""
    for name in request.query_params:
        if name not in names:
            detail = f"It is not known here. Expected any of {', '.join(names)}."
            raise invalid([FieldError(detail=detail, parameter=name[:40])])


def invalid(errors: Sequence[FieldError]) -> RefusalError:
    return RefusalError(422, " ".join(error.sentence() for error in errors[:3]), errors=errors)


def error_answer(
    status: int,
    detail: str,
    *,
    errors: Sequence[FieldError] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    """Also an ASGI application, for middleware to answer with."""
    problem = ProblemDetails(
        title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(errors)
    )
    body = problem.model_dump_json(exclude_none=True, exclude=None if errors else {"errors"})
    return Response(body, status, headers, PROBLEM_JSON)


def error_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses` for these errors."""
    # FastAPI would file a `model` under application/json, where clients would not look for it.
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {
        status: {
            "description": _MEANINGS.get(status, HTTPStatus(status).description),
            "content": content,
        }
        for status in statuses
    }


def add_error_handlers(app: FastAPI) -> None:
    for kind in (QcsError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, answer_error)


async def answer_error(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = invalid(parameter_errors(error.errors()))
    elif isinstance(error, TooLargeError):
        error = RefusalError(413, f"{str(error).removesuffix('.')} (max_matrix_bytes).")
    elif isinstance(error, KeyReusedError):
        error = invalid([FieldError(detail=str(error), parameter="Idempotency-Key")])
    elif isinstance(error, ColumnChoiceError):
        fault = FieldError(detail=str(error), pointer="", choices=error.choices[:_MOST_CHOICES])
        error = invalid([fault])
    elif isinstance(error, InputError):
        error = invalid([FieldError(detail=str(error), pointer=error.pointer or "")])
    match error:
        case RefusalError():
            return error_answer(
                error.status, str(error), errors=error.errors, headers=error.headers
            )
        case NotFoundError():
            return error_answer(404, str(error))
        case ConflictError():
            return error_answer(409, str(error))
        case GoneError():
            return error_answer(410, str(error))
        case NeverFitsError():
            return error_answer(413, str(error))
        case LimitError():
            return error_answer(429, str(error), headers={"Retry-After": str(error.retry_after)})
        case UnavailableError():
            request.state.reason = str(error)  # for the access log
            return error_answer(503, str(error), headers={"Retry-After": "2"})
        case HTTPException():
            docs = f"{request.app.state.backend.settings.root_path}/docs"
            detail = f"{request.method} {request.url.path[:200]}: {error.detail}. See {docs}."
            return error_answer(error.status_code, detail, headers=error.headers)
    return error_answer(500, "The service failed. Its log has the cause.")
