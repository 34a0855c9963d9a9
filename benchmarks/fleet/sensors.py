"""A fleet of sensors that post one frame at a time, and what its frames cost a service."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass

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
PARTS = "decoder", "api", "valkey", "everything"
WAIT = 100


@dataclass(frozen=True)
class Costs:
    """Of one frame."""

    seconds: float
    cpu_ms: dict[str, float]
    """For each of `PARTS`."""
    written_kb: float
    snr_db: float


class Fleet:
    """Each sensor goes round the same recording from a sample of its own."""

    def __init__(self, subject: Subject, recording: Floats, size: int, **definition: object):
        self._subject, self._recording = subject, recording.astype(float)
        self._places = [index * len(recording) // size + index for index in range(size)]
        created = (
            subject.http.post("/v1/sensors", json={"sensing": SENSING, **definition})
            for _ in range(size)
        )
        self.ids = [answer.raise_for_status().json()["id"] for answer in created]

    def teach(self, counts: Sequence[int]) -> None:
        """Each sensor sends its count of frames as one job."""
        posts = [self._post(index, self._take(index, c)) for index, c in enumerate(counts) if c]
        self._run(lambda sender: sender.keep_busy(iter(posts), 4))
        self._subject.drain()

    def stream(self, count: int, *, wait: bool = False, rate: float | None = None) -> Costs:
        """Each sensor sends `count` frames singly.

        With a `rate` they take turns, at so many frames a second in all. Without one, each sends
        again as soon as it is answered: with its result if it is to `wait`, or else with its job.
        """
        signals = np.stack([self._take(index, count) for index in range(len(self.ids))])
        posts = [
            [self._post(index, frame[None], wait=wait) for frame in frames]
            for index, frames in enumerate(signals)
        ]
        answers: list[list[bytes]] = [[] for _ in posts]

        async def send_all(sender: Sender) -> None:
            started = time.perf_counter()

            async def one_sensor(index: int) -> None:
                for turn, post in enumerate(posts[index]):
                    if rate:
                        due = started + (turn * len(posts) + index) / rate
                        await asyncio.sleep(due - time.perf_counter())
                    answers[index].append((await sender.send(post))[1])

            await asyncio.gather(*map(one_sensor, range(len(posts))))

        before = self._spent()
        self._run(send_all)
        self._subject.drain()
        seconds, written, *cpu = (self._spent() - before) / (len(posts) * count)
        found = [self._signal(answer) for own in answers for answer in own]
        pairs = zip(found, signals.reshape(-1, FRAME_LENGTH), strict=True)
        return Costs(
            seconds=seconds,
            cpu_ms={part: 1e3 * spent for part, spent in zip(PARTS, cpu, strict=True)},
            written_kb=written / 1e3,
            snr_db=float(np.mean([score(*pair).snr_db for pair in pairs])),
        )

    def _take(self, index: int, count: int) -> Floats:
        samples = self._places[index] + np.arange(count * FRAME_LENGTH)
        self._places[index] += len(samples)
        return normalised(self._recording.take(samples, mode="wrap").reshape(count, -1))

    def _post(self, index: int, frames: Floats, *, wait: bool = False) -> bytes:
        signs = np.packbits(frames @ seeded_matrix(RECORDING_PROBLEM.sensing).T >= 0, axis=1)
        path = f"/v1/sensors/{self.ids[index]}/frames"
        return request(f"POST {path}", signs.tobytes(), wait=WAIT * wait)

    def _signal(self, answer: bytes) -> list[float]:
        job = orjson.loads(answer)
        if not job.get("result"):
            job = orjson.loads(self._subject.http.get(f"/v1/jobs/{job['id']}").content)
        return job["result"]["frames"][0]["signal"]

    def _spent(self) -> Floats:
        cpu = map(self._subject.cpu_seconds, PARTS)
        return np.array([time.perf_counter(), self._subject.written_bytes(), *cpu])

    def _run(self, load: Callable[[Sender], Awaitable[None]]) -> None:
        async def run() -> None:
            async with Sender(self._subject.url, strict=True) as sender:
                await load(sender)

        uvloop.run(run())
