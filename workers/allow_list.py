"""The operator's list of hosts that webhooks may go to.

A URL's host must be listed. A name must then also resolve to addresses that are public or are
listed themselves, so that whoever controls its DNS cannot steer the service into its own network.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

Address = IPv4Address | IPv6Address

_HOST_AND_PORT = re.compile(r"(?:\[(?P<v6>[^]]+)\]|(?P<host>[^:/]+))(?::(?P<port>[0-9]{1,5}))?")
_NAME = re.compile(r"(\*\.)?([a-z0-9_-]+\.)*[a-z][a-z0-9_-]*")
# IPv6 addresses that stand for IPv4 ones, which may be private, to a translator or a tunnel.
_TRANSLATED = [IPv6Network(n) for n in ("::/96", "64:ff9b::/32", "2001::/32", "2002::/16")]


@dataclass(frozen=True, slots=True)
class _Entry:
    host: str | IPv4Network | IPv6Network
    port: int | None = None

    def covers(self, host: str | Address, port: int) -> bool:
        if self.port not in (None, port):
            return False
        if not isinstance(self.host, str):
            return not isinstance(host, str) and host in self.host
        if not isinstance(host, str):
            return False
        return host.endswith(self.host[1:]) if self.host[0] == "*" else host == self.host


class AllowList:
    """Entries are `name`, `*.name` or an address, each with an optional port, or a network."""

    def __init__(self, entries: Iterable[str]) -> None:
        self._entries = [_parse(entry) for entry in entries]

    def __bool__(self) -> bool:
        return bool(self._entries)

    def lists(self, host: str, port: int) -> bool:
        """Whether a URL may name this host."""
        parsed = as_address(host) or host.lower().removesuffix(".")
        return any(entry.covers(parsed, port) for entry in self._entries)

    def admits(self, host: str, address: Address, port: int) -> bool:
        """Whether a listed host may be called at this address."""
        if host == "localhost":
            return address.is_loopback
        return _is_public(address) or any(entry.covers(address, port) for entry in self._entries)


def as_address(host: str) -> Address | None:
    try:
        address = ip_address(host)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_public(address: Address) -> bool:
    translated = any(address in network for network in _TRANSLATED)
    return address.is_global and not address.is_multicast and not translated


def _parse(entry: str) -> _Entry:
    with suppress(ValueError):
        return _Entry(ip_network(entry, strict=False))
    if match := _HOST_AND_PORT.fullmatch(entry.lower()):
        host = (match["v6"] or match["host"]).removesuffix(".")
        port = int(match["port"]) if match["port"] else None
        if port is None or 0 < port < 2**16:
            if address := as_address(host):
                return _Entry(ip_network(address), port)
            if _NAME.fullmatch(host):
                return _Entry(host, port)
    raise ValueError(
        f"got {entry!r}; expected a host without a scheme or path, such as hooks.example.com, "
        "*.example.com, 127.0.0.1:9000 or 10.1.0.0/16"
    )
