"""A service, as the commands see it: the client's retries, with the command's errors."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any
from urllib.parse import quote

import httpx

from qcs_client import (
    AccessError,
    InvalidRequestError,
    NotFoundError,
    Service,
    ServiceError,
    StoredUplink,
    UnavailableError,
)
from qcs_client.models import UplinksAccepted
from qcs_core import InputError, QcsError
from service.cli.terminal import printable

Json = dict[str, Any]

_RETRY_SECONDS = 60
_POLL_SECONDS = 0.5
_LONGEST_PAGE = 1000


class NoAccessError(QcsError):
    """The service is away or refuses the key, so the next request would fail too."""


def job_path(id: str) -> str:
    return path_of("jobs", id)


def path_of(resource: str, id: str) -> str:
    # Dots are escaped too, or an id of ".." would name another route.
    return f"/v1/{resource}/" + quote(id, safe="", errors="replace").replace(".", "%2E")


@contextmanager
def _as_own_errors() -> Iterator[None]:
    try:
        yield
    except (InvalidRequestError, NotFoundError) as error:
        raise InputError(printable(error)) from None
    except AccessError as error:
        raise NoAccessError(f"{printable(error)} The key is read from QCS_API_KEY.") from None
    except UnavailableError as error:
        raise NoAccessError(printable(error)) from None
    except ServiceError as error:
        raise QcsError(printable(error)) from None


class Remote:
    def __init__(self, service: Service) -> None:
        self._service = service

    def request(self, method: str, path: str, **options: Any) -> httpx.Response:
        with _as_own_errors():
            return self._service.request(method, path, **options)

    def download(self, path: str, file: IO[bytes], params: Json) -> httpx.Headers:
        with _as_own_errors():
            return self._service.download(path, file, params=params)

    def json(self, method: str, path: str, **options: Any) -> Json:
        response = self.request(method, path, **options)
        if not response.headers.get("content-type", "").startswith("application/json"):
            raise QcsError("The answer is not JSON. Is --url a qcs service?")
        document: Json = response.json()
        return document

    def sensors(self, **filters: object) -> list[Json]:
        sensors: list[Json] = []
        query = filters | {"limit": _LONGEST_PAGE}
        while query.get("cursor", "") is not None:
            page = self.json("GET", "/v1/sensors", params=query)
            sensors += page["items"]
            query["cursor"] = page["next_cursor"]
        return sensors

    def submit_uplinks(self, id: str, uplinks: Iterable[StoredUplink]) -> UplinksAccepted:
        with _as_own_errors():
            return self._service.submit_uplinks(id, uplinks)

    def wait(self, job: Json, progress: Callable[[float], None]) -> Json:
        """The job once it has ended."""
        due = 0.0
        while job["status"] in ("queued", "running"):
            progress(job["progress"])
            time.sleep(max(0, due - time.monotonic()))  # if the service does not hold requests
            due = time.monotonic() + _POLL_SECONDS
            job = self.json("GET", job_path(job["id"]), headers={"Prefer": "wait=1"})
        return job


@contextmanager
def connect(url: str) -> Iterator[Remote]:
    """A wrong address fails at once. Once the service has answered, an outage is waited out."""
    with open_service(url, retry_seconds=0) as service:
        try:
            Remote(service).json("GET", "/healthz")
        except InputError:
            raise QcsError(f"There is no qcs service at {printable(url)}.") from None
    with open_service(url, retry_seconds=_RETRY_SECONDS) as service:
        yield Remote(service)


def open_service(url: str, *, retry_seconds: float) -> Service:
    key = os.environ.get("QCS_API_KEY", "").strip()
    if not (key.isascii() and key.isprintable()):
        raise InputError("QCS_API_KEY holds characters that no key has.")
    address = _address(url)
    # A proxy from the environment cannot reach this machine's loopback.
    proxies = address.host not in ("127.0.0.1", "::1", "localhost")
    return Service(str(address), key, retry_seconds=retry_seconds, trust_env=proxies)


def _address(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        address = httpx.URL(url if "://" in url else f"http://{url}")
        if address.scheme in ("http", "https") and address.host and (address.port or 0) < 2**16:
            return address
    raise InputError(f"--url is {url!r}; expected one like http://127.0.0.1:8000.")
