from http import HTTPStatus
from typing import Any
from urllib.parse import quote

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.problem_details import ProblemDetails
from ...models.uplinks_accepted import UplinksAccepted
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    id: str,
    *,
    body: File,
    idempotency_key: None | str | Unset = UNSET,
) -> dict[str, Any]:
    headers: dict[str, Any] = {}
    if not isinstance(idempotency_key, Unset):
        headers["Idempotency-Key"] = idempotency_key

    _kwargs: dict[str, Any] = {
        "method": "post",
        "url": "/v1/sensors/{id}/uplinks".format(
            id=quote(str(id), safe=""),
        ),
    }

    _kwargs["content"] = body.payload
    headers["Content-Type"] = "application/octet-stream"

    _kwargs["headers"] = headers
    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> ProblemDetails | UplinksAccepted | None:
    if response.status_code == 202:
        response_202 = UplinksAccepted.from_dict(response.json())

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
) -> Response[ProblemDetails | UplinksAccepted]:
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
    idempotency_key: None | str | Unset = UNSET,
) -> Response[ProblemDetails | UplinksAccepted]:
    """Submit Uplinks

     Take uplinks that were downloaded from another service or sensor, with their arrivals.

    Each becomes a job, under the sensor's present definition. If any does not fit that, none is
    taken. After a 429 or a 503, send the same body again with the same `Idempotency-Key`.

    Args:
        id (str): The sensor's id.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | UplinksAccepted]
    """

    kwargs = _get_kwargs(
        id=id,
        body=body,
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
    idempotency_key: None | str | Unset = UNSET,
) -> ProblemDetails | UplinksAccepted | None:
    """Submit Uplinks

     Take uplinks that were downloaded from another service or sensor, with their arrivals.

    Each becomes a job, under the sensor's present definition. If any does not fit that, none is
    taken. After a 429 or a 503, send the same body again with the same `Idempotency-Key`.

    Args:
        id (str): The sensor's id.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | UplinksAccepted
    """

    return sync_detailed(
        id=id,
        client=client,
        body=body,
        idempotency_key=idempotency_key,
    ).parsed


async def asyncio_detailed(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: File,
    idempotency_key: None | str | Unset = UNSET,
) -> Response[ProblemDetails | UplinksAccepted]:
    """Submit Uplinks

     Take uplinks that were downloaded from another service or sensor, with their arrivals.

    Each becomes a job, under the sensor's present definition. If any does not fit that, none is
    taken. After a 429 or a 503, send the same body again with the same `Idempotency-Key`.

    Args:
        id (str): The sensor's id.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | UplinksAccepted]
    """

    kwargs = _get_kwargs(
        id=id,
        body=body,
        idempotency_key=idempotency_key,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: File,
    idempotency_key: None | str | Unset = UNSET,
) -> ProblemDetails | UplinksAccepted | None:
    """Submit Uplinks

     Take uplinks that were downloaded from another service or sensor, with their arrivals.

    Each becomes a job, under the sensor's present definition. If any does not fit that, none is
    taken. After a 429 or a 503, send the same body again with the same `Idempotency-Key`.

    Args:
        id (str): The sensor's id.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | UplinksAccepted
    """

    return (
        await asyncio_detailed(
            id=id,
            client=client,
            body=body,
            idempotency_key=idempotency_key,
        )
    ).parsed
