"""Place uplinks again, after a correction that changes how many frames they hold, or their times.

They are replayed in their order into new segments, a few in each transaction, and each frame takes
its samples along. New frames go to the old segment meanwhile. The transaction that reaches the last
uplink makes the new segment the live one.
"""

from collections import defaultdict

from sqlalchemy import Connection

from qcs_core import InputError
from workers.database import jobs, uplinks
from workers.database.catalogue.versions import Version, Versions
from workers.database.history import rollups
from workers.database.history.frames import Frame
from workers.database.history.recording import Content, Recorder, sent_frames
from workers.database.history.state import History, Replay
from workers.database.uplinks import SET_ASIDE, Uplink

_UPLINKS_AT_ONCE = 256


def retime(
    connection: Connection, history: History, versions: Versions, run_seconds: float
) -> bool:
    """One step, for a locked history. Returns whether all frames have their times."""
    due = [
        version
        for version in versions.every[history.retimed :]
        if not all(version.places_frames_as(versions.every[old - 1]) for old in version.replaces)
    ]
    if due and (history.replay is None or history.replay.version != due[-1].number):
        since = min(version.since or 0 for version in due)
        first = uplinks.page(connection, history.sensor, start=since, limit=1)
        history.replay = (
            Replay(version=due[-1].number, after=first[0].number - 1) if first else None
        )
    if due and (replay := history.replay):
        recorder = Recorder(connection, history, run_seconds)
        some = uplinks.page(connection, history.sensor, replay.after, limit=_UPLINKS_AT_ONCE)
        _move(recorder, replay, [uplink for uplink in some if uplink.places], versions)
        replay.after = some[-1].number if some else replay.after
        if uplinks.page(connection, history.sensor, replay.after, limit=1):
            recorder.finish()
            return False
        history.live = history.live if replay.live is None else replay.live
        kept = [
            each
            for each in history.segments
            if each.received > 0
            or recorder.frames(each).runs.newest()
            or each.index == history.live
        ]
        rollups.remove(connection, [each for each in history.segments if each not in kept])
        history.segments = kept
        recorder.finish()
    history.retimed, history.replay = versions.current.number, None
    return True


def _move(recorder: Recorder, replay: Replay, some: list[Uplink], versions: Versions) -> None:
    jobs.detach(recorder.connection, some)
    numbers: dict[int | None, list[int]] = defaultdict(list)
    for uplink in some:
        numbers[uplink.segment] += uplink.numbers
    segments = [each for each in recorder.history.segments if each.index in numbers]
    stored = {each.index: recorder.frames(each).read(numbers[each.index]) for each in segments}
    taken: dict[int | None, list[Frame]] = defaultdict(list)
    moves, begins = [], None
    for uplink in some:
        old = [stored.get(uplink.segment or 0, {}).get(number) for number in uplink.numbers]
        try:
            version = versions.explaining(uplink.version, uplink.received)
            moves.append((uplink, _content(recorder.history, uplink, version, old)))
        except InputError:  # it came while the correction was checked, and stays as it is
            continue
        if segment := recorder.history.segment(uplink.segment):
            segment.conflicts -= uplink.numbers.count(SET_ASIDE)
            segment.received -= min(segment.received, uplink.numbers.count(uplinks.DELETED))
            segment.repeated -= min(segment.repeated, sum(_is_others(f, uplink) for f in old))
        if len(moves) == 1 and segment and replay.live is None:
            run = recorder.frames(segment).runs.before(first := uplink.numbers[0])
            if run and run.first < first <= run.last:
                begins = run.time_of(first), run.timed is not None
        taken[uplink.segment] += [f for f in old if f and not _is_others(f, uplink)]
    for segment in segments:
        own = list({frame.number: frame for frame in taken[segment.index]}.values())
        recorder.frames(segment).remove(own)
        segment.lost -= segment.lost * len(own) // max(segment.received, 1)
        segment.received = max(0, segment.received - len(own))
        segment.conflicts -= sum(bool(frame.in_conflict) for frame in own)
        recorder.history.notes.pop("conflict", None)
    for uplink, content in moves:
        recorder.history.stored_bytes -= uplink.size
        recorder.add(uplink, content, replay, begins)
        recorder.history.stored_bytes += uplink.size
    uplinks.update(recorder.connection, [uplink for uplink, _ in moves])


def _is_others(frame: Frame | None, uplink: Uplink) -> bool:
    return frame is not None and frame.uplink != uplink.number


def _content(
    history: History, uplink: Uplink, version: Version, old: list[Frame | None]
) -> Content:
    """Samples of another shape are of no use, so those frames are empty until they are decoded."""
    wire, layout = version.wire, version.layout
    if not (parts := wire.split(uplink.data)):
        raise InputError("no frame is left")
    sent = sent_frames(uplink, *wire.read(parts), len(layout.names))
    segment = history.segment(uplink.segment)
    fits = segment and (segment.n, segment.channels) == (layout.n, len(layout.names))
    samples: list[bytes | None] = []
    features: list[str | None] = [None] * len(sent)
    for index in range(len(sent)):
        place = index * len(old) // len(sent)
        frame, number = old[place], uplink.numbers[place]
        if number == uplinks.DELETED:
            samples.append(None)
        else:
            is_kept = frame and fits and len(old) == len(sent) and not _is_others(frame, uplink)
            samples.append(frame.samples if frame and is_kept else b"")
            # Under another rate, their frequencies would be wrong.
            if frame and is_kept and segment and segment.sample_rate == layout.sample_rate:
                features[index] = frame.features
    doubtful = (
        [frame.doubtful if frame else None for frame in old] if len(old) == len(sent) else None
    )
    is_absolute = "norm" in wire.sensor.header or not segment or segment.scale == "absolute"
    return Content(layout, sent, samples, doubtful or [None] * len(sent), is_absolute, features)
