import datetime
from http import HTTPStatus
from io import BytesIO
from typing import Any
from urllib.parse import quote

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.get_features_format import GetFeaturesFormat
from ...models.problem_details import ProblemDetails
from ...models.sensor_features import SensorFeatures
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    id: str,
    *,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    channel: list[str] | None | Unset = UNSET,
    points: int | None | Unset = UNSET,
    format_: GetFeaturesFormat | Unset = "json",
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

    json_channel: list[str] | None | Unset
    if isinstance(channel, Unset):
        json_channel = UNSET
    elif isinstance(channel, list):
        json_channel = channel

    else:
        json_channel = channel
    params["channel"] = json_channel

    json_points: int | None | Unset
    if isinstance(points, Unset):
        json_points = UNSET
    else:
        json_points = points
    params["points"] = json_points

    json_format_: str | Unset = UNSET
    if not isinstance(format_, Unset):
        json_format_ = format_

    params["format"] = json_format_

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "get",
        "url": "/v1/sensors/{id}/features".format(
            id=quote(str(id), safe=""),
        ),
        "params": params,
    }

    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> File | SensorFeatures | ProblemDetails | None:
    if response.status_code == 200:

        def _parse_response_200(data: object) -> File | SensorFeatures:
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                response_200_type_0 = SensorFeatures.from_dict(data)

                return response_200_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            if not isinstance(data, bytes):
                raise TypeError()
            response_200_type_1 = File(payload=BytesIO(data))

            return response_200_type_1

        response_200 = _parse_response_200(
            response.json()
            if response.headers.get("content-type", "").startswith("application/json")
            else response.content
        )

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
) -> Response[File | SensorFeatures | ProblemDetails]:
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
    channel: list[str] | None | Unset = UNSET,
    points: int | None | Unset = UNSET,
    format_: GetFeaturesFormat | Unset = "json",
) -> Response[File | SensorFeatures | ProblemDetails]:
    """Get Features

     Read the features of each frame and channel, of a sensor that has a `sample_rate`.

    In `csv` and `parquet`, a row also has its channel's `unit`, and each band is a column such as
    `bands.bearing`. Frames that are in conflict with earlier ones are left out.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): RFC 3339. By default, the first sample.
        end (datetime.datetime | None | Unset): RFC 3339, and not included. By default, after the
            last sample.
        channel (list[str] | None | Unset): Only these channels, in this order. Repeat it, or use
            commas.
        points (int | None | Unset): For a trend: at most this many items for each channel. If
            there are more frames, those in each equal share of the time are merged.
        format_ (GetFeaturesFormat | Unset): The answer's format. Default: 'json'.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[File | SensorFeatures | ProblemDetails]
    """

    kwargs = _get_kwargs(
        id=id,
        start=start,
        end=end,
        channel=channel,
        points=points,
        format_=format_,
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
    channel: list[str] | None | Unset = UNSET,
    points: int | None | Unset = UNSET,
    format_: GetFeaturesFormat | Unset = "json",
) -> File | SensorFeatures | ProblemDetails | None:
    """Get Features

     Read the features of each frame and channel, of a sensor that has a `sample_rate`.

    In `csv` and `parquet`, a row also has its channel's `unit`, and each band is a column such as
    `bands.bearing`. Frames that are in conflict with earlier ones are left out.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): RFC 3339. By default, the first sample.
        end (datetime.datetime | None | Unset): RFC 3339, and not included. By default, after the
            last sample.
        channel (list[str] | None | Unset): Only these channels, in this order. Repeat it, or use
            commas.
        points (int | None | Unset): For a trend: at most this many items for each channel. If
            there are more frames, those in each equal share of the time are merged.
        format_ (GetFeaturesFormat | Unset): The answer's format. Default: 'json'.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        File | SensorFeatures | ProblemDetails
    """

    return sync_detailed(
        id=id,
        client=client,
        start=start,
        end=end,
        channel=channel,
        points=points,
        format_=format_,
    ).parsed


async def asyncio_detailed(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    channel: list[str] | None | Unset = UNSET,
    points: int | None | Unset = UNSET,
    format_: GetFeaturesFormat | Unset = "json",
) -> Response[File | SensorFeatures | ProblemDetails]:
    """Get Features

     Read the features of each frame and channel, of a sensor that has a `sample_rate`.

    In `csv` and `parquet`, a row also has its channel's `unit`, and each band is a column such as
    `bands.bearing`. Frames that are in conflict with earlier ones are left out.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): RFC 3339. By default, the first sample.
        end (datetime.datetime | None | Unset): RFC 3339, and not included. By default, after the
            last sample.
        channel (list[str] | None | Unset): Only these channels, in this order. Repeat it, or use
            commas.
        points (int | None | Unset): For a trend: at most this many items for each channel. If
            there are more frames, those in each equal share of the time are merged.
        format_ (GetFeaturesFormat | Unset): The answer's format. Default: 'json'.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[File | SensorFeatures | ProblemDetails]
    """

    kwargs = _get_kwargs(
        id=id,
        start=start,
        end=end,
        channel=channel,
        points=points,
        format_=format_,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    channel: list[str] | None | Unset = UNSET,
    points: int | None | Unset = UNSET,
    format_: GetFeaturesFormat | Unset = "json",
) -> File | SensorFeatures | ProblemDetails | None:
    """Get Features

     Read the features of each frame and channel, of a sensor that has a `sample_rate`.

    In `csv` and `parquet`, a row also has its channel's `unit`, and each band is a column such as
    `bands.bearing`. Frames that are in conflict with earlier ones are left out.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): RFC 3339. By default, the first sample.
        end (datetime.datetime | None | Unset): RFC 3339, and not included. By default, after the
            last sample.
        channel (list[str] | None | Unset): Only these channels, in this order. Repeat it, or use
            commas.
        points (int | None | Unset): For a trend: at most this many items for each channel. If
            there are more frames, those in each equal share of the time are merged.
        format_ (GetFeaturesFormat | Unset): The answer's format. Default: 'json'.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        File | SensorFeatures | ProblemDetails
    """

    return (
        await asyncio_detailed(
            id=id,
            client=client,
            start=start,
            end=end,
            channel=channel,
            points=points,
            format_=format_,
        )
    ).parsed
