"""The load generator. It costs little, since it shares its cores with what it measures.

httpx spends more time on a request than the service does, so this sends prepared bytes.
"""

import asyncio
import itertools
import re
import threading
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self
from urllib.parse import urlsplit

import numpy as np
import orjson
import uvloop

from qcs_core import Frame, Problem

BROKEN = 0  # in place of a status, when the connection failed
BACK_OFF_SECONDS = 1.0  # as `Retry-After` asks
MAX_CONNECTIONS = 4000
PATIENCE_SECONDS = 120

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


def request(line: str, body: object = None, *, wait: int = 0, key: str = "") -> bytes:
    """`line` is a method and a path, and `wait` the seconds to wait for the job to end."""
    data = b"" if body is None else body if isinstance(body, bytes) else orjson.dumps(body)
    kind = "octet-stream" if line.endswith("/frames") else "json"
    head = [f"{line} HTTP/1.1", "Host: 127.0.0.1", f"Content-Type: application/{kind}"]
    head += [f"Content-Length: {len(data)}", *[f"Prefer: wait={wait}"] * bool(wait)]
    head += [f"Idempotency-Key: {key}"] * bool(key)
    return "\r\n".join([*head, "", ""]).encode() + data


def job(problem: Problem, frames: list[Frame], *, signal: bool = True, wait: int = 0) -> bytes:
    body = {
        "sensing": problem.sensing.model_dump(),
        "frames": [{"packed": frame.packed} for frame in frames],
        "include_signal": signal,
    }
    return request("POST /v1/jobs", body, wait=wait)


def in_pieces(body: bytes) -> Iterator[bytes]:
    """For httpx, which would hold up this process's other threads to copy a large body whole."""
    return (body[start : start + 2**18] for start in range(0, len(body), 2**18))


@contextmanager
def meanwhile(step: Callable[[], object]) -> Iterator[None]:
    """Repeat a step in another thread for as long as the block lasts."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(0.01):
            step()

    with ThreadPoolExecutor(1) as pool:
        repeating = pool.submit(repeat)
        try:
            yield
        finally:
            done.set()
        repeating.result()


class Sender:
    """Sends on kept connections, and counts the answers. If `strict`, any failure raises."""

    def __init__(self, url: str, *, strict: bool = False) -> None:
        self.statuses: Counter[int] = Counter()
        self.seconds: list[float] = []
        self._address, self._strict = urlsplit(url), strict
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        for _reader, writer in self._idle:
            writer.close()
        await asyncio.sleep(0)  # the sockets close on the loop's next turn

    async def send(self, request: bytes, due: float | None = None) -> tuple[int, bytes]:
        """The status and the body. The time counts from when the request was due."""
        started = due or time.perf_counter()
        try:
            status, body = await self._exchange(request)
        except (OSError, asyncio.IncompleteReadError):
            status, body = BROKEN, b""
        self.statuses[status] += 1
        self.seconds.append(time.perf_counter() - started)
        unfinished = b"Prefer: wait" in request[:256] and b'"status":"succeeded"' not in body[:100]
        if self._strict and (status // 100 != 2 or unfinished):
            raise RuntimeError(f"unexpected answer: {status} {body[:300]!r}")
        return status, body

    async def insist(self, request: bytes) -> tuple[int, bytes]:
        """Repeat a request, as a gateway does, while the service is down or busy."""
        async with asyncio.timeout(PATIENCE_SECONDS):
            while (answer := await self.send(request))[0] in (BROKEN, 429, 503):
                await asyncio.sleep(0.05)
        return answer

    async def keep_busy(self, requests: Iterator[bytes], connections: int) -> None:
        """Each connection sends again as soon as it is answered, but backs off when refused."""

        async def one() -> None:
            for request in requests:
                if (await self.send(request))[0] == 429:
                    await asyncio.sleep(BACK_OFF_SECONDS)

        await asyncio.gather(*(one() for _ in range(connections)))

    async def keep_to_schedule(self, requests: Iterator[bytes], gaps: Iterable[float]) -> None:
        """Send each request after its gap in seconds, whatever became of the earlier ones."""
        due, in_flight = time.perf_counter(), set()
        async with asyncio.TaskGroup() as group:
            for request, gap in zip(requests, gaps, strict=False):
                due += gap
                while (early := due - time.perf_counter()) > 0:
                    await asyncio.sleep(max(early, 0.001))  # the loop's timers count milliseconds
                if len(in_flight) >= MAX_CONNECTIONS:
                    self.statuses[BROKEN] += 1  # never sent, which counts against the service
                    continue
                in_flight.add(task := group.create_task(self.send(request, due)))
                task.add_done_callback(in_flight.discard)

    async def _exchange(self, request: bytes) -> tuple[int, bytes]:
        # The server hangs up on a connection that has been idle for long.
        while self._idle and (self._idle[-1][0].at_eof() or self._idle[-1][1].is_closing()):
            self._idle.pop()[1].close()
        place = self._address.hostname, self._address.port
        reader, writer = self._idle.pop() if self._idle else await asyncio.open_connection(*place)
        try:
            writer.write(request)
            head = await reader.readuntil(b"\r\n\r\n")
            length = _LENGTH.search(head)
            body = await reader.readexactly(int(length[1]) if length else 0)
        except BaseException:
            writer.close()
            raise
        self._idle.append((reader, writer))
        return int(head[9:12]), body


def saturate(url: str, requests: Sequence[bytes], *, count: int, connections: int) -> list[float]:
    """The seconds of each of `count` requests, sent as fast as they are answered."""
    queue = itertools.islice(itertools.cycle(requests), count)
    return _timed(url, lambda sender: sender.keep_busy(queue, connections))


def arrive(url: str, requests: Sequence[bytes], *, count: int, rate: float) -> list[float]:
    """The seconds of each of `count` requests that arrive at random (Poisson) times."""
    gaps = np.random.default_rng(0).exponential(1 / rate, count)
    return _timed(url, lambda sender: sender.keep_to_schedule(itertools.cycle(requests), gaps))


def _timed(url: str, load: Callable[[Sender], Awaitable[None]]) -> list[float]:
    async def run() -> list[float]:
        async with Sender(url, strict=True) as sender, asyncio.timeout(PATIENCE_SECONDS):
            await load(sender)
        return sender.seconds

    return uvloop.run(run())
