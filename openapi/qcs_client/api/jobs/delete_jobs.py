import datetime
from http import HTTPStatus
from typing import Any

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.deletion import Deletion
from ...models.job_status import JobStatus
from ...models.problem_details import ProblemDetails
from ...types import UNSET, Response, Unset


def _get_kwargs(
    *,
    status: JobStatus | None | Unset = UNSET,
    sensor_id: None | str | Unset = UNSET,
    until: datetime.datetime | None | Unset = UNSET,
) -> dict[str, Any]:

    params: dict[str, Any] = {}

    json_status: None | str | Unset
    if isinstance(status, Unset):
        json_status = UNSET
    elif isinstance(status, str):
        json_status = status
    else:
        json_status = status
    params["status"] = json_status

    json_sensor_id: None | str | Unset
    if isinstance(sensor_id, Unset):
        json_sensor_id = UNSET
    else:
        json_sensor_id = sensor_id
    params["sensor_id"] = json_sensor_id

    json_until: None | str | Unset
    if isinstance(until, Unset):
        json_until = UNSET
    elif isinstance(until, datetime.datetime):
        json_until = until.isoformat()
    else:
        json_until = until
    params["until"] = json_until

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "delete",
        "url": "/v1/jobs",
        "params": params,
    }

    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> Deletion | ProblemDetails | None:
    if response.status_code == 200:
        response_200 = Deletion.from_dict(response.json())

        return response_200

    if response.status_code == 401:
        response_401 = ProblemDetails.from_dict(response.json())

        return response_401

    if response.status_code == 403:
        response_403 = ProblemDetails.from_dict(response.json())

        return response_403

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
) -> Response[Deletion | ProblemDetails]:
    return Response(
        status_code=HTTPStatus(response.status_code),
        content=response.content,
        headers=response.headers,
        parsed=_parse_response(client=client, response=response),
    )


def sync_detailed(
    *,
    client: AuthenticatedClient | Client,
    status: JobStatus | None | Unset = UNSET,
    sensor_id: None | str | Unset = UNSET,
    until: datetime.datetime | None | Unset = UNSET,
) -> Response[Deletion | ProblemDetails]:
    """Delete Jobs

     Remove every job that matches, even when the store is full.

    It needs `status` or `until`. Without `status`, only jobs that have ended are removed.

    Args:
        status (JobStatus | None | Unset): Only jobs in this state.
        sensor_id (None | str | Unset): Only this sensor's jobs.
        until (datetime.datetime | None | Unset): Only jobs created before this time (RFC 3339).

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[Deletion | ProblemDetails]
    """

    kwargs = _get_kwargs(
        status=status,
        sensor_id=sensor_id,
        until=until,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    *,
    client: AuthenticatedClient | Client,
    status: JobStatus | None | Unset = UNSET,
    sensor_id: None | str | Unset = UNSET,
    until: datetime.datetime | None | Unset = UNSET,
) -> Deletion | ProblemDetails | None:
    """Delete Jobs

     Remove every job that matches, even when the store is full.

    It needs `status` or `until`. Without `status`, only jobs that have ended are removed.

    Args:
        status (JobStatus | None | Unset): Only jobs in this state.
        sensor_id (None | str | Unset): Only this sensor's jobs.
        until (datetime.datetime | None | Unset): Only jobs created before this time (RFC 3339).

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Deletion | ProblemDetails
    """

    return sync_detailed(
        client=client,
        status=status,
        sensor_id=sensor_id,
        until=until,
    ).parsed


async def asyncio_detailed(
    *,
    client: AuthenticatedClient | Client,
    status: JobStatus | None | Unset = UNSET,
    sensor_id: None | str | Unset = UNSET,
    until: datetime.datetime | None | Unset = UNSET,
) -> Response[Deletion | ProblemDetails]:
    """Delete Jobs

     Remove every job that matches, even when the store is full.

    It needs `status` or `until`. Without `status`, only jobs that have ended are removed.

    Args:
        status (JobStatus | None | Unset): Only jobs in this state.
        sensor_id (None | str | Unset): Only this sensor's jobs.
        until (datetime.datetime | None | Unset): Only jobs created before this time (RFC 3339).

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[Deletion | ProblemDetails]
    """

    kwargs = _get_kwargs(
        status=status,
        sensor_id=sensor_id,
        until=until,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    *,
    client: AuthenticatedClient | Client,
    status: JobStatus | None | Unset = UNSET,
    sensor_id: None | str | Unset = UNSET,
    until: datetime.datetime | None | Unset = UNSET,
) -> Deletion | ProblemDetails | None:
    """Delete Jobs

     Remove every job that matches, even when the store is full.

    It needs `status` or `until`. Without `status`, only jobs that have ended are removed.

    Args:
        status (JobStatus | None | Unset): Only jobs in this state.
        sensor_id (None | str | Unset): Only this sensor's jobs.
        until (datetime.datetime | None | Unset): Only jobs created before this time (RFC 3339).

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Deletion | ProblemDetails
    """

    return (
        await asyncio_detailed(
            client=client,
            status=status,
            sensor_id=sensor_id,
            until=until,
        )
    ).parsed
