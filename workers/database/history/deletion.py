"""Remove frames and their uplinks: those of a stretch of time, of a deleted sensor, or expired.

Each call removes a few and says whether more are left, so that no transaction is long.
"""

import time
from dataclasses import replace

import sqlalchemy as sa
from sqlalchemy import Connection

from workers.database import jobs, uplinks
from workers.database.catalogue import versions
from workers.database.history import rollups
from workers.database.history.frames import Frame, Frames
from workers.database.history.runs import Run
from workers.database.history.state import History, read_history, write_histories
from workers.database.history.stretch import Stretch
from workers.database.tables import envelopes, histories, runs
from workers.database.uplinks import DELETED, SET_ASIDE, Uplink

_FRAMES_AT_ONCE = 4096
_RUNS_AT_ONCE = 8
_FOR_EVER = 1e18


def remove_stretch(
    connection: Connection, sensor: str, stretch: Stretch
) -> tuple[History | None, bool]:
    """Returns what is left of the history, and whether the whole stretch is gone."""
    if (history := read_history(connection, sensor, lock=True)) is None:
        return None, True
    history.deleted_at = time.time()
    is_done = _remove_frames(connection, history, stretch)
    if is_done and stretch == Stretch():
        is_done = not _remove_uplinks(connection, history, uplinks.page(connection, sensor))
    elif is_done:
        _remove_set_aside(connection, history, stretch)
    write_histories(connection, [history])
    return history, is_done


def remove_sensor(connection: Connection, sensor: str) -> bool:
    """Whether all of it is gone."""
    history, is_done = remove_stretch(connection, sensor, Stretch())
    if is_done:
        keys = [segment.key for segment in history.segments] if history else []
        connection.execute(envelopes.delete().where(envelopes.c.segment.in_(keys)))
        rollups.remove(connection, history.segments if history else [])
        connection.execute(histories.delete().where(histories.c.sensor == sensor))
        versions.remove(connection, sensor)
    return is_done


def remove_expired(
    connection: Connection,
    samples_before: float,
    uplinks_before: float,
    features_before: float,
    run_seconds: float,
) -> list[History]:
    """Returns the histories that have changed, of which there are none once all is done.

    While its uplinks or its features are kept, a run only loses its samples.
    """
    frames_before = min(uplinks_before, features_before)
    changed: dict[str, History] = {}
    expired = [
        *connection.execute(_expired_runs(samples_before, cleared=False)),
        *connection.execute(_expired_runs(frames_before, cleared=True)),
    ]
    oldest = round((uplinks_before - run_seconds) * 1e6)
    aged = sa.select(histories.c.sensor).where(histories.c.oldest_uplink < oldest)
    sensors = {key.partition(".")[0] for key, _ in expired}
    # Uplinks go after their frames, whose jobs are found through them.
    for sensor in sorted(sensors or connection.scalars(aged.limit(_RUNS_AT_ONCE))):
        if (history := read_history(connection, sensor, lock=True)) is None:
            continue
        for segment in history.segments:
            own = Frames(connection, history, segment)
            for run in (own.runs.before(first) for key, first in expired if key == segment.key):
                if run and run.written_at < samples_before:
                    _expire(own, run, keeps_frames=run.written_at >= frames_before)
        if not expired:
            some = uplinks.page(connection, sensor)
            _remove_uplinks(connection, history, [each for each in some if each.number < oldest])
            left = uplinks.page(connection, sensor, limit=1)
            history.oldest_uplink = left[0].number if left else None
        changed[sensor] = history
    write_histories(connection, changed.values())
    return list(changed.values())


def _expired_runs(before: float, *, cleared: bool) -> sa.Executable:
    query = sa.select(runs.c.segment, runs.c.first).order_by(runs.c.opened_at).limit(_RUNS_AT_ONCE)
    is_old = (runs.c.opened_at < before) & (runs.c.written_at < before)
    return query.where(runs.c.cleared == cleared, is_old)


def _expire(own: Frames, run: Run, *, keeps_frames: bool) -> None:
    frames = own.between(run.first, run.last)
    jobs.detach(own.connection, _uplinks_of(own, frames))
    if keeps_frames:
        for frame in frames:
            own.put(replace(frame, samples=b""), frame)
        own.runs.change(run, cleared=True)
    elif frames:
        own.remove(frames)
    else:
        own.runs.remove(run)
    own.flush()


def _remove_frames(connection: Connection, history: History, stretch: Stretch) -> bool:
    start = -_FOR_EVER if stretch.start is None else stretch.start
    room = _FRAMES_AT_ONCE
    for segment in history.segments:
        own, found = Frames(connection, history, segment), list[Frame]()
        for run in own.runs.between(start, _FOR_EVER if stretch.end is None else stretch.end):
            wanted = stretch.numbers_in(run)
            some = own.between(wanted.start, wanted.stop - 1, room - len(found))
            found += some
            if not some:
                own.shrink(run)
            if len(found) == room:
                break
        sent = _uplinks_of(own, found)
        jobs.detach(connection, sent)
        _erase(own, sent, {frame.number for frame in found})
        own.remove(found)
        own.flush()
        if not (room := room - len(found)):
            return False
    return True


def _uplinks_of(own: Frames, frames: list[Frame]) -> list[Uplink]:
    numbers = {frame.uplink for frame in frames if frame.uplink is not None}
    numbers |= own.repeats_of([frame.number for frame in frames])
    return list(uplinks.read(own.connection, own.history.sensor, numbers).values())


def _erase(own: Frames, some: list[Uplink], numbers: set[int]) -> None:
    """Take these frames out of their uplinks. Packets stay while any frame of their job does."""
    connection, sensor, emptied, changed = own.connection, own.history.sensor, [], []
    for uplink in (each for each in some if each.segment == own.segment.index):
        places = [DELETED if number in numbers else number for number in uplink.numbers]
        if set(places) == {DELETED}:
            emptied.append(uplink)
            continue
        uplink.place(uplink.segment, places)
        size, rest = divmod(len(uplink.data), len(places))
        wire = versions.read(connection, sensor, uplink.version).wire
        if not wire.packets and not rest:
            kept = 2 * ("counter" in wire.sensor.header)  # it places the others if times change
            parts = (
                uplink.data[start : start + size] for start in range(0, len(uplink.data), size)
            )
            pairs = zip(parts, places, strict=True)
            uplink.data = b"".join(
                part[:kept].ljust(size, b"\0") if at == DELETED else part for part, at in pairs
            )
        changed.append(uplink)
    uplinks.update(connection, changed)
    if assembled := [uplink for uplink in emptied if not uplink.as_sent]:
        emptied += uplinks.packets_of(connection, sensor, assembled)
    own.history.stored_bytes -= uplinks.remove(connection, sensor, emptied)


def _remove_set_aside(connection: Connection, history: History, stretch: Stretch) -> None:
    """Those have no time but their arrival."""
    start, end = (None if t is None else round(t * 1e6) for t in (stretch.start, stretch.end))
    after = 0
    while history.total("conflicts") and (
        some := uplinks.page(connection, history.sensor, after, start, end)
    ):
        _remove_uplinks(connection, history, [u for u in some if set(u.numbers) == {SET_ASIDE}])
        after = some[-1].number


def _remove_uplinks(connection: Connection, history: History, some: list[Uplink]) -> int:
    jobs.detach(connection, some)
    history.stored_bytes -= uplinks.remove(connection, history.sensor, some)
    return len(some)
