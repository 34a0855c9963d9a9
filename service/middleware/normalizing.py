"""Bring a request into one form, before anything looks at its path or its headers."""

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Several lines of one of these headers mean the same as one line with commas (RFC 9110, 5.3).
_LISTS = frozenset(
    {b"accept", b"accept-encoding", b"content-encoding", b"if-none-match", b"prefer"}
)
# FastAPI writes the scope's `root_path` into these. It would also cut it off the path again, so
# on any other path `/qcs/qcs/v1/jobs` would reach a route without passing `is_guarded`.
_DOCUMENTATION = ("/docs", "/openapi.json")


class JoinedHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = scope.get("headers", ())
        if len(dict(headers)) < len(headers):
            lists = {name for name, _ in headers} & _LISTS
            joined = [(name, b", ".join(v for n, v in headers if n == name)) for name in lists]
            scope["headers"] = [header for header in headers if header[0] not in lists] + joined
        await self._app(scope, receive, send)


class RootPath:
    """Serve under a prefix, whether the proxy cuts it off or passes it on.

    Routes see paths without the prefix, and give `Location` without it.
    """

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        prefix = self._prefix
        if scope["path"] == prefix:  # the console's links are relative, and need the slash
            await RedirectResponse(f"{prefix}/")(scope, receive, send)
            return
        if scope["path"].startswith(f"{prefix}/"):
            scope["path"] = scope["path"].removeprefix(prefix)
        if scope["path"] in _DOCUMENTATION:
            scope["root_path"] = prefix

        async def send_with_prefix(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    (name, prefix.encode() + value)
                    if name == b"location" and value.startswith(b"/")
                    else (name, value)
                    for name, value in message["headers"]
                ]
            await send(message)

        await self._app(scope, receive, send_with_prefix)
