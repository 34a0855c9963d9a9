"""A job as it is handed in, and as it is stored."""

import secrets
import time
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from hashlib import blake2b
from typing import ClassVar
from urllib.parse import urlsplit

import orjson
from pydantic import BaseModel, Json

from qcs_core import Problem
from qcs_core.frames.sensor import Channel
from qcs_core.sensing import Uploaded
from workers.database.history.stretch import Stretch
from workers.settings import Settings
from workers.store.connection.pipeline import Argument
from workers.store.connection.scripts import Script

FORMAT = 4  # as in lua/shared/keys.lua
MAX_ATTEMPTS = 3  # as in lua/shared/transitions.lua
FAILURE_CODES = (
    *("solver_failed", "deadline_exceeded", "time_limit", "worker_lost", "out_of_memory"),
    *("result_too_large", "packets_lost", "internal_error"),
)


class JobStatus(StrEnum):
    """Where a job stands. The last three are final."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELED = "canceled"


class Redecode(BaseModel, frozen=True):
    """What a job is to decode again, and how far it has come."""

    sensor: str  # its key
    stretch: Stretch
    after: tuple[int, int] = (0, 0)  # the segment and the number of the last frame that is done
    frames: int | None = None  # at most so many are in the stretch
    until: int = (
        0  # the newest uplink when it began. Later ones are left alone, or it might never end
    )
    passed: int = 0
    decoded: int = 0
    without_uplinks: int = 0
    failed: int = 0
    failure: str = ""  # the first of their reasons


def new_job_id() -> str:
    """It begins with the time, so that the database adds ids to the end of its index."""
    return f"job_{time.time_ns() // 10**6:011x}{secrets.randbits(52):013x}"


class Delivery(BaseModel, frozen=True):
    """How far the webhook of a job or of an alert has come."""

    webhook_url: str | None = None
    webhook_status: str = "pending"
    webhook_attempts: int = 0
    webhook_error: str = ""
    webhook_due_at: datetime | None = None
    webhook_delivered_at: datetime | None = None


class JobRecord(Delivery, frozen=True):
    """The hash `qcs:job:<id>`. A new field needs a default, so that stored records keep opening."""

    format: int
    id: str
    tenant: str
    status: JobStatus
    problem: str  # JSON, passed on as it is and parsed only by the worker
    frame_count: int
    include_signal: bool
    progress: float
    attempts: int
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    deadline_at: datetime | None = None
    expires_at: datetime | None = None
    error_code: str | None = None
    error_detail: str | None = None
    warnings: str | None = None  # JSON: the first few of its result
    snr_db: float | None = None
    estimated_snr_db: float | None = None
    name: str | None = None
    frame_starts: str | None = None  # JSON
    matrix_id: str | None = None
    dictionary_id: str | None = None
    prior_id: str | None = None
    sensor_id: str | None = None
    sensor_name: str | None = None
    start_time: datetime | None = None  # of its first sample
    counters: str | None = None  # JSON
    uplink: str | None = None  # JSON
    channel_names: Json[list[str]] | None = None
    channel_scales: Json[list[tuple[float, float]]] | None = None  # each one's gain and offset
    redecode: Json[Redecode] | None = None
    recorded: bool = False  # whether the database has it too
    retention_ms: int = 0

    @property
    def finished(self) -> bool:
        return self.status not in (JobStatus.QUEUED, JobStatus.RUNNING)

    @property
    def sample_rate(self) -> float | None:
        return (
            orjson.loads(self.problem).get("sample_rate") if "sample_rate" in self.problem else None
        )

    @property
    def channel_count(self) -> int:
        return len(self.channel_names) if self.channel_names else 1

    @property
    def channels(self) -> list[Channel] | None:
        scales = self.channel_scales or [(1, 0)] * self.channel_count
        pairs = zip(self.channel_names or (), scales, strict=False)
        return [Channel(name=name, gain=a, offset=b) for name, (a, b) in pairs] or None


@dataclass(frozen=True, slots=True, kw_only=True)
class Submission:
    """A checked job. Its id is drawn here, so a script that runs twice makes one job."""

    script: ClassVar[Script] = Script("jobs/submit")

    problem: Problem
    measurements: bytes
    frame_count: int
    name: str | None = None
    frame_starts: list[int] | None = None
    include_signal: bool = True
    prior_id: str | None = None
    channels: list[Channel] | None = None  # the measurements have a row for each, in each frame
    webhook_url: str | None = None
    deadline_seconds: float | None = None
    id: str = field(default_factory=new_job_id)

    @property
    def data(self) -> bytes:
        return self.measurements

    def arguments(
        self, tenant: str, settings: Settings, reply_to: str | None
    ) -> tuple[bytes, tuple[Argument, ...]]:
        """Its script's first, and those after the ones that all submissions have."""
        own = {"tenant": tenant, "retention_ms": str(round(settings.retention_seconds * 1000))}
        return orjson.dumps(self.fields() | own | ({"reply_to": reply_to} if reply_to else {})), ()

    def fields(self) -> dict[str, str]:
        """The part of the record that is known before the store has seen the job."""
        sensing = self.problem.sensing
        # Jobs that differ only in their sample rate are decoded together.
        decoding = self.problem.model_dump_json(include=set(Problem.model_fields) - {"sample_rate"})
        problem = decoding
        if self.problem.sample_rate:
            problem = self.problem.model_dump_json(include=set(Problem.model_fields))
        channels, (codes, unknowns) = self.channels or [], self.problem.real_shape
        # Roughly the multiplications in one product with every frame. A fast transform counts as
        # 64 a sample: a round number above its log2(n) passes, not a fitted one.
        rows = self.frame_count * max(len(channels), 1)
        is_fast = sensing.matrix_free and not self.problem.dictionary_id
        work = rows * (64 * (codes + unknowns) if is_fast else codes * unknowns)
        if len(self.problem.sides) > 1:
            work += rows * unknowns * 4096  # the network for pictures, in the same rough measure
        # Jobs of very different sizes wait in different groups, so small ones pass large ones.
        # The groups hold 1 to 3 frames, 4 to 31, 32 to 255, and so on by factors of 8.
        group = f"{decoding} {self.prior_id} {rows.bit_length() // 3}"
        if channels:
            group += f" {len(channels)} channels"
        names, scales = [each.name for each in channels], [(c.gain, c.offset) for c in channels]
        is_scaled = any(scale != (1, 0) for scale in scales)
        fields = {
            "id": self.id,
            # The oldest workers that can decode it.
            "format": FORMAT if is_scaled else max(_format_of(self.problem), 2 if names else 1),
            "problem": problem,
            "group": blake2b(group.encode(), digest_size=12).hexdigest(),
            "frame_count": self.frame_count,
            "name": self.name,
            "frame_starts": self.frame_starts and orjson.dumps(self.frame_starts).decode(),
            "work": work,
            "memory": self.problem.memory_bytes(rows),
            "include_signal": int(self.include_signal),
            "matrix_id": self.problem.matrix_id,
            "dictionary_id": self.problem.dictionary_id,
            "prior_id": self.prior_id,
            "channel_names": orjson.dumps(names).decode() if names else None,
            "channel_scales": orjson.dumps(scales).decode() if is_scaled else None,
            "webhook_url": self.webhook_url,
            "webhook_origin": self.webhook_url and urlsplit(self.webhook_url).netloc.lower(),
            "deadline_ms": self.deadline_seconds and round(self.deadline_seconds * 1000),
        }
        return {name: str(value) for name, value in fields.items() if value is not None}


def _format_of(problem: Problem) -> int:
    if problem.sensing.kind == "transform" or problem.basis.kind == "tones":
        return 3
    is_sparse = isinstance(problem.sensing, Uploaded) and problem.sensing.nonzeros
    return 2 if problem.sample_rate or is_sparse or not problem.is_plain else 1
