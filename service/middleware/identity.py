"""From a request's headers to its tenant."""

from collections.abc import Mapping
from typing import NamedTuple

from starlette.types import Scope

from service.http.errors import RefusalError
from service.middleware.addresses import is_loopback
from service.middleware.browsers import Headers, check_host, check_origin
from workers.settings import Settings
from workers.store.catalogue.keys import DEFAULT_TENANT, ApiKey, key_hash

# How the names of the headers begin that proxies and tunnels add.
_PROXY_HEADERS = (
    b"forwarded",
    b"via",
    b"x-forwarded-",
    b"x-original-",
    b"x-real-ip",
    b"x-client-ip",
    b"x-envoy-",
    b"true-client-ip",
    b"cf-connecting-ip",
)


class Identity(NamedTuple):
    tenant: str
    key_id: str | None
    scope: str = "full"
    sensors: tuple[str, ...] = ()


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
        return Identity(entry.tenant, entry.id, entry.scope, entry.sensors)

    if not settings.allow_keyless and (sign := _sign_of_a_stranger(scope, headers)):
        raise _unauthorized(
            f"{sign} Callers from other machines need an API key, and none exists. "
            "The operator makes one with `qcs keys create`."
        )
    check_host(headers, settings)
    return Identity(DEFAULT_TENANT, None)


def _sign_of_a_stranger(scope: Scope, headers: Headers) -> str | None:
    """A proxy on this machine makes a loopback port as open as any other."""
    if not is_loopback(scope["server"][0]):
        return "This request did not come over loopback."
    for name in headers:
        if name.startswith(_PROXY_HEADERS):
            return f"The header {name[:40].decode('latin-1')} shows that this came through a proxy."
    if scope["http_version"] == "1.0":  # all that a bare `proxy_pass` in nginx gives away
        return "This request is HTTP/1.0, so it is taken to have come through a proxy."
    return None


def _unauthorized(detail: str, challenge: str = "") -> RefusalError:
    return RefusalError(401, detail, headers={"WWW-Authenticate": f'Bearer realm="qcs"{challenge}'})
