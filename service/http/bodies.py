"""Request bodies: read within a limit, and parsed off the event loop when they are large.

Routes read their own bodies. FastAPI would parse JSON twice, on the loop, and before it knows
who is calling. `json_body` and `binary_body` put back into the schema what it would have.
"""

import asyncio
import io
import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import pydantic_core
from fastapi import Request
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers

from qcs_core.files.charsets import json_as_utf8
from service.http.errors import RefusalError, invalid
from service.http.json_size import parsed_size
from service.http.validation import body_errors

T = TypeVar("T")
Model = TypeVar("Model", bound=BaseModel)

BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
BODY_MODELS: list[type[BaseModel]] = []
STALL_SECONDS = 30.0  # how long a caller may leave a body unsent, or an answer unread

_BODY_COPIES = 3  # the body, and the arrays and the stored form that are made of it
_UNINTERRUPTED_BYTES = 2**20  # the largest body that is parsed without letting other requests run
_INLINE_BYTES = 32 * 1024  # parsing this much takes less time than handing it to a thread


def json_body(model: type[BaseModel], examples: dict[str, Any] | None = None) -> dict[str, Any]:
    """A route's `openapi_extra`, for a body that it reads with `read_json`."""
    BODY_MODELS.append(model)
    media: dict[str, Any] = {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}}
    if examples:
        media["examples"] = examples
    return {"requestBody": {"required": True, "content": {"application/json": media}}}


def binary_body(description: str) -> dict[str, Any]:
    """A route's `openapi_extra`, for a body that it reads with `read_bytes`."""
    return {"requestBody": {"required": True, "description": description, "content": BINARY}}


async def compute(size: int, work: Callable[[], T]) -> T:
    """Do work on `size` bytes without holding up other requests."""
    return work() if size <= _INLINE_BYTES else await run_in_threadpool(work)


async def compute_on_file(request: Request, work: Callable[[], T]) -> T:
    """Read or write a file off the event loop, when it is this request's turn."""
    async with request.app.state.file_slots.take(request.state.identity.tenant):
        return await run_in_threadpool(work)


async def read_bytes(request: Request, limit_name: str = "max_body_bytes") -> bytes:
    """The body, refused as soon as it is known to exceed the setting of that name."""
    _check_plain(request.headers)
    limit: int = getattr(request.app.state.backend.settings, limit_name)
    if int(request.headers.get("content-length", 0)) <= limit:
        body, stream = io.BytesIO(), request.stream()
        while body.tell() <= limit:
            try:
                async with asyncio.timeout(STALL_SECONDS):
                    chunk = await anext(stream, None)
            except TimeoutError:
                detail = f"No more of the body came for {STALL_SECONDS:g} s."
                raise RefusalError(408, detail, headers={"Connection": "close"}) from None
            if chunk is None:
                return body.getvalue()  # which hands over the buffer, and copies nothing
            request.state.reservation.grow(_BODY_COPIES * len(chunk))
            body.write(chunk)
    raise RefusalError(413, f"The body is larger than the limit of {limit} bytes ({limit_name}).")


def _check_plain(headers: Headers) -> None:
    """Refuse a form or a compressed body, which at the right length would be read as frames."""
    if headers.get("content-type", "").lower().startswith("multipart/"):
        raise RefusalError(
            415,
            "Content-Type: Got a multipart form, expected the content itself as the body, "
            "as with `curl --data-binary @FILE`.",
        )
    if re.search("gzip|deflate|br|zstd|compress", headers.get("content-encoding", ""), re.I):
        raise RefusalError(415, "Content-Encoding: Got a compressed body, expected a plain one.")


async def read_json(request: Request, model: type[Model]) -> Model:
    return await parse_json(request, await read_bytes(request), model)


async def parse_json(request: Request, body: bytes, model: type[Model]) -> Model:
    """For a route that needs the bytes too."""
    settings = request.app.state.backend.settings
    try:
        body = await compute(len(body), partial(json_as_utf8, body))
    except UnicodeError as error:
        raise RefusalError(400, f"The body is not JSON: {error}.") from None
    request.state.reservation.grow(await compute(len(body), lambda: parsed_size(body, settings)))
    return await compute(len(body), lambda: validated(model, _document(body)))


def _document(body: bytes) -> Any:
    """A step of its own: `model_validate_json` would also build a tree of 32 bytes a value."""
    try:
        return _parsed(body)
    except ValueError as error:
        raise RefusalError(400, f"The body is not JSON: {error}.") from None


def validated(model: type[Model], document: Any) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise invalid(body_errors(error, model, document)) from None


def _parsed(body: bytes) -> Any:
    # Half a surrogate pair cannot be written as UTF-8 later, and only Pydantic's parser refuses it.
    if len(body) <= _UNINTERRUPTED_BYTES or b"\\ud" in body or b"\\uD" in body:
        return pydantic_core.from_json(body)
    # That parser keeps the GIL to the end. This one is half as fast, but the hook lets the event
    # loop run after each object.
    return json.loads(body.decode(), object_hook=lambda fields: fields)
