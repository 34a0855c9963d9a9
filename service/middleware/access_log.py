"""Give each request an id, an answer whatever goes wrong, a line in the log and a count."""

import logging
import re
import secrets
import time
from typing import Any

import structlog
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from structlog.contextvars import bind_contextvars

from qcs_core import QcsError
from service.http.caller import is_guarded
from service.http.errors import answer_error
from workers.store.monitoring.metrics import RequestCounts

_CLIENT_CLOSED = 499  # nginx's status for a caller that left before the answer
_REQUEST_ID = re.compile(rb"[A-Za-z0-9_.:=-]{1,128}")
_JOB_URL = re.compile(r"/v1/jobs/(job_[0-9a-f]{1,64})(?:/|$)")

log = structlog.get_logger()


class AccessLog:
    def __init__(self, app: ASGIApp, counts: RequestCounts) -> None:
        self._app = app
        self._counts = counts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, request_id = time.perf_counter(), _request_id(scope)
        bind_contextvars(request_id=request_id.decode())
        scope.setdefault("state", {})
        status, url = 0, scope["path"]

        async def answer(message: Message) -> None:
            nonlocal status, url
            if message["type"] == "http.response.start":
                status, headers = message["status"], dict(message["headers"])
                url = headers.get(b"location", b"").decode("latin-1") or url
                message["headers"] = [*message["headers"], (b"x-request-id", request_id)]
                if b"x-content-type-options" not in headers:
                    message["headers"].append((b"x-content-type-options", b"nosniff"))
            await send(message)

        try:
            await self._app(scope, receive, answer)
        except ClientDisconnect:
            status = _CLIENT_CLOSED
        except Exception as error:
            if not isinstance(error, QcsError):
                log.exception("request crashed")
            if not status:
                response = await answer_error(Request(scope), error)
                await response(scope, receive, answer)
        finally:
            self._record(scope, status or _CLIENT_CLOSED, url, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, url: str, seconds: float) -> None:
        """Names the route and never the URL, in which a careless caller may have put a secret."""
        operation = getattr(scope.get("route"), "name", None) or "none"
        self._counts.add(operation, status)
        # Refusals log at debug level, so that an overload does not also flood the log.
        routine = status == 429 or (
            status < 400 and (operation == "get_metrics" or not is_guarded(scope["path"]))
        )
        level = logging.WARNING if status >= 500 else logging.DEBUG if routine else logging.INFO
        if not log.is_enabled_for(level):
            return
        fields: dict[str, Any] = {
            "method": scope["method"],
            "operation": operation,
            "status": status,
            "seconds": round(seconds, 4),
            "client": scope["client"] and scope["client"][0][:64],
        }
        if identity := scope["state"].get("identity"):
            fields["tenant"], fields["key_id"] = identity.tenant, identity.key_id
        if reason := scope["state"].get("reason"):
            fields["reason"] = reason
        if job := _JOB_URL.match(url):
            fields["job_id"] = job[1]
        log.log(level, "request", **fields)


def _request_id(scope: Scope) -> bytes:
    """The caller's or a proxy's, if it is safe to repeat."""
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _REQUEST_ID.fullmatch(value):
            return bytes(value)
    return b"req_" + secrets.token_hex(8).encode()
