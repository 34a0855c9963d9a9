"""Decode the waiting uplinks of many sensors. Those that share a prior are one batch."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from cachetools import LRUCache

from qcs_core import Result
from qcs_core.decoding.driver import Progress
from qcs_core.frames.measurements import Measurements
from qcs_core.reporting import features
from qcs_core.reporting.features import Features
from workers.database.catalogue.versions import Version
from workers.decoder import frame_samples
from workers.decoder.decoding import Decoded, Decoder, Failure, Recipe, Task, part_of
from workers.decoder.findings import findings_of, findings_of_failure
from workers.settings import Settings
from workers.store.jobs.record import MAX_ATTEMPTS
from workers.store.leases import ClaimedBatch, Outcome
from workers.store.sensors.findings import Findings
from workers.store.sensors.inbox import Waiting
from workers.store.sensors.prior_store import PriorStore, PriorUpdate
from workers.store.sensors.tenant_sensors import read_versions

_versions: LRUCache[str, Version] = LRUCache(20_000)  # by their stamps


@dataclass(slots=True)
class Item:
    """An uplink on its way through a worker. Packets that are only stored have no `decoded`."""

    waiting: Waiting
    version: Version
    measurements: Measurements | None = None
    counters: list[int] | None = None
    decoded: Decoded | None = None
    warning: str | None = None  # about its time
    features: list[Features | None] = field(default_factory=list)  # one for each of its results
    times: list[float | None] = field(default_factory=list)  # of its frames, in the history
    is_repeat: bool = False  # whether the history had all of its frames before

    @property
    def result(self) -> Result | None:
        result = self.decoded and self.decoded.result
        return result if isinstance(result, Result) else None

    @property
    def include_signal(self) -> bool:
        return self.version.job["include_signal"] == "1"

    @property
    def learned(self) -> bytes:
        """A sensor keeps its own prior, and what a lone frame teaches is not worth its size."""
        is_kept = self.waiting.frame_count > 1 and "learn" not in self.waiting.header
        return self.decoded.learned if self.decoded and is_kept else b""


@dataclass
class UplinkBatch:
    claimed: ClaimedBatch
    decoder: Decoder
    settings: Settings
    sensors: dict[str, list[Item]] = field(default_factory=dict)  # by key, each in its order
    updates: dict[str, tuple[PriorUpdate, str]] = field(default_factory=dict)  # and its last uplink

    @property
    def items(self) -> list[Item]:
        return [item for own in self.sensors.values() for item in own]

    def decode(self, progress: Progress) -> None:
        self.sensors, self.updates = defaultdict(list), {}
        for waiting in self.claimed.uplinks:
            if version := self._version_of(waiting):
                self.sensors[waiting.header["sensor"]].append(Item(waiting, version))
        self._read([item for item in self.items if item.waiting.frame_count])
        together: dict[tuple[Recipe, str | None], list[Item]] = defaultdict(list)
        for item in (item for item in self.items if item.measurements and not item.decoded):
            header = item.waiting.header
            learner = header["sensor"] if "learn" in header else None
            together[Recipe.of(header["tenant"], item.version.job), learner].append(item)
        for turn, ((recipe, learner), items) in enumerate(together.items()):
            self._solve(recipe, items, part_of(progress, turn, len(together)), learner)
        frame_samples.round_off([result for item in self.items if (result := item.result)])
        self._measure()

    def outcomes(self) -> list[Outcome]:
        """Those that Redis needs: to keep, or to pass on to a caller who waits."""
        found = []
        for item in self.items:
            header, job = item.waiting.header, item.version.job
            is_kept = "history" not in header or "webhook_url" in job or not item.result
            if item.decoded and (is_kept or "reply_to" in header):
                learned = b"" if "history" in header else item.learned
                own = item.decoded.outcome(
                    item.waiting.id,
                    include_signal=item.include_signal,
                    learned=learned,
                    warning=item.warning,
                )
                own = own.within(self.settings.max_result_bytes)
                found += [own] * (is_kept or not own.needs_upload)
        return found

    def findings(self, key: str, conflicts: int = 0) -> tuple[Findings, bytes]:
        """What its uplinks say of a sensor's health, and what they have taught it."""
        items = self.sensors[key]
        findings = {"sensor": key, "sensor_id": items[0].waiting.header["sensor_id"]}
        ended = [item for item in items if item.decoded]
        if ended and ended[-1].decoded and isinstance(last := ended[-1].decoded.result, Failure):
            findings |= findings_of_failure(ended[-1].waiting.frame_count, last.detail)
        elif ended:
            own = (item for item in ended if item.version.layout == ended[-1].version.layout)
            rows = [row for item in own if item.result for row in item.result.frames]
            mistimed = conflicts + sum(item.waiting.frame_count for item in ended if item.warning)
            findings |= findings_of(rows, len(ended[-1].version.layout.names), mistimed)
        if starts := {item.waiting.id: item.times[0] for item in ended if any(item.times[:1])}:
            findings["start_times"] = {id: f"{time:.6f}" for id, time in starts.items()}
        if key not in self.updates:
            return findings, b""
        update, id = self.updates[key]
        about = {"appended": update.appended, "frames": update.frames, "after": update.after}
        return findings | {"prior_update": about | {"last": id}}, update.data

    def _version_of(self, waiting: Waiting) -> Version | None:
        """None only if Redis has just been emptied, and the uplink with it."""
        header = waiting.header
        if header["stamp"] not in _versions:
            for version in read_versions(
                self.decoder.store, header["sensor"], header["version"]
            ).every:
                _versions[header["stamp"]] = version
        return _versions.get(header["stamp"])

    def _read(self, items: list[Item]) -> None:
        """A sensor's uplinks are unpacked together, unless one of them cannot be."""
        alike: dict[str, list[Item]] = defaultdict(list)
        for item in items:
            alike[item.version.stamp].append(item)
            if failure := self._failure_of(item.waiting):
                item.decoded = Decoded(failure)
        for own in alike.values():
            wire, channels = own[0].version.wire, len(own[0].version.layout.names)
            try:
                parts = [wire.split(item.waiting.data) for item in own]
                measurements, counters = wire.read([frame for part in parts for frame in part])
            except Exception as error:
                for item in own if len(own) > 1 else ():
                    self._read([item])
                if len(own) == 1:
                    own[0].decoded = Decoded(Failure.of(own[0].waiting.id, error))
                continue
            spans = pairwise(accumulate(map(len, parts), initial=0))
            for item, (start, stop) in zip(own, spans, strict=True):
                item.measurements = measurements.take(slice(start * channels, stop * channels))
                item.counters = counters and counters[start:stop]

    def _measure(self) -> None:
        alike = defaultdict(list)
        for item in self.items:
            if result := item.result:
                n, sample_rate, _ = item.version.layout
                alike[n, sample_rate, item.version.bands].append((item, result.frames))
        for (_, sample_rate, bands), own in alike.items():
            rows = [row for _, frames in own for row in frames]
            found = iter(features.of_frames(rows, sample_rate, bands))
            for item, frames in own:
                item.features = [next(found) for _ in frames]

    def _failure_of(self, waiting: Waiting) -> Failure | None:
        if waiting.failure:
            return Failure(
                waiting.failure,
                f"The job ran for longer than the limit of {self.settings.max_solve_seconds:g} s "
                "(max_solve_seconds). Send fewer frames in a job.",
            )
        if waiting.losses >= MAX_ATTEMPTS:
            return Failure(
                "worker_lost",
                f"The worker died in each of {MAX_ATTEMPTS} attempts at this job. It may need more "
                "memory than a worker has.",
            )
        return None

    def _solve(
        self, recipe: Recipe, items: list[Item], progress: Progress, learner: str | None
    ) -> None:
        tasks = [
            Task(item.waiting.id, item.measurements, item.version.wire.sensor.channels)
            for item in items
            if item.measurements
        ]
        if learner is None:
            decoded = self.decoder.decode(recipe, tasks, progress)
        else:
            sensor_id, channels = (
                items[0].waiting.header["sensor_id"],
                items[0].version.layout.names,
            )
            store = PriorStore(self.decoder.store, recipe.tenant, sensor_id, len(channels))
            memory = store.read()
            decoded = self.decoder.decode(recipe, tasks, progress, memory.priors, learns=True)
            taught = [
                (item, own) for item, own in zip(items, decoded, strict=True) if any(own.priors)
            ]
            priors = tuple(
                [prior, *filter(None, (own.priors[channel] for _, own in taught))][-1]
                for channel, prior in enumerate(memory.priors)
            )
            frames = sum(item.waiting.frame_count for item, _ in taught)
            if update := store.update_to(memory, priors, frames):
                self.updates[learner] = update, taught[-1][0].waiting.id
        for item, own in zip(items, decoded, strict=True):
            item.decoded = own
