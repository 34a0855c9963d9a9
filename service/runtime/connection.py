"""Uvicorn's HTTP protocol, with bounds on what comes before a body, and cheap refusals.

Without the bounds a caller with no key could fill the memory with one endless header, or hold any
number of connections by never finishing a request.
"""

import asyncio
from collections.abc import Iterable

from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from service.http.errors import error_answer
from service.middleware.allowance import CROWDED

MAX_HEAD_BYTES = 64 * 1024


def _answer(status: int, detail: str, headers: dict[str, str]) -> bytes:
    response = error_answer(status, detail, headers=headers)
    head = b"".join(b"%b: %b\r\n" % header for header in response.raw_headers)
    return STATUS_LINE[status] + head + b"\r\n" + response.body


def _key_of(headers: Iterable[tuple[bytes, bytes]]) -> list[bytes]:
    return [value for name, value in headers if name == b"authorization"]


_SHED = _answer(429, CROWDED, {"Retry-After": "1"})


class Connection(HttpToolsProtocol):
    _head_bytes = 0  # received since the parser last ended a head, a message or a piece of body
    _head_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_head()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_timer()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        room = MAX_HEAD_BYTES - self._head_bytes
        self._head_bytes += min(room, len(data))
        super().data_received(data[:room])
        if self.transport.is_closing():
            return
        if self._head_bytes >= MAX_HEAD_BYTES:
            self._refuse(431, f"The URL and headers are past the limit of {MAX_HEAD_BYTES} bytes.")
        elif len(data) > room:
            self.data_received(data[room:])
        else:
            self._await_head()

    def on_headers_complete(self) -> None:
        self._head_bytes = 0
        self._stop_timer()
        if self._is_shed():
            # `self.cycle` is still the previous request's. Uvicorn sees that its response is
            # complete, and so discards the body of the request that is refused here.
            self.cycle.scope["app"].state.request_counts.add("none", 429)  # type: ignore[typeddict-item]
            self.transport.write(_SHED)
        else:
            super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._head_bytes = 0
        super().on_message_complete()

    def send_400_response(self, msg: str) -> None:
        self._refuse(400, "The request is not valid HTTP.")

    def _is_shed(self) -> bool:
        """Whether this repeats the connection's last request, of a tenant that is over its limit.

        Such a request is refused here, before the application sees it. With one-frame jobs offered
        at over twice the capacity, refusing in the application accepted a third fewer of them.
        """
        last = self.cycle
        if last is None or not last.response_complete or self.expect_100_continue:
            return False
        allowance = last.scope["state"].get("allowance")
        return (
            allowance is not None
            and allowance.crowded
            and self.url == last.scope["raw_path"]
            and self.parser.get_method() != b"HEAD"
            and self.parser.should_keep_alive()
            and _key_of(self.headers) == _key_of(last.scope["headers"])
            and bool(allowance.turns_away())
        )

    def _await_head(self) -> None:
        # Uvicorn's own timer starts only after a response, and any byte cancels it.
        if self._head_timer is None and (self.cycle is None or self.cycle.response_complete):
            self._head_timer = self.loop.call_later(self.timeout_keep_alive, self.transport.close)

    def _stop_timer(self) -> None:
        if self._head_timer is not None:
            self._head_timer.cancel()
            self._head_timer = None

    def _refuse(self, status: int, detail: str) -> None:
        self.transport.write(_answer(status, detail, {"Connection": "close"}))
        self.transport.close()
