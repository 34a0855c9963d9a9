"""Write a batch of uplinks, with their frames and their jobs, in one transaction."""

from collections import defaultdict
from typing import Any, NamedTuple

import orjson

from workers.database import jobs, uplinks
from workers.database.catalogue import versions
from workers.database.connection import Connection
from workers.database.history import features
from workers.database.history.recording import Content, Recorder, sent_frames
from workers.database.history.state import History, lock_histories, write_histories
from workers.database.uplinks import Uplink
from workers.decoder import frame_samples
from workers.decoder.job_summary import job_summary
from workers.decoder.uplink_batch import Item, UplinkBatch


class Recorded(NamedTuple):
    history: History
    conflicts: int


class Recording:
    """All that needs no database is done first, since SQLite has one writer at a time."""

    def __init__(self, batch: UplinkBatch, finished_ms: int) -> None:
        self._batch, self._finished_ms = batch, finished_ms
        self._uplinks = {item.waiting.id: item.waiting.to_store() for item in batch.items}
        self._contents: dict[str, Content] = {}
        self._results: dict[str, bytes] = {}
        self._new_uplinks: list[Uplink] = []
        self._new_jobs: list[tuple[Recorder, Item, bool]] = []  # and whether each is whole
        alike: dict[tuple[int, int], list[Item]] = defaultdict(list)
        for item in (item for item in batch.items if item.measurements):
            alike[item.version.layout.n, len(item.version.layout.names)].append(item)
        for (n, channels), items in alike.items():
            results = [result for item in items if (result := item.result)]
            packed = iter(frame_samples.packed(results, n, channels))
            for item in items:
                self._prepare(item, next(packed) if item.result else None)

    def write(self, connection: Connection) -> dict[str, Recorded]:
        """Doing it again for the same uplinks changes nothing."""
        batch, self._new_uplinks, self._new_jobs = self._batch, [], []
        tenant = batch.claimed.uplinks[0].header["tenant"]
        histories = lock_histories(connection, tenant, batch.sensors).values()
        recorders = Recorder.together(connection, histories, batch.settings.run_seconds)
        for recorder in recorders:
            history = recorder.history
            key, items = history.sensor, batch.sensors[history.sensor]
            history.sensor_id = items[0].waiting.header["sensor_id"]
            numbers = [item.waiting.number for item in items]
            known = uplinks.read(
                connection, key, (n for n in numbers if n <= history.newest_uplink)
            )
            for item in items:
                if item.waiting.number in known:
                    item.times = recorder.times_of(known[item.waiting.number])
                elif item.waiting.id not in batch.claimed.lost:
                    self._add(recorder, item)
        conflicts = Recorder.finish_together(connection, recorders)
        self._flush(connection)
        write_histories(connection, histories)
        return {
            recorder.history.sensor: Recorded(recorder.history, count)
            for recorder, count in zip(recorders, conflicts, strict=True)
        }

    def _add(self, recorder: Recorder, item: Item) -> None:
        connection, history = recorder.connection, recorder.history
        uplink = self._uplinks[item.waiting.id]
        if item.version.number not in history.versions:
            versions.put(connection, uplink.sensor, [item.version])
            history.versions = [*history.versions[-7:], item.version.number]
        if uplink.revised:  # what it revises may be in this batch
            self._flush(connection)
        if content := self._contents.get(item.waiting.id):
            is_whole, item.warning, item.is_repeat = recorder.add(uplink, content)
            self._new_jobs += [(recorder, item, is_whole)] if item.result else []
        if set(uplink.numbers) == {uplinks.DELETED}:  # a late packet's frame stays deleted
            late = uplinks.packets_of(connection, uplink.sensor, [uplink])
            history.stored_bytes -= uplinks.remove(connection, uplink.sensor, late)
        else:
            self._new_uplinks.append(uplink)
            history.note(uplink)

    def _flush(self, connection: Connection) -> None:
        uplinks.put(connection, self._new_uplinks)
        rows = []
        for recorder, item, is_whole in self._new_jobs:  # only now, as later frames may move them
            uplink = self._uplinks[item.waiting.id]
            item.times = recorder.times_of(uplink)
            rows.append(self._job(item, uplink, is_whole=is_whole))
        jobs.put(connection, rows)
        self._new_uplinks, self._new_jobs = [], []

    def _prepare(self, item: Item, packed: list[bytes] | None) -> None:
        assert item.measurements is not None
        id, layout, result = item.waiting.id, item.version.layout, item.result
        sent = sent_frames(self._uplinks[id], item.measurements, item.counters, len(layout.names))
        if result is None or packed is None:
            self._contents[id] = Content(layout, sent, [b""] * len(sent), [None] * len(sent))
            return
        doubtful = frame_samples.doubtful(result, len(layout.names))
        measured = features.pack(item.features, len(layout.names))
        self._contents[id] = Content(
            layout, sent, packed, doubtful, frame_samples.is_absolute(result), measured
        )
        self._results[id] = jobs.compressed(result.to_json(include_signal=False))

    def _job(self, item: Item, uplink: Uplink, *, is_whole: bool) -> dict[str, Any]:
        assert item.result is not None
        waiting, header, frames = item.waiting, item.waiting.header, item.result.frames
        record: dict[str, Any] = {
            "sensor": uplink.sensor,
            "version": uplink.version,
            "frame_count": waiting.frame_count,
            "values": len(frames) * item.version.layout.n,
            "attempts": waiting.losses + 1,
            "started_at": self._batch.claimed.started_ms,
            **{name: header[name] for name in ("counters", "uplink") if name in header},
            **job_summary(item.result, item.warning),
            **({"start_time": item.times[0]} if item.times and item.times[0] else {}),
        }
        own = (part or b"" for part in self._contents[waiting.id].samples)
        return {
            "id": waiting.id,
            "tenant": header["tenant"],
            "sensor_id": header["sensor_id"],
            "sequence": waiting.place,
            "created_at": waiting.created_ms / 1000,
            "finished_at": self._finished_ms / 1000,
            "expires_at": (self._finished_ms + header["retention_ms"]) / 1000,
            "record": orjson.dumps(record if is_whole else item.version.job | record).decode(),
            "input": b"",
            "result": self._results[waiting.id],
            "learned": item.learned,
            "uplink": uplink.number if is_whole else None,
            "samples": None if is_whole else jobs.joined(own),
        }
