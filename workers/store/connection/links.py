"""redis-py's connections, changed in two ways.

They follow a failover. A primary that is demoted keeps its clients and refuses their writes, so
they must hang up and look for the primary again.

Their timeouts measure silence. redis-py's bound a whole command or reply, however long.
"""

import asyncio
from collections.abc import Iterable, Iterator
from typing import Any

import redis
import redis.asyncio
import redis.asyncio.connection
import redis.connection

from workers.store.connection.primary import ExplainedError, Primary

_PIECE_BYTES = 2**19
# What has been sent may still wait in buffers on the way. The store's silence does not count while
# that much crosses the slowest link that is supported, of 1 Mbit/s.
_BUFFERED_BYTES = 2**20
_SLOWEST_BYTES_PER_SECOND = 125_000
_AT_ONCE_BYTES = 2**14  # fits any socket's buffer
_DEMOTED = "The job store is a read-only replica, and no primary has taken its address."


def _seconds_in_transit(size: int) -> float:
    return min(size, _BUFFERED_BYTES) / _SLOWEST_BYTES_PER_SECOND


def _pieces(command: Iterable[bytes]) -> Iterator[memoryview]:
    for part in command:
        for start in range(0, len(part), _PIECE_BYTES):
            yield memoryview(part)[start : start + _PIECE_BYTES]


def _shows_demotion(error: redis.ResponseError) -> bool:
    return error.status_code in ("READONLY", "MASTERDOWN", "UNBLOCKED")


class Link(redis.connection.AbstractConnection):
    _sock: Any

    def __init__(self, *, primary: Primary, **options: Any) -> None:
        super().__init__(socket_timeout=primary.address.timeout, **options)
        self._primary, self._generation = primary, primary.generation

    def connect(self) -> None:
        """A pool calls this each time that it hands the connection out."""
        if self._generation < self._primary.generation:
            self.disconnect()  # type: ignore[no-untyped-call]
        super().connect()  # type: ignore[no-untyped-call]

    def _connect(self) -> Any:
        if self._primary.address.sentinels:
            self.host, self.port = self._primary.locate()
        self._generation = self._primary.generation
        try:
            return super()._connect()  # type: ignore[no-untyped-call,safe-super]
        except OSError:
            self._primary.check_disk()
            raise

    def send_packed_command(self, command: Any, check_health: bool = True) -> None:
        patience, size = self._primary.address.timeout, sum(map(len, command))
        if size > _AT_ONCE_BYTES:
            self.connect()
            patience, command = patience + _seconds_in_transit(size), _pieces(command)
        if self._sock is not None and self._sock.gettimeout() != patience:
            self._sock.settimeout(patience)  # it holds for the reply too
        super().send_packed_command(command, check_health)  # type: ignore[no-untyped-call]

    def read_response(self, *args: Any, **options: Any) -> Any:
        try:
            return super().read_response(*args, **options)
        except redis.TimeoutError:
            self._primary.retire(self._generation)
            raise
        except redis.ResponseError as error:
            if not _shows_demotion(error):
                raise
            self._primary.retire(self._generation)
            self.disconnect()  # type: ignore[no-untyped-call]
            raise ExplainedError(_DEMOTED) from error


class _PatientParser(redis.asyncio.connection.DefaultParser):  # type: ignore[misc,valid-type]
    """Starts the clock again whenever bytes arrive."""

    patience: float

    async def read_from_socket(self) -> Any:
        async with asyncio.timeout(self.patience):
            return await super().read_from_socket()


class AsyncLink(redis.asyncio.connection.AbstractConnection):
    _parser: _PatientParser

    def __init__(self, *, primary: Primary, **options: Any) -> None:
        super().__init__(socket_timeout=None, parser_class=_PatientParser, **options)
        self._primary, self._generation = primary, primary.generation
        self._parser.patience = primary.address.timeout

    @property
    def retired(self) -> bool:
        return self._generation < self._primary.generation

    async def connect(self) -> None:
        if self.retired:
            await self.disconnect(nowait=True)
        await super().connect()  # type: ignore[no-untyped-call]

    async def _connect(self) -> None:
        if self._primary.address.sentinels:
            self.host, self.port = await asyncio.to_thread(self._primary.locate)
        self._generation = self._primary.generation
        try:
            await super()._connect()  # type: ignore[no-untyped-call,safe-super]
        except OSError:
            self._primary.check_disk()
            raise

    async def send_packed_command(self, command: Any, check_health: bool = True) -> None:
        size, patience = sum(map(len, command)), self._primary.address.timeout
        if size <= _AT_ONCE_BYTES:
            await super().send_packed_command(command, check_health)
        else:
            patience += _seconds_in_transit(size)
            await self.connect()
            try:
                for piece in _pieces(command):
                    async with asyncio.timeout(patience):
                        await self._send_piece(piece)
            except TimeoutError:
                self._primary.retire(self._generation)
                raise redis.TimeoutError("Timeout writing to socket") from None
        self._parser.patience = patience

    async def _send_piece(self, piece: Any) -> None:
        if not self.is_connected:  # redis-py would connect again, and send half a command
            raise redis.ConnectionError("Connection closed while writing")
        await super().send_packed_command([piece], check_health=False)

    async def read_response(self, *args: Any, **options: Any) -> Any:
        try:
            return await super().read_response(*args, **options)
        except redis.TimeoutError:
            self._primary.retire(self._generation)
            raise
        except redis.ResponseError as error:
            if not _shows_demotion(error):
                raise
            self._primary.retire(self._generation)
            await self.disconnect(nowait=True)
            raise ExplainedError(_DEMOTED) from error


def _by_scheme(link: type, module: Any) -> dict[str, Any]:
    bases = {
        "redis": module.Connection,
        "rediss": module.SSLConnection,
        "unix": module.UnixDomainSocketConnection,
    }
    return {scheme: type(base.__name__, (link, base), {}) for scheme, base in bases.items()}


LINKS = _by_scheme(Link, redis)
ASYNC_LINKS = _by_scheme(AsyncLink, redis.asyncio)
