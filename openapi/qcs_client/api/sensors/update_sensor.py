import datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.problem_details import ProblemDetails
from ...models.sensor import Sensor
from ...models.sensor_patch import SensorPatch
from ...types import UNSET, Response, Unset


def _get_kwargs(
    id: str,
    *,
    body: SensorPatch,
    since: datetime.datetime | None | Unset = UNSET,
) -> dict[str, Any]:
    headers: dict[str, Any] = {}

    params: dict[str, Any] = {}

    json_since: None | str | Unset
    if isinstance(since, Unset):
        json_since = UNSET
    elif isinstance(since, datetime.datetime):
        json_since = since.isoformat()
    else:
        json_since = since
    params["since"] = json_since

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "patch",
        "url": "/v1/sensors/{id}".format(
            id=quote(str(id), safe=""),
        ),
        "params": params,
    }

    _kwargs["json"] = body.to_dict()

    headers["Content-Type"] = "application/json"

    _kwargs["headers"] = headers
    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> ProblemDetails | Sensor | None:
    if response.status_code == 200:
        response_200 = Sensor.from_dict(response.json())

        return response_200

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

    if response.status_code == 409:
        response_409 = ProblemDetails.from_dict(response.json())

        return response_409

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
) -> Response[ProblemDetails | Sensor]:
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
    body: SensorPatch,
    since: datetime.datetime | None | Unset = UNSET,
) -> Response[ProblemDetails | Sensor]:
    """Update Sensor

     Change a sensor's definition. The change holds from its next uplink on.

    With `since`, the stored uplinks from that time on are corrected too, and the job
    `redecode_job_id` decodes them again. A change that cannot apply to them changes nothing.

    Args:
        id (str): The sensor's id.
        since (datetime.datetime | None | Unset): RFC 3339. Also correct all that was received
            from this time on.
        body (SensorPatch): A JSON merge patch (RFC 7396): any of a sensor's fields, with null for
            one to remove.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | Sensor]
    """

    kwargs = _get_kwargs(
        id=id,
        body=body,
        since=since,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: SensorPatch,
    since: datetime.datetime | None | Unset = UNSET,
) -> ProblemDetails | Sensor | None:
    """Update Sensor

     Change a sensor's definition. The change holds from its next uplink on.

    With `since`, the stored uplinks from that time on are corrected too, and the job
    `redecode_job_id` decodes them again. A change that cannot apply to them changes nothing.

    Args:
        id (str): The sensor's id.
        since (datetime.datetime | None | Unset): RFC 3339. Also correct all that was received
            from this time on.
        body (SensorPatch): A JSON merge patch (RFC 7396): any of a sensor's fields, with null for
            one to remove.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | Sensor
    """

    return sync_detailed(
        id=id,
        client=client,
        body=body,
        since=since,
    ).parsed


async def asyncio_detailed(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: SensorPatch,
    since: datetime.datetime | None | Unset = UNSET,
) -> Response[ProblemDetails | Sensor]:
    """Update Sensor

     Change a sensor's definition. The change holds from its next uplink on.

    With `since`, the stored uplinks from that time on are corrected too, and the job
    `redecode_job_id` decodes them again. A change that cannot apply to them changes nothing.

    Args:
        id (str): The sensor's id.
        since (datetime.datetime | None | Unset): RFC 3339. Also correct all that was received
            from this time on.
        body (SensorPatch): A JSON merge patch (RFC 7396): any of a sensor's fields, with null for
            one to remove.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | Sensor]
    """

    kwargs = _get_kwargs(
        id=id,
        body=body,
        since=since,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    body: SensorPatch,
    since: datetime.datetime | None | Unset = UNSET,
) -> ProblemDetails | Sensor | None:
    """Update Sensor

     Change a sensor's definition. The change holds from its next uplink on.

    With `since`, the stored uplinks from that time on are corrected too, and the job
    `redecode_job_id` decodes them again. A change that cannot apply to them changes nothing.

    Args:
        id (str): The sensor's id.
        since (datetime.datetime | None | Unset): RFC 3339. Also correct all that was received
            from this time on.
        body (SensorPatch): A JSON merge patch (RFC 7396): any of a sensor's fields, with null for
            one to remove.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | Sensor
    """

    return (
        await asyncio_detailed(
            id=id,
            client=client,
            body=body,
            since=since,
        )
    ).parsed
