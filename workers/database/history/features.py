"""The features that are stored in frames' rows, read by their times.

A frame's are JSON: for each channel a list of the fields of `Features`, or null if it never came.
So they go wherever the frame goes, and take no statement or page of their own.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson
import sqlalchemy as sa
from sqlalchemy import Connection

from qcs_core.reporting.features import Features, of_samples
from workers.database.history.runs import ALL_RUNS, Run, Runs
from workers.database.history.state import Segment
from workers.database.history.stretch import Stretch
from workers.database.history.summaries import Summaries
from workers.database.samples import unpack
from workers.database.tables import frames, runs

_SAMPLES_AT_ONCE = 2**20
_SKIPPED_FRAMES = 64  # reading so many for nothing takes about as long as another statement

_OWN = frames.c.segment == sa.bindparam("own")
_FEATURES = sa.select(frames.c.number, frames.c.features).where(
    _OWN,
    frames.c.number.between(sa.bindparam("low"), sa.bindparam("high")),
    frames.c.in_conflict.is_not(True),
)
_SAMPLES = (
    sa.select(frames.c.number, frames.c.samples, frames.c.doubtful)
    .where(_OWN, frames.c.number.in_(sa.bindparam("numbers", expanding=True)))
    .execution_options(binary=True)
)
_UPDATE = frames.update().where(_OWN, frames.c.number == sa.bindparam("frame"))


def pack(rows: Sequence[Features | None], channels: int) -> list[str]:
    """For each frame, from each of its channels in turn."""
    plain = [own and tuple(own) for own in rows]
    return [orjson.dumps(plain[i : i + channels]).decode() for i in range(0, len(rows), channels)]


def part_end(
    connection: Connection, segment: Segment, start: float, end: float, count: int
) -> float:
    """`end`, or the edge of an earlier bin up to which there are about `count` frames."""
    stretch = Stretch(start=start, end=end)
    query = ALL_RUNS.where(*stretch.terms(), runs.c.start >= start - segment.longest_run)
    query = query.order_by(runs.c.start).limit(count + 1)
    for run in (Run(*row) for row in connection.execute(query, {"own": segment.key}).all()):
        numbers = stretch.numbers_in(run)
        if max(len(numbers), 1) > count:
            time, width = max(start, run.time_of(numbers.start + count)), segment.bin_seconds
            return min(end, (time // width + 1) * width)
        count -= max(len(numbers), 1)
    return end


def read(
    connection: Connection, segment: Segment, start: float, end: float, *, completes: bool = False
) -> Summaries:
    """Of the frames whose first sample is from `start` up to `end`, but for those in conflict.

    One that has only samples gets its features from those. If this `completes`, they are stored.
    """
    found = sorted(Runs(connection, segment).between(start, end), key=lambda run: run.first)
    ranges: list[dict[str, Any]] = []
    for run in found:
        low = run.first + math.floor((max(start, run.start) - run.start) / run.period)
        high = min(run.last, run.first + math.ceil((min(end, run.end) - run.start) / run.period))
        if not ranges or low > ranges[-1]["high"] + _SKIPPED_FRAMES:
            ranges.append({"own": segment.key, "low": low})
        ranges[-1]["high"] = high
    stored: dict[int, str | None] = {}
    for asked in ranges:
        stored |= {row[0]: row[1] for row in connection.execute(_FEATURES, asked).all()}

    numbers = np.array(list(stored), np.int64)
    firsts, lasts = np.array([(run.first, run.last) for run in found], np.int64).reshape(-1, 2).T
    starts, periods = np.array([(run.start, run.period) for run in found]).reshape(-1, 2).T
    own = np.searchsorted(firsts, numbers, "right") - 1
    times = starts[own] + (numbers - firsts[own]) * periods[own]
    is_wanted = (numbers <= lasts[own]) & (start <= times) & (times < end)
    wanted = list(zip(numbers[is_wanted].tolist(), own[is_wanted].tolist(), strict=True))
    bare = {number: found[place] for number, place in wanted if stored[number] is None}
    stored |= (made := _from_samples(connection, segment, bare))
    if completes and made:
        rows = [{"own": segment.key, "frame": n, "features": text} for n, text in made.items()]
        connection.execute(_UPDATE, rows)
    nothing = orjson.dumps([None] * segment.channels).decode()
    texts = ",".join(stored[number] or nothing for number, _ in wanted)
    return Summaries.of_frames(times[is_wanted], orjson.loads(f"[{texts}]"))


def _from_samples(connection: Connection, segment: Segment, bare: dict[int, Run]) -> dict[int, str]:
    """What only a decoder knows is missing from these."""
    made, numbers, n, channels = {}, list(bare), segment.n, segment.channels
    size = min(max(_SAMPLES_AT_ONCE // (n * channels), 1), 1000)
    for begin in range(0, len(numbers), size):
        asked = {"own": segment.key, "numbers": numbers[begin : begin + size]}
        if not (rows := [row for row in connection.execute(_SAMPLES, asked) if row.samples]):
            continue
        samples = np.concatenate([unpack([row.samples], n, channels)[0].T for row in rows])
        found = iter(of_samples(samples, segment.sample_rate))
        for number, _, is_doubtful in rows:
            if is_doubtful is None:
                run = bare[number]
                is_doubtful = (run.first_doubtful or 0) <= number <= (run.last_doubtful or -1)
            codes = ["unrelated"] * is_doubtful
            own = [next(found)._replace(warning_codes=codes) for _ in range(channels)]
            [made[number]] = pack([None if math.isnan(f.rms) else f for f in own], channels)
    return made
