"""API keys. The store holds the hash of each, and every API process a recent copy of them all."""

import asyncio
import math
import re
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256

from pydantic import BaseModel

from qcs_core import InputError
from workers.background import BackgroundTasks
from workers.errors import NotFoundError
from workers.store.connection.clients import AsyncRedis, Redis
from workers.store.connection.scripts import Script

DEFAULT_TENANT = "default"
SCOPES = ("full", "submit", "read")
# No API process admits a caller by a copy older than this, so a revocation takes at most this long.
FRESH_SECONDS = 0.5

# A tenant's name is part of Redis keys, so with a colon it could name another tenant's keys.
_TENANT = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,63}")
_RECENT_SECONDS = 5.0
# Follows the hash of a limited key. Release 0.1 would give such a key every right, so after a
# rollback it must not find it.
_LIMITED = b":limited"
_READ = Script("keys/read")
_PUT = Script("keys/put")
_SENSOR = Script("sensors/get")


class ApiKey(BaseModel, frozen=True):
    """What is known of a key. A revoked one stays, or revoking the last would open the service."""

    id: str
    tenant: str
    name: str
    created_at: datetime
    revoked_at: datetime | None = None
    scope: str = "full"
    sensors: tuple[str, ...] = ()  # all that a `submit` key may submit to; with none, anything
    format: int = 1


def key_hash(key: str) -> bytes:
    """256 random bits cannot be guessed, so a salt or a slow hash would add nothing."""
    return sha256(key.encode(errors="replace")).hexdigest().encode()


def check_tenant(tenant: str) -> None:
    if not _TENANT.fullmatch(tenant):
        raise InputError(
            f"Got the tenant {tenant[:80]!r}, expected 1 to 64 letters, digits and . _ @ -, "
            "starting with a letter or digit."
        )


@dataclass(frozen=True, slots=True)
class KeyStore:
    """The operator's side. A change takes up to `FRESH_SECONDS` to reach every API process."""

    store: Redis
    save: Callable[[], None] = lambda: None  # copies a change to the database

    def create(
        self,
        tenant: str = DEFAULT_TENANT,
        name: str = "",
        *,
        scope: str = "full",
        sensors: Sequence[str] = (),
    ) -> tuple[str, ApiKey]:
        """The key and its entry. Only its hash is stored, so it cannot be shown again."""
        check_tenant(tenant)
        if len(name) > 100 or not name.isprintable():
            raise InputError(
                f"Got the name {name[:80]!r}, expected up to 100 printable characters."
            )
        self._check_scope(tenant, scope, sensors)
        key = "qcs_" + secrets.token_hex(32)
        digest = key_hash(key)
        id = "key_" + digest[:12].decode()
        entry = ApiKey(
            id=id,
            tenant=tenant,
            name=name,
            created_at=datetime.now(UTC),
            scope=scope,
            sensors=tuple(dict.fromkeys(sensors)),
        )
        self._put(digest, entry)
        return key, entry

    def entries(self) -> list[ApiKey]:
        return sorted(self._read().values(), key=lambda entry: entry.created_at)

    def revoke(self, id_or_key: str) -> ApiKey:
        for digest, entry in self._read().items():
            if id_or_key == entry.id or key_hash(id_or_key) == digest:
                revoked_at = entry.revoked_at or datetime.now(UTC)
                revoked = entry.model_copy(update={"revoked_at": revoked_at})
                self._put(digest, revoked)
                return revoked
        raise NotFoundError("key", id_or_key[:16])

    def _check_scope(self, tenant: str, scope: str, sensors: Sequence[str]) -> None:
        if scope not in SCOPES:
            raise InputError(f"Got the scope {scope[:80]!r}, expected one of {', '.join(SCOPES)}.")
        if sensors and scope != "submit":
            raise InputError(f"Only a submit key can name sensors, and the scope is {scope!r}.")
        for id in sensors:
            if not _SENSOR.run(self.store, tenant, id.encode(errors="replace")):
                raise InputError(f"The tenant {tenant} has no sensor with the id {id[:80]!r}.")

    def _read(self) -> dict[bytes, ApiKey]:
        return _entries(_READ.run(self.store, "none")[1])

    def _put(self, digest: bytes, entry: ApiKey) -> None:
        field = digest if entry.scope == "full" else digest + _LIMITED
        _PUT.run(self.store, field, entry.model_dump_json(), secrets.token_hex(8))
        self.save()


class Keyring:
    """An API process's copy of the keys, so that checking one costs no round trip."""

    def __init__(self, store: AsyncRedis, tasks: BackgroundTasks) -> None:
        self._store, self._tasks = store, tasks
        self._entries: dict[bytes, ApiKey] = {}
        self._version = b"none"
        self._read_at = -math.inf
        self._reading: asyncio.Task[None] | None = None

    def recent(self) -> dict[bytes, ApiKey] | None:
        """The copy, if it is a few seconds old at most. Use it to refuse, never to admit."""
        return self._entries if time.monotonic() - self._read_at < _RECENT_SECONDS else None

    async def current(self) -> dict[bytes, ApiKey]:
        """Entries by `key_hash`. Raises `UnavailableError` rather than trust an old copy."""
        oldest = time.monotonic() - FRESH_SECONDS
        if self._read_at < oldest + FRESH_SECONDS / 2:
            reading = self._refresh()  # ahead of time, so that a busy process never waits
            while self._read_at < oldest:
                await asyncio.shield(reading)
                if self._read_at < oldest:  # that read had begun long before this request
                    reading = self._refresh()
        return self._entries

    def _refresh(self) -> asyncio.Task[None]:
        if self._reading is None or self._reading.done():
            self._reading = self._tasks.start(self._read())
        return self._reading

    async def _read(self) -> None:
        started = time.monotonic()
        version, flat = await _READ(self._store, self._version)
        if flat is not None:
            self._entries = _entries(flat)
        self._version, self._read_at = version, started


def _entries(flat: list[bytes]) -> dict[bytes, ApiKey]:
    digests = [field.removesuffix(_LIMITED) for field in flat[::2]]
    return dict(zip(digests, map(ApiKey.model_validate_json, flat[1::2]), strict=True))
