"""A job as it is handed in, and as it is stored."""

import math
import secrets
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from hashlib import blake2b
from urllib.parse import urlsplit

import orjson
from pydantic import BaseModel, Json

from qcs_core import Problem
from qcs_core.sensing import Uploaded

MAX_ATTEMPTS = 3  # as in lua/shared/transitions.lua


class JobStatus(StrEnum):
    """Where a job stands. The last three are final."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELED = "canceled"


class Timing(BaseModel, frozen=True):
    """What a sensor's job says of when its frames were taken."""

    time: float | None = None  # of the first sample, in seconds since 1970
    arrived: float | None = None  # when the frames were first received, if that was elsewhere
    revised: list[bool] | None = None  # which frames came before, with fewer of their packets


class JobRecord(BaseModel, frozen=True):
    """The hash `qcs:job:<id>`. A new field needs a default, so that stored records keep opening."""

    format: int
    id: str
    tenant: str
    status: JobStatus
    problem: str  # JSON, passed on as it is and parsed only by the worker
    frame_count: int
    work: int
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
    matrix_id: str | None = None
    dictionary_id: str | None = None
    prior_id: str | None = None
    sensor_id: str | None = None
    learn: bool = False
    counters: str | None = None  # JSON
    uplink: str | None = None  # JSON
    channel_names: Json[list[str]] | None = None
    timing: Json[Timing] | None = None
    sample_rate: float | None = None  # if its frames go into the history
    retention_ms: int = 0
    webhook_url: str | None = None
    webhook_status: str = "pending"
    webhook_attempts: int = 0
    webhook_error: str = ""
    webhook_due_at: datetime | None = None
    webhook_delivered_at: datetime | None = None

    @property
    def finished(self) -> bool:
        return self.status not in (JobStatus.QUEUED, JobStatus.RUNNING)

    @property
    def channel_count(self) -> int:
        return len(self.channel_names) if self.channel_names else 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Submission:
    """A checked job. Its id is drawn here, so a script that runs twice makes one job."""

    problem: Problem
    measurements: bytes
    frame_count: int
    include_signal: bool = True
    prior_id: str | None = None
    sensor_id: str | None = None
    learn: bool = False  # start from the sensor's prior, and leave it the refined one
    counters: str | None = None
    uplink: str | None = None
    channel_names: list[str] | None = None  # the measurements have a row for each, in each frame
    timing: Timing | None = None
    sample_rate: float | None = None
    webhook_url: str | None = None
    deadline_seconds: float | None = None
    id: str = field(default_factory=lambda: "job_" + secrets.token_hex(12))

    def fields(self) -> dict[str, str]:
        """The part of the record that is known before the store has seen the job."""
        sensing = self.problem.sensing
        # Jobs that differ only in their sample rate are decoded together.
        decoding = self.problem.model_dump_json(include=set(Problem.model_fields) - {"sample_rate"})
        problem = decoding
        if self.problem.sample_rate:
            problem = self.problem.model_dump_json(include=set(Problem.model_fields))
        n, (codes, unknowns) = self.problem.shape[1], self.problem.real_shape
        # Roughly the multiplications in one product with every frame. A fast transform counts as
        # 64 a sample: a round number above its log2(n) passes, not a fitted one.
        rows = self.frame_count * (len(self.channel_names) if self.channel_names else 1)
        is_fast = sensing.matrix_free and not self.problem.dictionary_id
        work = rows * (64 * (codes + unknowns) if is_fast else codes * unknowns)
        if len(self.problem.sides) > 1:
            work += rows * unknowns * 4096  # the network for pictures, in the same rough measure
        # Jobs of very different sizes wait in different groups, so small ones pass large ones.
        # The groups hold 1 to 3 frames, 4 to 31, 32 to 255, and so on by factors of 8.
        group = f"{decoding} {self.prior_id} {rows.bit_length() // 3}"
        if self.channel_names:
            group += f" {len(self.channel_names)} channels"
        if self.learn:
            group = f"{self.sensor_id}"  # its prior is its own, so it shares no batch
        group = blake2b(group.encode(), digest_size=12).hexdigest()
        rate = self.sample_rate
        fields = {
            "id": self.id,
            # The oldest workers that can decode it.
            "format": max(_format_of(self.problem), 2 if self.channel_names else 1),
            "problem": problem,
            "group": f"history-{group}" if rate else group,
            "frame_count": self.frame_count,
            "work": work,
            "include_signal": int(self.include_signal),
            "matrix_id": self.problem.matrix_id,
            "dictionary_id": self.problem.dictionary_id,
            "prior_id": self.prior_id,
            "sensor_id": self.sensor_id,
            "learn": self.learn or None,
            "counters": self.counters,
            "uplink": self.uplink,
            "channel_names": self.channel_names and orjson.dumps(self.channel_names).decode(),
            "timing": self.timing and self.timing.model_dump_json(exclude_none=True),
            "sample_rate": rate,
            "duration_ms": rate and math.ceil(min(1000 * self.frame_count * n / rate, 1e11)),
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
