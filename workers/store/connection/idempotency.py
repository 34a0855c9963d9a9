"""Idempotency keys as the store sees them. `lua/shared/idempotency.lua` keeps them."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, Self, TypeVar

from qcs_core import QcsError
from workers.errors import NotFoundError
from workers.store.connection.clients import AsyncRedis
from workers.store.connection.scripts import Script

T = TypeVar("T")

_RECALL = Script("recall")


class KeyReusedError(QcsError):
    """The key was first used for another request."""


class GoneError(QcsError):
    """The key's request was carried out, and what it created has been removed since."""

    def __init__(self, id: str) -> None:
        super().__init__(
            f"This Idempotency-Key has already created {id!r}, which has since been deleted or "
            "has expired. Use a new key to create it again."
        )
        self.id = id


@dataclass(slots=True)
class Idempotency:
    """Makes a request safe to repeat. The empty one stands for a request without a key."""

    token: str = ""
    replayed: bool = False  # set by `check`

    @classmethod
    def of(cls, key: str, *request: bytes) -> Self:
        """`request` is whatever must be the same whenever `key` comes again."""
        fingerprint = blake2b(digest_size=16)
        for part in request:
            fingerprint.update(len(part).to_bytes(8))
            fingerprint.update(part)
        return cls(blake2b(key.encode(), digest_size=16).hexdigest() + fingerprint.hexdigest())

    def check(self, reply: list[Any]) -> list[Any]:
        """Pass on the reply of a script that took this token, unless it refuses the key."""
        if reply[0] == b"reused":
            raise KeyReusedError(
                "This Idempotency-Key was first used with another body or query. A retry must "
                "repeat its request byte for byte, and a new request needs a new key."
            )
        if reply[0] == b"gone":
            raise GoneError(reply[1].decode())
        self.replayed = reply[0] == b"replayed"
        return reply

    async def recall(
        self, store: AsyncRedis, tenant: str, read: Callable[[str], Awaitable[T]]
    ) -> T | None:
        """What an earlier copy of the request created, as `read` finds it by its id.

        This is for a retry that no longer passes its checks, say because its matrix is gone.
        Refusing it would wrongly tell the sender that nothing was stored.
        """
        if not self.token:
            return None
        reply = self.check(await _RECALL(store, tenant, self.token))
        if not self.replayed:
            return None
        try:
            return await read(reply[1].decode())
        except NotFoundError as error:
            raise GoneError(error.id) from None
