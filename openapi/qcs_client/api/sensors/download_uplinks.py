import datetime
from http import HTTPStatus
from io import BytesIO
from typing import Any
from urllib.parse import quote

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.problem_details import ProblemDetails
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    id: str,
    *,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    version: int | None | Unset = UNSET,
) -> dict[str, Any]:

    params: dict[str, Any] = {}

    json_start: None | str | Unset
    if isinstance(start, Unset):
        json_start = UNSET
    elif isinstance(start, datetime.datetime):
        json_start = start.isoformat()
    else:
        json_start = start
    params["start"] = json_start

    json_end: None | str | Unset
    if isinstance(end, Unset):
        json_end = UNSET
    elif isinstance(end, datetime.datetime):
        json_end = end.isoformat()
    else:
        json_end = end
    params["end"] = json_end

    json_version: int | None | Unset
    if isinstance(version, Unset):
        json_version = UNSET
    else:
        json_version = version
    params["version"] = json_version

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "get",
        "url": "/v1/sensors/{id}/uplinks".format(
            id=quote(str(id), safe=""),
        ),
        "params": params,
    }

    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> File | ProblemDetails | None:
    if response.status_code == 200:
        response_200 = File(payload=BytesIO(response.content))

        return response_200

    if response.status_code == 401:
        response_401 = ProblemDetails.from_dict(response.json())

        return response_401

    if response.status_code == 403:
        response_403 = ProblemDetails.from_dict(response.json())

        return response_403

    if response.status_code == 404:
        response_404 = ProblemDetails.from_dict(response.json())

        return response_404

    if response.status_code == 409:
        response_409 = ProblemDetails.from_dict(response.json())

        return response_409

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
) -> Response[File | ProblemDetails]:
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
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    version: int | None | Unset = UNSET,
) -> Response[File | ProblemDetails]:
    """Download Uplinks

     Download what a sensor has sent, as JSON lines in the order of arrival.

    Each has `data` (the bytes, in base64), `received_at`, `time` (if one was given) and `version`.
    An uplink is here once its job has ended.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): Only those received from then on.
        end (datetime.datetime | None | Unset): Only those received before then.
        version (int | None | Unset): Only those that this version explains.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[File | ProblemDetails]
    """

    kwargs = _get_kwargs(
        id=id,
        start=start,
        end=end,
        version=version,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    version: int | None | Unset = UNSET,
) -> File | ProblemDetails | None:
    """Download Uplinks

     Download what a sensor has sent, as JSON lines in the order of arrival.

    Each has `data` (the bytes, in base64), `received_at`, `time` (if one was given) and `version`.
    An uplink is here once its job has ended.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): Only those received from then on.
        end (datetime.datetime | None | Unset): Only those received before then.
        version (int | None | Unset): Only those that this version explains.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        File | ProblemDetails
    """

    return sync_detailed(
        id=id,
        client=client,
        start=start,
        end=end,
        version=version,
    ).parsed


async def asyncio_detailed(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    version: int | None | Unset = UNSET,
) -> Response[File | ProblemDetails]:
    """Download Uplinks

     Download what a sensor has sent, as JSON lines in the order of arrival.

    Each has `data` (the bytes, in base64), `received_at`, `time` (if one was given) and `version`.
    An uplink is here once its job has ended.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): Only those received from then on.
        end (datetime.datetime | None | Unset): Only those received before then.
        version (int | None | Unset): Only those that this version explains.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[File | ProblemDetails]
    """

    kwargs = _get_kwargs(
        id=id,
        start=start,
        end=end,
        version=version,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    version: int | None | Unset = UNSET,
) -> File | ProblemDetails | None:
    """Download Uplinks

     Download what a sensor has sent, as JSON lines in the order of arrival.

    Each has `data` (the bytes, in base64), `received_at`, `time` (if one was given) and `version`.
    An uplink is here once its job has ended.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): Only those received from then on.
        end (datetime.datetime | None | Unset): Only those received before then.
        version (int | None | Unset): Only those that this version explains.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        File | ProblemDetails
    """

    return (
        await asyncio_detailed(
            id=id,
            client=client,
            start=start,
            end=end,
            version=version,
        )
    ).parsed
