"""Every setting of the service. Each is a flag (`--data-dir`) and a variable (`QCS_DATA_DIR`)."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from qcs_core.machine import usable_cores, usable_memory
from workers.allow_list import AllowList

MIB = 2**20
_WORKER_BYTES = 512 * MIB  # the least memory for each decoding process, with its part of the store

# A root path that began with one of these could not be told from the service's own paths.
_OWN_PATHS = ("v1", "console", "docs", "healthz", "metrics", "openapi.json", "readyz")

_Pause = Annotated[float, Field(ge=0, le=7 * 86_400)]


def _default_workers() -> int:
    # A container with a limit on memory and none on cores sees all of its host's.
    return max(1, min(usable_cores(), usable_memory() // _WORKER_BYTES))


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="QCS_", env_ignore_empty=True, frozen=True)

    # Where things are
    host: str = Field("127.0.0.1", description="Address that the API listens on.")
    port: int = Field(8000, ge=0, le=65535, description="Port of the API; 0 picks a free one.")
    root_path: str = Field("", description="Path under which a proxy serves the API, such as /qcs.")
    data_dir: Path = Field(
        Path("qcs-data"), description="Folder of the embedded Valkey's files (`qcs serve`)."
    )
    redis_url: str | None = Field(
        None,
        repr=False,
        description="An external Redis 7+ or Valkey: redis://, rediss://, redis+sentinel:// or unix://.",
    )
    database_url: str | None = Field(
        None,
        repr=False,
        description="The database of the catalogue and the history: postgresql:// or sqlite:///. "
        "Without it, `qcs serve` with its own store keeps SQLite in the data folder.",
    )
    replace_database: bool = Field(
        False, description="Take this database in the place of one that is lost for good."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="Least severe level that is logged."
    )

    # Who gets in
    allow_keyless: bool = Field(
        False, description="Until an API key exists, let in callers from other machines too."
    )
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = Field(
        (), description="Names besides localhost that a caller with no key may use, with commas."
    )

    # Processes
    workers: int = Field(
        default_factory=_default_workers,
        ge=1,
        description="Decoding processes; one per core by default.",
    )
    api_processes: int = Field(1, ge=1, description="API processes of `qcs serve`, on one port.")
    threads: int = Field(1, ge=1, description="BLAS threads of each decoding process.")
    cache_bytes: int = Field(
        1024 * MIB, ge=0, description="Matrices and factorisations that each process keeps."
    )
    min_workers: int = Field(
        0, ge=0, description="`/readyz` fails with fewer live workers; `qcs serve` asks for 1."
    )

    # Time
    retention_seconds: float = Field(
        86_400, gt=0, le=1e10, description="How long a finished job and its result are kept."
    )
    history_retention_seconds: float = Field(
        30 * 86_400, gt=0, le=1e10, description="How long a frame stays in its sensor's history."
    )
    uplink_retention_seconds: float = Field(
        0, ge=0, le=1e10, description="How long uplinks are kept, if longer than the history."
    )
    feature_retention_seconds: float = Field(
        0, ge=0, le=1e10, description="How long features are kept, if longer than the history."
    )
    lease_seconds: float = Field(
        10, ge=1, description="How long a silent worker keeps its jobs before others take them."
    )
    max_solve_seconds: float = Field(
        3600, gt=0, description="A job that has been running for longer fails."
    )
    max_wait_seconds: float = Field(60, ge=0, description="Cap on `Prefer: wait`.")
    drain_seconds: float = Field(
        10, ge=0, description="How long a stopping worker goes on before it hands its jobs back."
    )

    # Sizes
    store_bytes: int = Field(
        0, ge=0, description="Memory of the embedded Valkey; 0 is half of the machine's."
    )
    max_body_bytes: int = Field(64 * MIB, ge=1, description="Largest request body.")
    max_json_depth: int = Field(32, ge=1, le=200, description="Deepest nesting of a JSON body.")
    max_json_values: int = Field(2**24, ge=1, description="Most values in a JSON body.")
    max_matrix_bytes: int = Field(
        500 * MIB, ge=1, le=500 * MIB, description="Largest uploaded or downloaded matrix."
    )
    max_frames: int = Field(10_000, ge=1, description="Most frames in one job.")
    max_packets: int = Field(
        2**19, ge=1, description="Most packets in one body, and in the frames of one job."
    )
    max_n: int = Field(2**24, ge=1, description="Most samples in a frame.")
    max_m: int = Field(2**24, ge=1, description="Most measurements in a frame.")
    max_solve_bytes: int = Field(
        2048 * MIB, ge=1, description="Most memory that one job is estimated to need."
    )
    max_result_bytes: int = Field(
        256 * MIB, ge=1, le=500 * MIB, description="Largest result of one job, as JSON."
    )

    # Load
    max_stored_bytes: int = Field(
        8192 * MIB, ge=1, description="Most that one tenant keeps in the store."
    )
    max_history_bytes: int | None = Field(
        None,
        ge=1,
        description="Most that one tenant keeps in the history. By default 1 TiB, or "
        "max_stored_bytes if that is set.",
    )
    max_queued_jobs: int = Field(10_000, ge=1, description="Most waiting jobs of one tenant.")
    max_requests_per_second: float = Field(
        10_000, gt=0, le=1e9, description="Request rate of one tenant at one API process."
    )
    max_open_requests: int = Field(
        1000, ge=1, description="Unanswered requests of one tenant at one API process."
    )
    max_long_polls: int = Field(
        1000, ge=1, description="The same for requests with `Prefer: wait`, which count apart."
    )
    max_inflight_bytes: int = Field(
        2048 * MIB, ge=1, description="Memory that an API process spends on large requests at once."
    )

    # Webhooks
    webhook_hosts: Annotated[tuple[str, ...], NoDecode] = Field(
        (),
        description="Hosts that webhooks may go to, with commas between: `name`, `*.name` or an "
        "address, each with an optional port, or a network. With none, webhooks are off.",
    )
    webhook_timeout_seconds: float = Field(
        15, gt=0, le=60, description="How long a webhook's receiver has to answer."
    )
    webhook_retry_seconds: Annotated[tuple[_Pause, ...], NoDecode] = Field(
        "5,30,120,600,1800,3600,7200,14400,28800",
        validate_default=True,
        description="The pause before each further attempt at a webhook, with commas between.",
    )

    @property
    def history_limit(self) -> int:
        """Whoever has set a quota on tenants does not expect the history to be outside it."""
        chosen = "max_stored_bytes" in self.model_fields_set
        return self.max_history_bytes or (self.max_stored_bytes if chosen else 2**40)

    @property
    def run_seconds(self) -> float:
        """Frames expire in blocks, each of which takes new ones for so long."""
        return min(3600.0, self.history_retention_seconds / 16)

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: str | None) -> str | None:
        host = r"(\[[^/\]]*\]|[^/:@,\[]*)(:\d+)?"
        server = rf"postgres(ql)?(\+\w+)?://([^/]*@)?{host}(,{host})*([/?].*)?"
        if url is not None and not re.fullmatch(rf"{server}|sqlite:///[^:].*", url):
            raise ValueError("expected postgresql://user:password@host/name, or sqlite:///file")
        return url

    @field_validator("allowed_hosts", "webhook_hosts", "webhook_retry_seconds", mode="before")
    @classmethod
    def _split_list(cls, value: object) -> object:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, path: str) -> str:
        path = f"/{path.strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            raise ValueError("expected a path such as /qcs, of letters, digits and . _ ~ -")
        if path and (first := path.split("/")[1]) in _OWN_PATHS:
            raise ValueError(f"/{first} is one of the service's own paths; choose another")
        return path

    @field_validator("allowed_hosts")
    @classmethod
    def _host_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if any("/" in name or name.count(":") == 1 for name in names):
            raise ValueError("expected names such as qcs.example.com, with no scheme or port")
        return tuple(name.lower() for name in names)

    @field_validator("webhook_hosts")
    @classmethod
    def _known_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        AllowList(hosts)  # raises for a malformed entry
        return hosts

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: str | None) -> str | None:
        if url is not None and not re.match(r"(rediss?(\+sentinel)?|unix)://", url):
            raise ValueError(
                "expected a URL that starts with redis://, rediss:// or unix://, or one like "
                "redis+sentinel://host1:26379,host2:26379/mymaster"
            )
        return url
