"""A fleet of sensors that post one frame at a time, and what its frames cost a service."""

import asyncio
import struct
import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import orjson
import uvloop

from benchmarks.load import Sender, request
from benchmarks.signals import FRAME_LENGTH, RECORDING_PROBLEM, normalised
from benchmarks.subject import Subject
from qcs_core import score
from qcs_core.arrays import Floats
from qcs_core.operators import seeded_matrix

SENSING = RECORDING_PROBLEM.sensing.model_dump(include={"kind", "seed", "m", "n"})
DEFINITION = {"sensing": SENSING, "header": ["counter", "mean", "norm"], "sample_rate": 360}
PARTS = "decoder", "api", "valkey", "database", "everything"
WAIT = 100


@dataclass(frozen=True)
class Costs:
    """Of one frame."""

    seconds: float
    cpu_ms: dict[str, float]
    """For each of `PARTS`."""
    written_kb: float
    stored_kb: float
    """What the database and Redis grew by, with the job."""
    snr_db: float


class Fleet:
    """Each sensor goes round the same recording from a sample of its own."""

    def __init__(self, subject: Subject, recording: Floats, size: int, **definition: object):
        self._subject, self._recording = subject, recording.astype(float)
        self._places = [index * len(recording) // size + index for index in range(size)]
        self._counters = [0] * size
        created = (
            subject.http.post("/v1/sensors", json=DEFINITION | definition) for _ in range(size)
        )
        self.ids = [answer.raise_for_status().json()["id"] for answer in created]

    def teach(self, counts: Sequence[int]) -> None:
        """Each sensor sends its count of frames as one job."""
        posts = [self._post(index, self._take(index, c)) for index, c in enumerate(counts) if c]
        self._run(lambda sender: sender.keep_busy(iter(posts), 4))
        self._subject.drain()

    def stream(
        self, count: int, *, connections: int = 0, wait: bool = False, rate: float | None = None
    ) -> Costs:
        """Each sensor sends `count` frames singly, on its own connection or on one of so many.

        With a `rate` they take turns, at so many frames a second in all. Without one, a connection
        sends again once it is answered: with the result if it is to `wait`, or else with the job.
        """
        signals = np.stack([self._take(index, count) for index in range(len(self.ids))])
        posts = [
            [self._post(index, frame[None], wait=wait) for frame in frames]
            for index, frames in enumerate(signals)
        ]
        answers: list[list[bytes]] = [[] for _ in posts]

        async def send_all(sender: Sender) -> None:
            started = time.perf_counter()

            async def one_connection(first: int) -> None:
                for turn, index in product(range(count), range(first, len(posts), connections)):
                    if rate:
                        due = started + (turn * len(posts) + index) / rate
                        await asyncio.sleep(due - time.perf_counter())
                    answers[index].append((await sender.send(posts[index][turn]))[1])

            await asyncio.gather(*map(one_connection, range(min(connections, len(posts)))))

        connections = connections or len(posts)
        before = np.array([*self._bytes(), *self._seconds()])
        self._run(send_all)
        self._subject.drain()
        ended = self._seconds()
        after = np.array([*self._bytes(), *ended])
        written, stored, seconds, *cpu = (after - before) / (len(posts) * count)
        found = np.array([self._signal(answer) for own in answers for answer in own])
        pairs = zip(normalised(found), normalised(signals.reshape(found.shape)), strict=True)
        return Costs(
            seconds=seconds,
            cpu_ms={part: 1e3 * spent for part, spent in zip(PARTS, cpu, strict=True)},
            written_kb=written / 1e3,
            stored_kb=stored / 1e3,
            snr_db=float(np.mean([score(*pair).snr_db for pair in pairs])),
        )

    def _take(self, index: int, count: int) -> Floats:
        samples = self._places[index] + np.arange(count * FRAME_LENGTH)
        self._places[index] += len(samples)
        return self._recording.take(samples, mode="wrap").reshape(count, -1)

    def _post(self, index: int, frames: Floats, *, wait: bool = False) -> bytes:
        data, matrix = b"", seeded_matrix(RECORDING_PROBLEM.sensing)
        for frame in frames:
            mean, centred = frame.mean(), frame - frame.mean()
            data += struct.pack("<Hff", self._counters[index], mean, np.linalg.norm(centred))
            data += np.packbits(matrix @ centred >= 0).tobytes()
            self._counters[index] += 1
        return request(f"POST /v1/sensors/{self.ids[index]}/frames", data, wait=WAIT * wait)

    def _signal(self, answer: bytes) -> list[float]:
        job = orjson.loads(answer)
        if not job.get("result"):
            job = orjson.loads(self._subject.http.get(f"/v1/jobs/{job['id']}").content)
        return job["result"]["frames"][0]["signal"]

    def _seconds(self) -> list[float]:
        return [time.perf_counter(), *map(self._subject.cpu_seconds, PARTS)]

    def _bytes(self) -> list[float]:
        subject = self._subject
        return [subject.written_bytes(), subject.database.stored_bytes() + subject.stored_bytes()]

    def _run(self, load: Callable[[Sender], Awaitable[None]]) -> None:
        async def run() -> None:
            async with Sender(self._subject.url, strict=True) as sender:
                await load(sender)

        uvloop.run(run())
