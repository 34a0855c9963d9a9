"""Signatures of the Standard Webhooks specification, and each tenant's secret for them."""

import base64
import hmac
import secrets
import time
from collections.abc import Iterable

from workers.store.connection.clients import AsyncRedis
from workers.store.connection.idempotency import Idempotency
from workers.store.connection.scripts import Script

OVERLAP_SECONDS = 86_400

_PREFIX = "whsec_"
_SECRET = Script("webhooks/secret")
_ROTATE = Script("webhooks/rotate")


async def current_secret(store: AsyncRedis, tenant: str) -> str:
    secret: bytes = await _SECRET(store, tenant, _new_secret())
    return secret.decode()


async def rotate_secret(store: AsyncRedis, tenant: str, idempotency: Idempotency) -> str:
    """The old secret signs beside the new one for `OVERLAP_SECONDS`."""
    reply = await _ROTATE(store, tenant, _new_secret(), OVERLAP_SECONDS * 1000, idempotency.token)
    secret: bytes = idempotency.check(reply)[1]
    return secret.decode()


def signed_headers(message_id: str, body: bytes, signers: Iterable[str]) -> dict[str, str]:
    timestamp = str(int(time.time()))
    content = f"{message_id}.{timestamp}.".encode() + body
    keys = [base64.b64decode(secret.removeprefix(_PREFIX)) for secret in signers]
    digests = [base64.b64encode(hmac.digest(key, content, "sha256")).decode() for key in keys]
    return {
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{digest}" for digest in digests),
    }


def _new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
