import datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.job import Job
from ...models.problem_details import ProblemDetails
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    id: str,
    *,
    body: File,
    time: datetime.datetime | None | Unset = UNSET,
    prefer: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> dict[str, Any]:
    headers: dict[str, Any] = {}
    if not isinstance(prefer, Unset):
        headers["prefer"] = prefer

    if not isinstance(idempotency_key, Unset):
        headers["Idempotency-Key"] = idempotency_key

    params: dict[str, Any] = {}

    json_time: None | str | Unset
    if isinstance(time, Unset):
        json_time = UNSET
    elif isinstance(time, datetime.datetime):
        json_time = time.isoformat()
    else:
        json_time = time
    params["time"] = json_time

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "post",
        "url": "/v1/sensors/{id}/frames".format(
            id=quote(str(id), safe=""),
        ),
        "params": params,
    }

    _kwargs["content"] = body.payload
    headers["Content-Type"] = "application/octet-stream"

    _kwargs["headers"] = headers
    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> Job | ProblemDetails | None:
    if response.status_code == 200:
        response_200 = Job.from_dict(response.json())

        return response_200

    if response.status_code == 202:
        response_202 = Job.from_dict(response.json())

        return response_202

    if response.status_code == 400:
        response_400 = ProblemDetails.from_dict(response.json())

        return response_400

    if response.status_code == 401:
        response_401 = ProblemDetails.from_dict(response.json())

        return response_401

    if response.status_code == 403:
        response_403 = ProblemDetails.from_dict(response.json())

        return response_403

    if response.status_code == 404:
        response_404 = ProblemDetails.from_dict(response.json())

        return response_404

    if response.status_code == 408:
        response_408 = ProblemDetails.from_dict(response.json())

        return response_408

    if response.status_code == 410:
        response_410 = ProblemDetails.from_dict(response.json())

        return response_410

    if response.status_code == 413:
        response_413 = ProblemDetails.from_dict(response.json())

        return response_413

    if response.status_code == 415:
        response_415 = ProblemDetails.from_dict(response.json())

        return response_415

    if response.status_code == 422:
        response_422 = ProblemDetails.from_dict(response.json())

        return response_422

    if response.status_code == 429:
        response_429 = ProblemDetails.from_dict(response.json())

        return response_429

    if response.status_code == 503:
        response_503 = ProblemDetails.from_dict(response.json())

        return response_503

    if client.raise_on_unexpected_status:
        raise errors.UnexpectedStatus(response.status_code, response.content)
    else:
        return None


def _build_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> Response[Job | ProblemDetails]:
    return Response(
        status_code=HTTPStatus(response.status_code),
        content=response.content,
        headers=response.headers,
        parsed=_parse_response(client=client, response=response),
    )


def sync_detailed(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: File,
    time: datetime.datetime | None | Unset = UNSET,
    prefer: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> Response[Job | ProblemDetails]:
    """Submit Frames

     Recover a sensor's frames, as one job.

    Once this has answered 200 or 202, the job survives any crash and the sender may delete
    its bytes. A packet joins the job that is collecting its frame, which stays `queued` until
    its frames are whole or the sensor's `packet_wait_seconds` have passed. A `submit` key sees
    the result of packets only if this request brought all of the job's frames whole.

    Args:
        id (str): The sensor's id.
        time (datetime.datetime | None | Unset): RFC 3339: when the first sample of the first
            frame was taken.
        prefer (None | str | Unset): `wait=N` holds the request until the job ends, for up to N
            seconds (60 at most, unless the operator changed that).
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[Job | ProblemDetails]
    """

    kwargs = _get_kwargs(
        id=id,
        body=body,
        time=time,
        prefer=prefer,
        idempotency_key=idempotency_key,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: File,
    time: datetime.datetime | None | Unset = UNSET,
    prefer: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> Job | ProblemDetails | None:
    """Submit Frames

     Recover a sensor's frames, as one job.

    Once this has answered 200 or 202, the job survives any crash and the sender may delete
    its bytes. A packet joins the job that is collecting its frame, which stays `queued` until
    its frames are whole or the sensor's `packet_wait_seconds` have passed. A `submit` key sees
    the result of packets only if this request brought all of the job's frames whole.

    Args:
        id (str): The sensor's id.
        time (datetime.datetime | None | Unset): RFC 3339: when the first sample of the first
            frame was taken.
        prefer (None | str | Unset): `wait=N` holds the request until the job ends, for up to N
            seconds (60 at most, unless the operator changed that).
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Job | ProblemDetails
    """

    return sync_detailed(
        id=id,
        client=client,
        body=body,
        time=time,
        prefer=prefer,
        idempotency_key=idempotency_key,
    ).parsed


async def asyncio_detailed(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: File,
    time: datetime.datetime | None | Unset = UNSET,
    prefer: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> Response[Job | ProblemDetails]:
    """Submit Frames

     Recover a sensor's frames, as one job.

    Once this has answered 200 or 202, the job survives any crash and the sender may delete
    its bytes. A packet joins the job that is collecting its frame, which stays `queued` until
    its frames are whole or the sensor's `packet_wait_seconds` have passed. A `submit` key sees
    the result of packets only if this request brought all of the job's frames whole.

    Args:
        id (str): The sensor's id.
        time (datetime.datetime | None | Unset): RFC 3339: when the first sample of the first
            frame was taken.
        prefer (None | str | Unset): `wait=N` holds the request until the job ends, for up to N
            seconds (60 at most, unless the operator changed that).
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[Job | ProblemDetails]
    """

    kwargs = _get_kwargs(
        id=id,
        body=body,
        time=time,
        prefer=prefer,
        idempotency_key=idempotency_key,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: File,
    time: datetime.datetime | None | Unset = UNSET,
    prefer: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> Job | ProblemDetails | None:
    """Submit Frames

     Recover a sensor's frames, as one job.

    Once this has answered 200 or 202, the job survives any crash and the sender may delete
    its bytes. A packet joins the job that is collecting its frame, which stays `queued` until
    its frames are whole or the sensor's `packet_wait_seconds` have passed. A `submit` key sees
    the result of packets only if this request brought all of the job's frames whole.

    Args:
        id (str): The sensor's id.
        time (datetime.datetime | None | Unset): RFC 3339: when the first sample of the first
            frame was taken.
        prefer (None | str | Unset): `wait=N` holds the request until the job ends, for up to N
            seconds (60 at most, unless the operator changed that).
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Job | ProblemDetails
    """

    return (
        await asyncio_detailed(
            id=id,
            client=client,
            body=body,
            time=time,
            prefer=prefer,
            idempotency_key=idempotency_key,
        )
    ).parsed
