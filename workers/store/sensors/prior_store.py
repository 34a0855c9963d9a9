"""What a sensor has learned, stored so that most jobs only append their frames to it.

The value is its channels' priors, as `channel_priors` joins them, and then any number of notes. A
note holds the frames that each prior has remembered since, and ends with its length, a random mark
and `_MAGIC`. Every write ends with a note, so a worker that finds the mark of its own last write
in place needs to read only what follows it.
"""

import secrets
import struct
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from qcs_core import cache
from qcs_core.arrays import Floats
from qcs_core.decoding.priors.learned.prior import Prior
from workers.store.connection.clients import Redis
from workers.store.connection.scripts import Script
from workers.store.sensors.channel_priors import join_priors, split_priors

READ_MEMORY = Script("sensors/prior")

_MAGIC = b"QCS+"
_ENDING = struct.Struct("<I12s4s")


class PriorUpdate(NamedTuple):
    """A change to a sensor's memory, for `lua/shared/learning.lua`."""

    data: bytes
    appended: bool
    """Whether `data` goes after what is stored, and not in its place."""
    frames: int
    after: int
    """How many frames the sensor had learned from when its memory was read."""


@dataclass(frozen=True, slots=True)
class Memory:
    priors: tuple[Prior | None, ...]
    """One for each channel."""
    length: int = 0
    ending: bytes = b""
    frames_learned: int = field(default=0, kw_only=True)

    @property
    def nbytes(self) -> int:
        return sum(prior.nbytes for prior in self.priors if prior)

    @classmethod
    def from_bytes(cls, stored: bytes, channels: int) -> Self:
        joined, _ = _split(stored)
        priors = (Prior.from_bytes(p) if p else None for p in split_priors(joined, channels))
        return cls(tuple(priors), len(joined))._followed_by(stored[len(joined) :])

    def _followed_by(self, notes: bytes) -> Self:
        priors = self.priors
        for note in _split(notes)[1]:
            parts = zip(priors, split_priors(note, len(priors)), strict=True)
            priors = tuple(_remembering(p, seen) if p and seen else p for p, seen in parts)
        return self._grown(priors, notes)

    def _grown(self, priors: tuple[Prior | None, ...], data: bytes) -> Self:
        ending = data[-_ENDING.size :] or self.ending
        return replace(self, priors=priors, length=self.length + len(data), ending=ending)


@dataclass(frozen=True, slots=True)
class PriorStore:
    """A worker's side of one sensor's memory. It keeps the priors parsed from job to job."""

    store: Redis
    tenant: str
    sensor_id: str
    channels: int

    def read(self) -> Memory:
        known = cache.find(self._key, Memory) or Memory(())
        where = self.tenant, self.sensor_id, known.length, known.ending
        frames, is_rest, data = READ_MEMORY.run(self.store, *where)
        memory = known._followed_by(data) if is_rest else Memory.from_bytes(data, self.channels)
        return replace(memory, frames_learned=int(frames))

    def update_to(
        self, memory: Memory, priors: tuple[Prior | None, ...], frames: int
    ) -> PriorUpdate | None:
        """The change that takes `memory` to these priors, which `frames` frames have taught it."""
        if priors == memory.priors:
            return None
        seen = [_seen_since(new, old) for new, old in zip(priors, memory.priors, strict=True)]
        if appended := None not in seen:
            data = _note(join_priors([part or b"" for part in seen]))
        else:
            data = join_priors([prior.to_bytes() if prior else b"" for prior in priors]) + _note(
                b""
            )
        # If the store turns the update down, its mark will be missing at the next read.
        cache.keep(self._key, (memory if appended else Memory(()))._grown(priors, data))
        return PriorUpdate(data, appended, frames, memory.frames_learned)

    @property
    def _key(self) -> tuple[str, str, str]:
        return "memory", self.tenant, self.sensor_id


def _note(content: bytes) -> bytes:
    return content + _ENDING.pack(len(content), secrets.token_bytes(12), _MAGIC)


def _split(stored: bytes) -> tuple[bytes, list[bytes]]:
    """What comes before the notes, and the content of each."""
    end, notes = len(stored), []
    while stored.endswith(_MAGIC, 0, end):
        end -= _ENDING.size
        length, _, _ = _ENDING.unpack_from(stored, end)
        notes.append(stored[end - length : end])
        end -= length
    return stored[:end], notes[::-1]


def _seen_since(new: Prior | None, old: Prior | None) -> bytes | None:
    """The frames that `old` must remember to become `new`. None if more than that has changed."""
    if new is old:
        return b""
    if new is None or old is None or (seen := new.seen_since(old)) is None:
        return None
    frames, noise = seen
    return noise.astype("<f4").tobytes() + frames.astype("<f2").tobytes()


def _remembering(prior: Prior, seen: bytes) -> Prior:
    shape = prior.examples.shape[1:]
    count = len(seen) // (4 + 2 * prior.examples[0].size)
    noise: Floats = np.frombuffer(seen, "<f4", count)
    frames = np.frombuffer(seen, "<f2", offset=4 * count).reshape(count, *shape)
    return prior.remembering(frames, noise)
