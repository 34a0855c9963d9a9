"""From a request's headers to its tenant."""

from collections.abc import Mapping
from typing import NamedTuple

from starlette.types import Scope

from service.http.errors import RefusalError
from service.middleware.addresses import is_loopback
from service.middleware.browsers import Headers, check_host, check_origin
from workers.settings import Settings
from workers.store.keys import DEFAULT_TENANT, ApiKey, key_hash

_PROXY_HEADERS = (b"forwarded", b"x-forwarded-for", b"x-real-ip")


class Identity(NamedTuple):
    tenant: str
    key_id: str | None


def authenticate(
    keys: Mapping[bytes, ApiKey], settings: Settings, scope: Scope, headers: Headers
) -> Identity:
    check_origin(headers, settings.allowed_hosts)
    if keys:
        scheme, _, key = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
        if scheme.lower() != "bearer":
            raise _unauthorized("Send an API key, as `Authorization: Bearer qcs_...`.")
        entry = keys.get(key_hash(key.strip()))
        if entry is None or entry.revoked_at:
            state = "has been revoked" if entry else "is not known"
            raise _unauthorized(f"This API key {state}.", ', error="invalid_token"')
        return Identity(entry.tenant, entry.id)

    # A proxy on this machine makes a loopback port as open as any other.
    local = is_loopback(scope["server"][0]) and headers.keys().isdisjoint(_PROXY_HEADERS)
    if not (local or settings.allow_keyless):
        raise _unauthorized(
            "Callers from other machines need an API key, and none exists. "
            "The operator makes one with `qcs keys create`."
        )
    check_host(headers, settings)
    return Identity(DEFAULT_TENANT, None)


def _unauthorized(detail: str, challenge: str = "") -> RefusalError:
    return RefusalError(401, detail, headers={"WWW-Authenticate": f'Bearer realm="qcs"{challenge}'})
