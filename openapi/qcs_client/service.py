"""The service as NumPy users want it: arrays in, arrays out, retries taken care of."""

import io
import math
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, Any, Self
from urllib.parse import quote

import httpx
import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcs_client.arrays import Recovery, job_request, matrix_file, to_json, to_npy
from qcs_client.client import Client
from qcs_client.exceptions import (
    ApiError,
    JobFailedError,
    UnavailableError,
    WaitTimeoutError,
    refusal,
)
from qcs_client.history import Signal, Spectrum, Time, signal_query, time_query
from qcs_client.models import (
    Alert,
    Job,
    Sensor,
    SensorFeatures,
    StoredMatrix,
    StoredPrior,
    UplinksAccepted,
)
from qcs_client.retrying import RetryingClient
from qcs_client.uplinks import StoredUplink, request_bodies

DEFAULT_URL = "http://127.0.0.1:8000"

_POLL_SECONDS = 25  # shorter than the idle limit of common proxies
_SHORTEST_POLL_SECONDS = 0.2  # for a service that does not hold requests


class Service:
    """A connection to qcs. `url` and `api_key` default to `QCS_URL` and `QCS_API_KEY`.

    Every request is retried for up to `retry_seconds`, under one idempotency key. `options` go to
    `httpx.Client`. `client` serves the synchronous calls of `qcs_client.api`, with those retries.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        retry_seconds: float = 30,
        **options: Any,
    ) -> None:
        url = url or os.environ.get("QCS_URL") or DEFAULT_URL
        api_key = api_key or os.environ.get("QCS_API_KEY")
        options.setdefault("timeout", httpx.Timeout(120, connect=10))
        self._http = RetryingClient(base_url=url, retry_seconds=retry_seconds, **options)
        login = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._http.headers.update(login)
        self.client = Client(url, headers=login).set_httpx_client(self._http)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def recover(
        self,
        codes: ArrayLike,
        *,
        timeout: float | None = None,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Recovery:
        """`submit`, then `wait`; one request for a job that ends soon."""
        until = _deadline(timeout)
        request, headers = job_request(codes, fields), _key(idempotency_key) | _prefer(until)
        job = self._job("POST", "/v1/jobs", json=request, headers=headers)
        return _recovery(self._await(job, until))

    def submit(self, codes: ArrayLike, *, idempotency_key: str | None = None, **fields: Any) -> str:
        """Queue the codes of one frame, (m,), or of several, (frames, m). Returns the job's id.

        Codes are cell numbers, for one bit also booleans or -1 and +1, and with
        `quantizer={"kind": "none"}` floats. Masked ones count as lost. Complex codes, such as
        1-1j, make a complex job.

        `fields` are those of a job (`sensing`, `quantizer`, `name`, ...), and `mean`, `norm`
        and `reference` with one entry for each frame.
        """
        request = job_request(codes, fields)
        return self._job("POST", "/v1/jobs", json=request, headers=_key(idempotency_key)).id

    def wait(self, job_id: str, *, timeout: float | None = None) -> Recovery:
        """The job's result. Raises `JobFailedError`, or after `timeout` s `WaitTimeoutError`."""
        return _recovery(self.wait_for_job(job_id, timeout=timeout))

    def wait_for_job(self, job_id: str, *, timeout: float | None = None) -> Job:
        """As `wait`, but returns the job itself, so it also serves one that decodes again."""
        until = _deadline(timeout)
        job = self._await(self._poll(job_id, until), until)
        if job.status != "succeeded":
            raise JobFailedError(job)
        return job

    def create_sensor(self, *, idempotency_key: str | None = None, **definition: Any) -> Sensor:
        reply = self.request("POST", "/v1/sensors", json=definition, headers=_key(idempotency_key))
        return Sensor.from_dict(reply.json())

    def sensor(self, sensor_id: str) -> Sensor:
        return Sensor.from_dict(self.request("GET", _sensor_path(sensor_id)).json())

    def update_sensor(self, sensor_id: str, *, since: Time | None = None, **changes: Any) -> Sensor:
        """Change these fields and no others. A dict changes only its keys, and None removes one.

        The change holds from the next uplink on. With `since`, it also corrects all that was
        received from then on, which the job `redecode_job_id` of the answer decodes again.
        """
        path, query = _sensor_path(sensor_id), time_query(since=since)
        return Sensor.from_dict(self.request("PATCH", path, json=changes, params=query).json())

    def sensors(
        self, *states: str, tag: str | Sequence[str] = (), q: str = "", sort: str = ""
    ) -> list[Sensor]:
        """Every sensor with its `health`, newest first; or those in any of these states.

        They must have each `tag`, as "site:north" or "site", and each word of `q` in their id,
        name, DevEUI or tags. With `sort="novelty"`, the most novel comes first.
        """
        order = {"sort": sort} if sort else {}
        items = self._items("/v1/sensors", state=states, tag=tag, q=q, **order)
        return [Sensor.from_dict(item) for item in items]

    def alerts(self, sensor_id: str) -> list[Alert]:
        """When its latest alerts began and ended, newest first."""
        return [Alert.from_dict(item) for item in self._items(_sensor_path(sensor_id) + "/alerts")]

    def signal(
        self,
        sensor_id: str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        channels: str | Sequence[str] | None = None,
        points: int | None = None,
    ) -> Signal:
        """A sensor's samples from `start` up to but not including `end`; by default all.

        With `points`, at most so many rows, each with the least and greatest sample of its time.
        """
        query = signal_query(start, end, channels, points=points, format="npy")
        return Signal.of(self.request("GET", _sensor_path(sensor_id) + "/signal", params=query))

    def features(
        self,
        sensor_id: str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        channels: str | Sequence[str] | None = None,
        points: int | None = None,
    ) -> SensorFeatures:
        """Its `items` have the RMS, the peak and so on, of each frame and channel in this time.

        With `points`, at most so many for each channel, which may each stand for several frames.
        """
        query = signal_query(start, end, channels, points=points)
        reply = self.request("GET", _sensor_path(sensor_id) + "/features", params=query)
        return SensorFeatures.from_dict(reply.json())

    def spectrum(
        self,
        sensor_id: str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        channels: str | Sequence[str] | None = None,
        max_frames: int | None = None,
    ) -> Spectrum:
        """Averaged over the whole frames in this time, or over `max_frames` spread evenly."""
        query = signal_query(start, end, channels, max_frames=max_frames)
        reply = self.request("GET", _sensor_path(sensor_id) + "/spectrum", params=query)
        return Spectrum.of(reply.json())

    def redecode(
        self, sensor_id: str, *, start: Time | None = None, end: Time | None = None
    ) -> str:
        """Decode this stretch of the signal again, or all. Returns an id for `wait_for_job`."""
        path = _sensor_path(sensor_id) + "/redecode"
        return self._job("POST", path, params=time_query(start=start, end=end)).id

    def uplinks(
        self,
        sensor_id: str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        version: int | None = None,
    ) -> list[StoredUplink]:
        """What was received from `start` up to `end`, in that order; or what `version` explains."""
        query = time_query(start=start, end=end) | ({} if version is None else {"version": version})
        reply = self.request("GET", _sensor_path(sensor_id) + "/uplinks", params=query)
        return [StoredUplink.from_json(line) for line in reply.content.splitlines()]

    def submit_uplinks(self, sensor_id: str, uplinks: Iterable[StoredUplink]) -> UplinksAccepted:
        """Queue uplinks with their arrivals, to be read by the sensor's present definition.

        Many are sent in parts, each once the one before it is decoded.
        """
        path, done = _sensor_path(sensor_id) + "/uplinks", UplinksAccepted(0, None)
        for body in request_bodies(uplinks):
            if done.last_job_id:
                self._await(self._poll(done.last_job_id, math.inf), math.inf)
            try:
                part = self.request("POST", path, content=body).json()
            except ApiError as error:
                raise _after(done.accepted, error) from None
            done = UplinksAccepted(done.accepted + part["accepted"], part["last_job_id"])
        return done

    def submit_frames(
        self,
        sensor_id: str,
        frames: bytes | NDArray[np.uint8] | Iterable[bytes],
        *,
        time: Time | None = None,
        idempotency_key: str | None = None,
    ) -> str:
        """Queue a sensor's raw frames, end to end or one by one. Returns the job's id.

        `time` is when the first sample of the first frame was taken.
        """
        if isinstance(frames, np.ndarray):
            if frames.dtype != np.uint8:
                raise ValueError(f"frames are of type {frames.dtype}; expected packed uint8 bytes")
            data = frames.tobytes()
        elif isinstance(frames, bytes | bytearray | memoryview):
            data = bytes(frames)
        else:
            data = b"".join(frames)
        path, query = _sensor_path(sensor_id) + "/frames", time_query(time=time)
        return self._job("POST", path, content=data, params=query, headers=_key(idempotency_key)).id

    def upload_matrix(self, matrix: Any) -> StoredMatrix:
        """Store an (m, n) sensing matrix or an (n, d) dictionary: real or complex, dense or sparse.

        Name it, as `sensing` or as `basis`, by `{"kind": "uploaded", "matrix_id": ...}`.
        """
        reply = self.request("POST", "/v1/matrices", content=matrix_file(matrix))
        return StoredMatrix.from_dict(reply.json())

    def seeded_matrix(
        self, *, kind: str, seed: int, m: int, n: int, rounds: int = 1
    ) -> NDArray[np.float32]:
        params = {"kind": kind, "seed": seed, "m": m, "n": n, "rounds": rounds}
        reply = self.request("GET", "/v1/seeded-matrix", params=params)
        matrix: NDArray[np.float32] = np.load(io.BytesIO(reply.content), allow_pickle=False)
        return matrix

    def calibrate(
        self, recording: ArrayLike, *, n: int | None = None, image: bool = False
    ) -> StoredPrior:
        """Store a prior learned from a signal (cut into frames of `n`), its frames, or an image."""
        params: dict[str, Any] = {} if n is None else {"n": n}
        if np.ndim(recording) == 2 and min(np.shape(recording)) > 1:
            params["layout"] = "image" if image else "rows"
        reply = self.request("POST", "/v1/priors", content=to_npy(recording), params=params)
        return StoredPrior.from_dict(reply.json())

    def download_prior(self, prior_id: str) -> bytes:
        """Its file, for `upload_prior` or the library's `Prior.from_bytes`."""
        return self.request("GET", f"/v1/priors/{quote(prior_id, safe='')}/file").content

    def upload_prior(self, file: bytes) -> StoredPrior:
        """Store a prior's file. It gets the id that it had where it came from."""
        reply = self.request("POST", "/v1/priors", content=file, params={"kind": "prior"})
        return StoredPrior.from_dict(reply.json())

    def request(
        self,
        method: str,
        path: str,
        *,
        json: object = None,
        content: bytes | None = None,
        params: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> httpx.Response:
        """Call any route. An answer that is not a success raises a `ServiceError`."""
        kind = "application/octet-stream"
        if json is not None:
            kind, content = "application/json", to_json(json)
        headers = {**({} if content is None else {"Content-Type": kind}), **(headers or {})}
        reply = self._http.request(method, path, content=content, params=params, headers=headers)
        if not reply.is_success:
            raise refusal(reply)
        return reply

    def download(
        self, path: str, file: IO[bytes], *, params: Mapping[str, Any] | None = None
    ) -> httpx.Headers:
        """Write a route's answer to a file as it comes. One that breaks off is not retried."""
        with self._http.stream("GET", path, params=params) as reply:
            if not reply.is_success:
                reply.read()
                raise refusal(reply)
            try:
                file.writelines(reply.iter_bytes())
            except httpx.TransportError as error:
                raise UnavailableError(f"The download broke off: {error}", None) from error
            return reply.headers

    def _items(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        """Those of every page of a list."""
        while query.get("cursor", "") is not None:
            page = self.request("GET", path, params=query | {"limit": 1000}).json()
            yield from page["items"]
            query["cursor"] = page["next_cursor"]

    def _job(self, method: str, path: str, **options: Any) -> Job:
        return Job.from_dict(self.request(method, path, **options).json())

    def _poll(self, job_id: str, until: float) -> Job:
        return self._job("GET", f"/v1/jobs/{quote(job_id, safe='')}", headers=_prefer(until))

    def _await(self, job: Job, until: float) -> Job:
        polled = -math.inf
        # By its time too, since a later service may have further states of either sort.
        while job.status not in ("succeeded", "failed", "canceled") and job.finished_at is None:
            if time.monotonic() >= until:
                raise WaitTimeoutError(job)
            time.sleep(max(0, polled + _SHORTEST_POLL_SECONDS - time.monotonic()))
            polled, job = time.monotonic(), self._poll(job.id, until)
        return job


def _recovery(job: Job) -> Recovery:
    if job.status != "succeeded":
        raise JobFailedError(job)
    if job.result is None:
        raise ValueError(f"{job.id} decoded a history again and has no result; use wait_for_job")
    return Recovery(job, job.result)


def _after(accepted: int, error: ApiError) -> ApiError:
    """The refusal of one part of many uplinks, with its line counted from the first of all."""
    detail = re.sub(r"^Line (\d+)", lambda line: f"Uplink {accepted + int(line[1])}", error.detail)
    if accepted:
        detail = f"{detail.removesuffix('.')}. The first {accepted} uplinks were accepted."
    return type(error)(error.status, detail, error.errors)


def _sensor_path(sensor_id: str) -> str:
    return f"/v1/sensors/{quote(sensor_id, safe='')}"


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


def _prefer(until: float) -> dict[str, str]:
    return {"Prefer": f"wait={min(max(until - time.monotonic(), 0), _POLL_SECONDS):.3f}"}


def _key(idempotency_key: str | None) -> dict[str, str]:
    return {} if idempotency_key is None else {"Idempotency-Key": idempotency_key}
