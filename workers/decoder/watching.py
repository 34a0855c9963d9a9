"""How a sensor's new frames stand to its limits, and how novel they are.

`lua/shared/watching.lua` raises alerts from this. Frames that are decoded again never come here.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import orjson

from qcs_core.frames.watching import Limit
from qcs_core.reporting.features import Features
from workers.decoder.uplink_batch import Item
from workers.store.sensors.alerts import limit_name
from workers.store.sensors.findings import Findings

_NEAR = 0.1  # a value that keeps a limit by less than this share of it may still be hovering
_LEAST_SNR_DB = 3  # below it, over half of a frame's power is error


class _Frame(NamedTuple):
    channels: list[tuple[str | None, Features]]  # those that can be believed
    time: float | None


class _Reading(NamedTuple):
    value: float
    channel: str | None
    time: float | None


def readings_of(items: Sequence[Item]) -> Findings:
    """Of one sensor's uplinks, in their order."""
    judged: dict[str, list[tuple[str, _Reading]]] = defaultdict(list)
    novelties, has_frames = [], False
    for item in items:
        limits = _limits_of(item.version.definition) if item.version.layout.sample_rate else []
        for frame in _frames_of(item):
            has_frames = True
            if found := [(f.novelty, name) for name, f in frame.channels if f.novelty is not None]:
                novelties.append(_for_lua(_Reading(*max(found), frame.time)))
            for name, limit in limits:
                judged[name] += _judge(limit, frame)
    limits_found = [(name, list(_runs(own))) for name, own in judged.items()]
    return {"novelties": novelties, "limits": limits_found} if has_frames else {}


@lru_cache(20_000)
def _limits_of(definition: str) -> list[tuple[str, Limit]]:
    limits = map(Limit.model_validate, orjson.loads(definition).get("limits", ()))
    return [(limit_name(limit), limit) for limit in limits]


def _frames_of(item: Item) -> Iterator[_Frame]:
    """What does not fit the matrix says nothing of the machine, and a repeat nothing new.

    Channels share the matrix, so where most do not fit it, another has fitted by chance.
    """
    if not item.result or item.is_repeat:
        return
    rows, count = item.result.frames, len(item.version.layout.names)
    for index, start in enumerate(range(0, len(rows), count)):
        pairs = zip(rows[start : start + count], item.features[start : start + count], strict=True)
        own = [
            (row.channel, _as_far_as_known(features))
            for row, features in pairs
            if features and "unrelated" not in features.warning_codes
        ]
        if 2 * len(own) >= count:
            yield _Frame(own, item.times[index] if item.times else None)


def _as_far_as_known(features: Features) -> Features:
    """A frame that is mostly error still has its mean and its size, but not its shape."""
    if features.estimated_snr_db is None or features.estimated_snr_db >= _LEAST_SNR_DB:
        return features
    return features._replace(peak_frequency=None, bands={}, novelty=None)


def _judge(limit: Limit, frame: _Frame) -> list[tuple[str, _Reading]]:
    """By the channel that is furthest past it, or nearest to it. Empty if none has a value."""
    found = []
    for name, own in frame.channels:
        value = own.bands.get(limit.band) if limit.band else getattr(own, limit.feature)
        if value is not None and limit.channel in (None, name or "signal"):
            for sign, bound in ((1, limit.above), (-1, limit.below)):
                if bound is not None:
                    excess = sign * (value - bound)
                    rank = (excess > 0) + (excess > -_NEAR * abs(bound))
                    found.append((rank, excess, _Reading(value, name, frame.time)))
    if not found:
        return []
    rank, _, reading = max(found, key=lambda each: each[:2])
    return [(("clear", "near", "past")[rank], reading)]


def _runs(judged: list[tuple[str, _Reading]]) -> Iterator[tuple[object, ...]]:
    for word, run in groupby(judged, lambda each: each[0]):
        readings = [reading for _, reading in run]
        yield word, len(readings), *_for_lua(readings[0])


def _for_lua(reading: _Reading) -> tuple[object, ...]:
    """To which JSON's null would be true."""
    return reading.value, reading.channel or False, reading.time or False
