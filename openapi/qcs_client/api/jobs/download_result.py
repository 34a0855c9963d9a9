from http import HTTPStatus
from io import BytesIO
from typing import Any
from urllib.parse import quote

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.download_result_format import (
    DownloadResultFormat,
)
from ...models.problem_details import ProblemDetails
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    id: str,
    *,
    format_: DownloadResultFormat | Unset = "npy",
    shaped: bool | Unset = False,
    frame: int | None | Unset = UNSET,
    timed: bool | Unset = False,
    prefer: None | str | Unset = UNSET,
) -> dict[str, Any]:
    headers: dict[str, Any] = {}
    if not isinstance(prefer, Unset):
        headers["prefer"] = prefer

    params: dict[str, Any] = {}

    json_format_: str | Unset = UNSET
    if not isinstance(format_, Unset):
        json_format_ = format_

    params["format"] = json_format_

    params["shaped"] = shaped

    json_frame: int | None | Unset
    if isinstance(frame, Unset):
        json_frame = UNSET
    else:
        json_frame = frame
    params["frame"] = json_frame

    params["timed"] = timed

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "get",
        "url": "/v1/jobs/{id}/result".format(
            id=quote(str(id), safe=""),
        ),
        "params": params,
    }

    _kwargs["headers"] = headers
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
    format_: DownloadResultFormat | Unset = "npy",
    shaped: bool | Unset = False,
    frame: int | None | Unset = UNSET,
    timed: bool | Unset = False,
    prefer: None | str | Unset = UNSET,
) -> Response[File | ProblemDetails]:
    """Download Result

     Download the recovered signal.

    `npy` is one array, frames x n. `csv` has one frame in each column. `mat` adds the support,
    the coefficients and the metrics. Without `format`, an `Accept` of one media type picks it.

    A `csv` of frames with counters has them in order and once each, with NaN in gaps. So has
    any file of a job with channels, whose signal is samples x channels.

    `png` and `tiff` (16 bits) are a picture alone. Its frames are its colours or bands.

    Args:
        id (str): The job's id.
        format_ (DownloadResultFormat | Unset): The file's format. Default: 'npy'.
        shaped (bool | Unset): For `npy` and `csv`: a picture keeps its height and width. Default:
            False.
        frame (int | None | Unset): Of a picture's file: only this frame, from 0.
        timed (bool | Unset): For `csv`: a row for each sample. Its time comes first, in seconds
            from the start or without a `sample_rate` in samples, and then a column for each channel.
            Default: False.
        prefer (None | str | Unset): `wait=N` holds the request until the job ends, for up to N
            seconds (60 at most, unless the operator changed that).

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[File | ProblemDetails]
    """

    kwargs = _get_kwargs(
        id=id,
        format_=format_,
        shaped=shaped,
        frame=frame,
        timed=timed,
        prefer=prefer,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    format_: DownloadResultFormat | Unset = "npy",
    shaped: bool | Unset = False,
    frame: int | None | Unset = UNSET,
    timed: bool | Unset = False,
    prefer: None | str | Unset = UNSET,
) -> File | ProblemDetails | None:
    """Download Result

     Download the recovered signal.

    `npy` is one array, frames x n. `csv` has one frame in each column. `mat` adds the support,
    the coefficients and the metrics. Without `format`, an `Accept` of one media type picks it.

    A `csv` of frames with counters has them in order and once each, with NaN in gaps. So has
    any file of a job with channels, whose signal is samples x channels.

    `png` and `tiff` (16 bits) are a picture alone. Its frames are its colours or bands.

    Args:
        id (str): The job's id.
        format_ (DownloadResultFormat | Unset): The file's format. Default: 'npy'.
        shaped (bool | Unset): For `npy` and `csv`: a picture keeps its height and width. Default:
            False.
        frame (int | None | Unset): Of a picture's file: only this frame, from 0.
        timed (bool | Unset): For `csv`: a row for each sample. Its time comes first, in seconds
            from the start or without a `sample_rate` in samples, and then a column for each channel.
            Default: False.
        prefer (None | str | Unset): `wait=N` holds the request until the job ends, for up to N
            seconds (60 at most, unless the operator changed that).

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        File | ProblemDetails
    """

    return sync_detailed(
        id=id,
        client=client,
        format_=format_,
        shaped=shaped,
        frame=frame,
        timed=timed,
        prefer=prefer,
    ).parsed


async def asyncio_detailed(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    format_: DownloadResultFormat | Unset = "npy",
    shaped: bool | Unset = False,
    frame: int | None | Unset = UNSET,
    timed: bool | Unset = False,
    prefer: None | str | Unset = UNSET,
) -> Response[File | ProblemDetails]:
    """Download Result

     Download the recovered signal.

    `npy` is one array, frames x n. `csv` has one frame in each column. `mat` adds the support,
    the coefficients and the metrics. Without `format`, an `Accept` of one media type picks it.

    A `csv` of frames with counters has them in order and once each, with NaN in gaps. So has
    any file of a job with channels, whose signal is samples x channels.

    `png` and `tiff` (16 bits) are a picture alone. Its frames are its colours or bands.

    Args:
        id (str): The job's id.
        format_ (DownloadResultFormat | Unset): The file's format. Default: 'npy'.
        shaped (bool | Unset): For `npy` and `csv`: a picture keeps its height and width. Default:
            False.
        frame (int | None | Unset): Of a picture's file: only this frame, from 0.
        timed (bool | Unset): For `csv`: a row for each sample. Its time comes first, in seconds
            from the start or without a `sample_rate` in samples, and then a column for each channel.
            Default: False.
        prefer (None | str | Unset): `wait=N` holds the request until the job ends, for up to N
            seconds (60 at most, unless the operator changed that).

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[File | ProblemDetails]
    """

    kwargs = _get_kwargs(
        id=id,
        format_=format_,
        shaped=shaped,
        frame=frame,
        timed=timed,
        prefer=prefer,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    id: str,
    *,
    client: AuthenticatedClient | Client,
    format_: DownloadResultFormat | Unset = "npy",
    shaped: bool | Unset = False,
    frame: int | None | Unset = UNSET,
    timed: bool | Unset = False,
    prefer: None | str | Unset = UNSET,
) -> File | ProblemDetails | None:
    """Download Result

     Download the recovered signal.

    `npy` is one array, frames x n. `csv` has one frame in each column. `mat` adds the support,
    the coefficients and the metrics. Without `format`, an `Accept` of one media type picks it.

    A `csv` of frames with counters has them in order and once each, with NaN in gaps. So has
    any file of a job with channels, whose signal is samples x channels.

    `png` and `tiff` (16 bits) are a picture alone. Its frames are its colours or bands.

    Args:
        id (str): The job's id.
        format_ (DownloadResultFormat | Unset): The file's format. Default: 'npy'.
        shaped (bool | Unset): For `npy` and `csv`: a picture keeps its height and width. Default:
            False.
        frame (int | None | Unset): Of a picture's file: only this frame, from 0.
        timed (bool | Unset): For `csv`: a row for each sample. Its time comes first, in seconds
            from the start or without a `sample_rate` in samples, and then a column for each channel.
            Default: False.
        prefer (None | str | Unset): `wait=N` holds the request until the job ends, for up to N
            seconds (60 at most, unless the operator changed that).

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
            format_=format_,
            shaped=shaped,
            frame=frame,
            timed=timed,
            prefer=prefer,
        )
    ).parsed
