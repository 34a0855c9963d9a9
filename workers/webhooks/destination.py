"""A webhook's URL, checked against the allow-list and resolved to the addresses to call."""

import asyncio
import socket
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Self

import httpx

from qcs_core import InputError
from workers.allow_list import Address, AllowList, as_address

Resolver = Callable[[str], Awaitable[list[str]]]

_PORTS = {"http": 80, "https": 443}


async def system_resolver(host: str) -> list[str]:
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return [str(address[0]) for *_, address in found]


@dataclass(frozen=True, slots=True)
class Destination:
    url: httpx.URL
    host: str
    port: int
    field: str  # that holds the URL, for errors to name

    @classmethod
    def parse(cls, text: str, field: str = "webhook_url") -> Self:
        # The parser that checks is the one that sends, so the two cannot disagree on the host.
        try:
            url = httpx.URL(text)
            host = url.raw_host.decode("ascii")
        except (httpx.InvalidURL, UnicodeError) as error:
            raise _refusal(field, f"this is not a URL: {error}") from None
        if url.scheme not in _PORTS or not host:
            raise _refusal(field, "expected a URL that starts with https:// or http:// and a host")
        if url.userinfo:
            raise _refusal(
                field, "it may not hold a user or password; the signature proves the sender"
            )
        if url.port is not None and not 0 < url.port < 2**16:
            raise _refusal(field, f"its port is {url.port}; expected 1 to 65535")
        return cls(url, host, url.port or _PORTS[url.scheme], field)

    @property
    def origin(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def check(self, allowed: AllowList) -> None:
        if not allowed:
            raise _refusal(
                self.field, "webhooks are off until the operator lists hosts in QCS_WEBHOOK_HOSTS"
            )
        if not allowed.lists(self.host, self.port):
            raise _refusal(
                self.field, f"{self.origin} is not on the operator's list (QCS_WEBHOOK_HOSTS)"
            )

    async def addresses(self, allowed: AllowList, resolve: Resolver) -> list[Address]:
        """Connect to these and not to the name, which might resolve otherwise a second time."""
        self.check(allowed)
        if literal := as_address(self.host):
            return [literal]
        found = filter(None, map(as_address, await resolve(self.host)))
        admitted = [address for address in found if allowed.admits(self.host, address, self.port)]
        if not admitted:
            raise _refusal(
                self.field,
                f"{self.host} resolves only to addresses that are not public, and the operator "
                "has not listed their network in QCS_WEBHOOK_HOSTS",
            )
        return list(dict.fromkeys(admitted))


def _refusal(field: str, reason: str) -> InputError:
    return InputError(f"{field}: {reason}.", pointer=f"/{field}")
