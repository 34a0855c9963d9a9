"""Keep out the scripts of other web pages, which a user's browser runs inside their network."""

from collections.abc import Collection, Mapping

from service.http.errors import RefusalError
from service.middleware.addresses import is_address, is_loopback
from workers.settings import Settings

Headers = Mapping[bytes, bytes]


def check_origin(headers: Headers, allowed_hosts: Collection[str]) -> None:
    """Refuse what a page of another origin sent. Browsers set these headers, and no script can."""
    site, origin = headers.get(b"sec-fetch-site"), headers.get(b"origin")
    if site is not None:
        own = site in (b"same-origin", b"none")
    elif origin is not None:
        authority = origin.partition(b"://")[2].lower()
        own = authority == headers.get(b"host", b"").lower() or _name(authority) in allowed_hosts
    else:
        own = True
    if not own:
        raise RefusalError(403, "Origin: Requests from other web pages are refused.")


def check_host(headers: Headers, settings: Settings) -> None:
    """For a caller with no key: refuse a name that a stranger may have pointed at this machine."""
    name = _name(headers.get(b"host", b"localhost"))
    if name in settings.allowed_hosts:
        return
    local = name == "localhost" or name.endswith(".localhost") or is_loopback(name)
    if not (local or (settings.allow_keyless and is_address(name))):
        raise RefusalError(
            403,
            f"Host: Got {name[:80]!r}, expected localhost. While no API key exists, "
            "any other name must be in allowed_hosts.",
        )


def _name(authority: bytes) -> str:
    text = authority.decode("latin-1").lower()
    return text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0]
