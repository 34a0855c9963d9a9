import datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.problem_details import ProblemDetails
from ...models.sensor_spectrum import SensorSpectrum
from ...types import UNSET, Response, Unset


def _get_kwargs(
    id: str,
    *,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    channel: list[str] | None | Unset = UNSET,
    max_frames: int | None | Unset = UNSET,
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

    json_max_frames: int | None | Unset
    if isinstance(max_frames, Unset):
        json_max_frames = UNSET
    else:
        json_max_frames = max_frames
    params["max_frames"] = json_max_frames

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "get",
        "url": "/v1/sensors/{id}/spectrum".format(
            id=quote(str(id), safe=""),
        ),
        "params": params,
    }

    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> ProblemDetails | SensorSpectrum | None:
    if response.status_code == 200:
        response_200 = SensorSpectrum.from_dict(response.json())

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
) -> Response[ProblemDetails | SensorSpectrum]:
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
    max_frames: int | None | Unset = UNSET,
) -> Response[ProblemDetails | SensorSpectrum]:
    """Get Spectrum

     Read the amplitude spectrum, averaged over the frames that lie wholly in this time.

    Gaps and doubtful frames are left out, and counted. Each frame loses its mean, and gets a Hann
    window. So a tone's peak is its amplitude, unless it is within 2 x sample_rate / n of another
    tone, of 0 or of half the sample rate.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): RFC 3339. By default, the first sample.
        end (datetime.datetime | None | Unset): RFC 3339, and not included. By default, after the
            last sample.
        channel (list[str] | None | Unset): Only these channels, in this order. Repeat it, or use
            commas.
        max_frames (int | None | Unset): For a quick answer: read at most this many frames, spread
            evenly over the time. It is never more than hold 10^9 samples.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | SensorSpectrum]
    """

    kwargs = _get_kwargs(
        id=id,
        start=start,
        end=end,
        channel=channel,
        max_frames=max_frames,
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
    max_frames: int | None | Unset = UNSET,
) -> ProblemDetails | SensorSpectrum | None:
    """Get Spectrum

     Read the amplitude spectrum, averaged over the frames that lie wholly in this time.

    Gaps and doubtful frames are left out, and counted. Each frame loses its mean, and gets a Hann
    window. So a tone's peak is its amplitude, unless it is within 2 x sample_rate / n of another
    tone, of 0 or of half the sample rate.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): RFC 3339. By default, the first sample.
        end (datetime.datetime | None | Unset): RFC 3339, and not included. By default, after the
            last sample.
        channel (list[str] | None | Unset): Only these channels, in this order. Repeat it, or use
            commas.
        max_frames (int | None | Unset): For a quick answer: read at most this many frames, spread
            evenly over the time. It is never more than hold 10^9 samples.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | SensorSpectrum
    """

    return sync_detailed(
        id=id,
        client=client,
        start=start,
        end=end,
        channel=channel,
        max_frames=max_frames,
    ).parsed


async def asyncio_detailed(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    start: datetime.datetime | None | Unset = UNSET,
    end: datetime.datetime | None | Unset = UNSET,
    channel: list[str] | None | Unset = UNSET,
    max_frames: int | None | Unset = UNSET,
) -> Response[ProblemDetails | SensorSpectrum]:
    """Get Spectrum

     Read the amplitude spectrum, averaged over the frames that lie wholly in this time.

    Gaps and doubtful frames are left out, and counted. Each frame loses its mean, and gets a Hann
    window. So a tone's peak is its amplitude, unless it is within 2 x sample_rate / n of another
    tone, of 0 or of half the sample rate.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): RFC 3339. By default, the first sample.
        end (datetime.datetime | None | Unset): RFC 3339, and not included. By default, after the
            last sample.
        channel (list[str] | None | Unset): Only these channels, in this order. Repeat it, or use
            commas.
        max_frames (int | None | Unset): For a quick answer: read at most this many frames, spread
            evenly over the time. It is never more than hold 10^9 samples.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | SensorSpectrum]
    """

    kwargs = _get_kwargs(
        id=id,
        start=start,
        end=end,
        channel=channel,
        max_frames=max_frames,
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
    max_frames: int | None | Unset = UNSET,
) -> ProblemDetails | SensorSpectrum | None:
    """Get Spectrum

     Read the amplitude spectrum, averaged over the frames that lie wholly in this time.

    Gaps and doubtful frames are left out, and counted. Each frame loses its mean, and gets a Hann
    window. So a tone's peak is its amplitude, unless it is within 2 x sample_rate / n of another
    tone, of 0 or of half the sample rate.

    Args:
        id (str): The sensor's id.
        start (datetime.datetime | None | Unset): RFC 3339. By default, the first sample.
        end (datetime.datetime | None | Unset): RFC 3339, and not included. By default, after the
            last sample.
        channel (list[str] | None | Unset): Only these channels, in this order. Repeat it, or use
            commas.
        max_frames (int | None | Unset): For a quick answer: read at most this many frames, spread
            evenly over the time. It is never more than hold 10^9 samples.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | SensorSpectrum
    """

    return (
        await asyncio_detailed(
            id=id,
            client=client,
            start=start,
            end=end,
            channel=channel,
            max_frames=max_frames,
        )
    ).parsed
