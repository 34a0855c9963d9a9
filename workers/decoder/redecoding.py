"""Decode a stretch of a history again from its uplinks, a piece in each turn.

A piece's frames are one job, so they learn from each other, and neighbours are one signal.
Its new samples take the place of the old in one transaction. Doing a piece twice does no harm.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import orjson

from qcs_core import InputError, Result
from qcs_core.decoding.driver import Progress
from qcs_core.decoding.priors.learned.windows import as_grid
from qcs_core.reporting.features import of_frames
from qcs_core.result import FrameResult
from workers.database.catalogue.versions import Version, Versions
from workers.database.connection import Connection
from workers.database.history import features, stretch
from workers.database.history.frames import Frame
from workers.database.history.recording import sent_frames
from workers.database.history.retiming import retime
from workers.database.history.state import History, read_history, write_histories
from workers.database.history.stretch import Piece
from workers.database.uplinks import Uplink
from workers.decoder import frame_samples
from workers.decoder.decoding import Decoder, Priors, Recipe, Task, part_of
from workers.decoder.findings import findings_of
from workers.decoder.history_writer import HistoryWriter
from workers.errors import NotFoundError
from workers.settings import Settings
from workers.store.jobs.record import JobRecord, Redecode
from workers.store.sensors.findings import Findings, history_findings
from workers.store.sensors.prior_store import PriorStore
from workers.store.sensors.tenant_sensors import read_versions

# As many samples as a prior remembers. Learning from more at once gains nothing.
PIECE_SAMPLES = 2**15


@dataclass
class Redecoding:
    """One turn of one job."""

    job: JobRecord
    state: Redecode
    decoder: Decoder
    database: HistoryWriter
    settings: Settings
    findings: Findings = field(default_factory=dict)

    def take_turn(self, progress: Progress) -> dict[str, Any]:
        """Returns the job's new fields."""
        self.findings = {"sensor": self.state.sensor, "sensor_id": self.job.sensor_id}
        versions = self._versions()
        if not versions.every:  # the sensor has been deleted
            return {"status": "canceled"}
        if not self.database.run(partial(self._retime, versions)):
            return {}
        if (piece := self.database.run(self._next_piece, write=False)) is None:
            return self._fields() | {"status": "succeeded", "progress": 1} | self._warnings()

        state, total = self.state, max(self.state.frames or 0, 1)
        new, failures, rows = self._decode(
            piece, versions, lambda done: progress((state.passed + done * piece.passed) / total)
        )
        is_absolute = all(row.scale == "absolute" for row in rows)
        size = len(rows) * piece.segment.n
        history = self.database.run(
            partial(self._replace, piece, new, versions, is_absolute), size=size
        )
        if history is None:
            return self._fields()
        self.findings |= history_findings(history)
        if (
            rows
            and piece.segment.index == history.live
            and piece.last >= piece.segment.boots[-1].last
        ):
            self.findings |= findings_of(rows, piece.segment.channels) | {"weight": 1}
            self.findings.setdefault("warnings", "[]")
        counts = {
            "after": (piece.segment.index, piece.last),
            "passed": state.passed + piece.passed,
            "decoded": state.decoded + len(new),
            "without_uplinks": state.without_uplinks + piece.without_uplinks,
            "failed": state.failed + len(failures),
            "failure": state.failure or next(iter(failures), ""),
        }
        self.state = state.model_copy(update=counts)
        return self._fields()

    def _versions(self) -> Versions:
        return read_versions(self.decoder.store, self.state.sensor)

    def _retime(self, versions: Versions, connection: Connection) -> bool:
        history = read_history(connection, self.state.sensor, lock=True)
        if history is None or history.retimed >= versions.current.number:
            return True
        if history.replay and history.replay.version > versions.current.number:
            return False  # another job knows of a later correction
        is_done = retime(connection, history, versions, self.settings.run_seconds)
        write_histories(connection, [history])
        self.findings |= history_findings(history)
        return is_done

    def _next_piece(self, connection: Connection) -> Piece | None:
        state = self.state
        if (history := read_history(connection, state.sensor)) is None:
            return None
        if state.frames is None:
            frames = stretch.count_frames(connection, history, state.stretch)
            self.state = state.model_copy(update={"frames": frames, "until": history.newest_uplink})
        return stretch.next_piece(
            connection, history, state.stretch, state.after, self.state.until, PIECE_SAMPLES
        )

    def _replace(
        self,
        piece: Piece,
        new: list[Frame],
        versions: Versions,
        is_absolute: bool,
        connection: Connection,
    ) -> History | None:
        """None if the sensor has been corrected meanwhile: the piece is then done again."""
        history = read_history(connection, self.state.sensor, lock=True)
        if history is None or any(
            v.replaces for v in self._versions().every[len(versions.every) :]
        ):
            return None
        stretch.replace(connection, history, piece, new, is_absolute=is_absolute)
        write_histories(connection, [history])
        return history

    def _decode(
        self, piece: Piece, versions: Versions, progress: Progress
    ) -> tuple[list[Frame], list[str], list[FrameResult]]:
        """The new frames, the reason for each that stays as it is, and the new frames' results."""
        alike: dict[tuple[int, bool], list[tuple[Frame, Uplink]]] = defaultdict(list)
        for frame, uplink in piece.frames:
            version = versions.explaining(uplink.version, uplink.received)
            # Bits that fit no matrix must not spoil the prior of those that do.
            alike[version.decodes_as, bool(frame.doubtful)].append((frame, uplink))
        new, failures, rows = list[Frame](), list[str](), list[FrameResult]()
        for turn, ((number, _), members) in enumerate(alike.items()):
            step = part_of(progress, turn, len(alike))
            for frames, outcome in self._decode_alike(piece, versions, number, members, step):
                if isinstance(outcome, str):
                    failures += [outcome] * len(frames)
                else:
                    new, rows = new + frames, rows + outcome.frames
        return new, failures, rows

    def _decode_alike(
        self,
        piece: Piece,
        versions: Versions,
        number: int,
        members: list[tuple[Frame, Uplink]],
        progress: Progress,
    ) -> list[tuple[list[Frame], Result | str]]:
        """All together, or if that fails each half by itself."""
        version, frames = versions.every[number - 1], [frame for frame, _ in members]
        try:
            outcome = self._solve(piece, version, versions.current, members, progress)
        except InputError as error:
            outcome = str(error)
        if isinstance(outcome, str) and (half := len(members) // 2):
            halves = members[:half], members[half:]
            decode = partial(self._decode_alike, piece, versions, number)
            return [each for some in halves for each in decode(some, progress)]
        return [(frames, outcome)] if isinstance(outcome, str) else [outcome]

    def _solve(
        self,
        piece: Piece,
        version: Version,
        current: Version,
        members: list[tuple[Frame, Uplink]],
        progress: Progress,
    ) -> tuple[list[Frame], Result] | str:
        wire, (n, _, names) = version.wire, version.layout
        parts: dict[int, dict[int, bytes]] = {}
        for uplink in {uplink.number: uplink for _, uplink in members}.values():
            own = wire.split(uplink.data)
            if len(own) != len(uplink.numbers) or not piece.segment.holds(version.layout):
                return "The sensor's definition does not fit their uplinks."
            parts[uplink.number] = dict(zip(uplink.numbers, own, strict=True))
        measurements, counters = wire.read([parts[u.number][f.number] for f, u in members])
        places = np.array([piece.places[frame.number] for frame, _ in members]).repeat(len(names))
        task = Task(self.job.id, replace(measurements, places=places), wire.sensor.channels)
        recipe = Recipe.of(self.job.tenant, version.job)
        priors = self._priors(recipe, version, current)
        [(result, _)] = self.decoder.decode(
            recipe._replace(prior_id=None), [task], progress, priors
        )
        if not isinstance(result, Result):
            return result.detail
        frame_samples.round_off([result])
        [packed] = frame_samples.packed([result], n, len(names))
        sent = sent_frames(members[0][1], measurements, counters, len(names))
        # Bands are labels, so the present ones hold, as far as this rate reaches.
        rate = version.layout.sample_rate
        bands = [band for band in current.bands if band.low < rate / 2]
        measured = features.pack(of_frames(result.frames, rate, bands), len(names))
        columns = members, sent, packed, frame_samples.doubtful(result, len(names)), measured
        return [
            Frame(frame.number, own.digest, data, frame.uplink, is_doubtful, features=text)
            for (frame, _), own, data, is_doubtful, text in zip(*columns, strict=True)
        ], result

    def _priors(self, recipe: Recipe, version: Version, current: Version) -> Priors:
        """What the sensor has learned of such frames, or else the version's prior if it is left."""
        stored, channels, sensor = None, len(version.layout.names), version.wire.sensor
        with suppress(NotFoundError):
            stored = recipe.prior_id and self.decoder.stored_prior(recipe.tenant, recipe.prior_id)
        learned: Priors = (None,) * channels
        if version.layout == current.layout and orjson.loads(version.definition).get("learn"):
            store = PriorStore(
                self.decoder.store, recipe.tenant, self.job.sensor_id or "", channels
            )
            learned = store.read().priors
        grid = as_grid(sensor.basis.shape, sensor.shape[1])
        return tuple(own if own and own.mixtures_for(grid) else stored or None for own in learned)

    def _fields(self) -> dict[str, Any]:
        state = self.state
        return {
            "redecode": state.model_dump_json(),
            "frame_count": state.decoded,
            "progress": round(min(state.passed / max(state.frames or 0, 1), 0.999), 3),
        }

    def _warnings(self) -> dict[str, str]:
        state = self.state
        counted = {
            "have no uplink, which was not kept or has expired": state.without_uplinks,
            "could not be decoded": state.failed,
        }
        warnings = [f"{n} frames {why}, and stay as they were." for why, n in counted.items() if n]
        warnings += [state.failure] * bool(state.failure)
        if not warnings and not state.decoded:
            warnings = ["The history has no frames in that time, so nothing was decoded."]
        return {"warnings": orjson.dumps(warnings).decode()}
