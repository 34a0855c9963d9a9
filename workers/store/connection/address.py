"""Where the store is, and how to connect to it, from its URL."""

import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from redis.connection import parse_url

from qcs_core import InputError

TIMEOUT_SECONDS = 3.0

_LOGIN = {"db", "username", "password", "client_name", "health_check_interval"}
_SOCKET = {"socket_timeout", "socket_connect_timeout", "socket_read_size", "socket_keepalive"}
_TLS_FILES = {"ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile"}
_TLS = _TLS_FILES | {
    "ssl_ca_data",
    "ssl_cert_reqs",
    "ssl_check_hostname",
    "ssl_ciphers",
    "ssl_min_version",
    "ssl_password",
}
_SENTINEL = {"sentinel_username", "sentinel_password"}
# The service has its own pools and retries, and speaks RESP2. A URL that other programs share may
# still set these.
_WITHOUT_EFFECT = {"max_connections", "protocol", "retry_on_timeout", "timeout"}
_SENTINEL_PORT = 26379

Place = tuple[str, int]


@dataclass(frozen=True, slots=True)
class Sentinels:
    """The servers that know which Redis is the primary called `name`."""

    places: tuple[Place, ...]
    name: str
    options: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Address:
    scheme: str  # redis, rediss or unix
    options: dict[str, Any]  # for a connection of redis-py
    timeout: float  # the longest silence
    sentinels: Sentinels | None = None
    data_dir: Path | None = None  # of an embedded Valkey, to tell when its disk is full


def parse_address(url: str) -> Address:
    """Raises `InputError` for a URL that cannot work. The message never repeats a password."""
    try:
        return _parse(url)
    except ValueError as error:
        raise InputError(f"--redis-url (QCS_REDIS_URL): {str(error).rstrip('.')}.") from None


def _parse(url: str) -> Address:
    parts = urlsplit(url)
    scheme, _, by_sentinel = parts.scheme.partition("+")
    login, at, hosts = parts.netloc.rpartition("@")
    database = parts.path.strip("/")
    places = () if scheme == "unix" else tuple(map(_place, hosts.split(",")))
    if by_sentinel:
        name, _, database = database.partition("/")
        if not name:
            raise ValueError(f"expected the primary's name, as in {parts.scheme}://host/mymaster")
        url = f"{scheme}://{login}{at}primary/{database}?{parts.query}"
    elif len(places) > 1:
        raise ValueError("several hosts need the scheme redis+sentinel://")
    if scheme != "unix" and database and not database.isdecimal():
        raise ValueError("expected a database's number after the host")

    options: dict[str, Any] = parse_url(url)  # type: ignore[no-untyped-call]
    options.pop("connection_class", None)
    known = _LOGIN | _SOCKET | (_TLS if scheme == "rediss" else set())
    known |= _SENTINEL if by_sentinel else set()
    place = {"path", "data_dir"} if scheme == "unix" else {"host", "port"}
    if unknown := options.keys() - known - place - _WITHOUT_EFFECT:
        raise ValueError(
            f"{parts.scheme}:// does not take the option {min(unknown)[:40]!r}; "
            f"expected one of {', '.join(sorted(known))}"
        )
    _check_values(options)

    for unused in _WITHOUT_EFFECT | ({"socket_keepalive"} if scheme == "unix" else set()):
        options.pop(unused, None)
    timeout = options.pop("socket_timeout", TIMEOUT_SECONDS)
    options.setdefault("socket_connect_timeout", TIMEOUT_SECONDS)
    data_dir = Path(options.pop("data_dir")) if "data_dir" in options else None
    sentinels = None
    if by_sentinel:
        own = {key: value for key, value in options.items() if key in _TLS}
        own |= {key.removeprefix("sentinel_"): options.pop(key, None) for key in _SENTINEL}
        sentinels = Sentinels(places, unquote(name), own | {"ssl": scheme == "rediss"})
    return Address(scheme, options | {"protocol": 2}, timeout, sentinels, data_dir)


def _place(text: str) -> Place:
    try:
        parts = urlsplit(f"//{text}")
        return parts.hostname or "localhost", parts.port or _SENTINEL_PORT
    except ValueError:
        # Python's own message would repeat what may be the first half of a password.
        raise ValueError("expected host:port. In a password, write / ? # as %2F %3F %23") from None


def _check_values(options: dict[str, Any]) -> None:
    # A worker waits a second at a time for a wake-up.
    for name, least in (("socket_timeout", 1), ("socket_connect_timeout", 0.01)):
        if not least <= options.get(name, least) <= 3600:
            raise ValueError(f"{name} is {options[name]:g}; expected {least} to 3600 seconds")
    for name in sorted(_TLS_FILES & options.keys()):
        if not Path(options[name]).exists():
            raise ValueError(f"{name} names {options[name]}, which does not exist")
    if "ssl_cert_reqs" in options:
        wanted = "CERT_" + options["ssl_cert_reqs"].upper().removeprefix("CERT_")
        if wanted not in ssl.VerifyMode.__members__:
            raise ValueError("ssl_cert_reqs must be required, optional or none")
        options["ssl_cert_reqs"] = ssl.VerifyMode[wanted]
