"""One attempt to post a webhook."""

import asyncio
import socket
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import httpx

from qcs_core import InputError
from workers.allow_list import Address, AllowList
from workers.webhooks.destination import Destination, Resolver


class Fault(NamedTuple):
    """Why an attempt failed, in words for its owner."""

    reason: str
    final: bool = False
    retry_after: float = 0.0


def open_transport() -> httpx.AsyncHTTPTransport:
    # A bare transport follows no redirect, keeps no cookie and uses no proxy. It pools connections
    # by address, so reusing one could skip the certificate check of another name at that address.
    limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
    return httpx.AsyncHTTPTransport(limits=limits)


@dataclass(frozen=True, slots=True)
class Sender:
    transport: httpx.AsyncHTTPTransport
    allowed: AllowList
    resolve: Resolver
    timeout_seconds: float

    async def send(
        self, url: str, headers: Mapping[str, str], body: bytes, field: str = "webhook_url"
    ) -> Fault | None:
        try:
            async with asyncio.timeout(self.timeout_seconds):
                return _judge(await self._post(Destination.parse(url, field), headers, body))
        except InputError as error:
            return Fault(str(error))
        except (TimeoutError, httpx.TimeoutException):
            return Fault(f"The receiver did not answer within {self.timeout_seconds:g} s.")
        except socket.gaierror:
            return Fault("The receiver's name does not resolve.")
        except httpx.ConnectError as error:
            return Fault(f"The receiver cannot be reached: {error or 'no connection'}.")
        except (httpx.TransportError, OSError):
            # Their text can quote what the other end sent, which is not the caller's to read.
            return Fault("The receiver closed the connection without an HTTP answer.")

    async def _post(
        self, destination: Destination, headers: Mapping[str, str], body: bytes
    ) -> httpx.Response:
        addresses = await destination.addresses(self.allowed, self.resolve)
        connect_seconds = self.timeout_seconds / min(len(addresses), 3)

        async def post_to(address: Address) -> httpx.Response:
            request = httpx.Request(
                "POST",
                destination.url.copy_with(host=str(address)),
                headers={
                    "host": destination.url.netloc.decode(),
                    "content-type": "application/json",
                    "user-agent": "qcs",
                    **headers,
                },
                content=body,
                extensions={
                    "sni_hostname": destination.host.removesuffix("."),
                    "timeout": {"connect": connect_seconds},
                },
            )
            response = await self.transport.handle_async_request(request)
            await response.aclose()  # its body is never read
            return response

        for address in addresses[:-1]:
            try:
                return await post_to(address)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return await post_to(addresses[-1])


def _judge(response: httpx.Response) -> Fault | None:
    if response.is_success:
        return None
    reason = f"The receiver answered {response.status_code}."
    if response.is_redirect:
        reason += " Redirects are not followed."
    wanted = response.headers.get("retry-after", "")
    retry_after = float(wanted) if wanted.isascii() and wanted.isdigit() else 0.0
    return Fault(reason, final=response.status_code == 410, retry_after=retry_after)
