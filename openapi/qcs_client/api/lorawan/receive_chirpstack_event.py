from http import HTTPStatus
from typing import Any

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.acknowledgement import Acknowledgement
from ...models.chirp_stack_uplink import ChirpStackUplink
from ...models.problem_details import ProblemDetails
from ...types import UNSET, Response, Unset


def _get_kwargs(
    *,
    body: ChirpStackUplink,
    event: str | Unset = "up",
) -> dict[str, Any]:
    headers: dict[str, Any] = {}

    params: dict[str, Any] = {}

    params["event"] = event

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "post",
        "url": "/v1/lorawan/chirpstack",
        "params": params,
    }

    _kwargs["json"] = body.to_dict()

    headers["Content-Type"] = "application/json"

    _kwargs["headers"] = headers
    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> Acknowledgement | ProblemDetails | None:
    if response.status_code == 200:
        response_200 = Acknowledgement.from_dict(response.json())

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
) -> Response[Acknowledgement | ProblemDetails]:
    return Response(
        status_code=HTTPStatus(response.status_code),
        content=response.content,
        headers=response.headers,
        parsed=_parse_response(client=client, response=response),
    )


def sync_detailed(
    *,
    client: AuthenticatedClient | Client,
    body: ChirpStackUplink,
    event: str | Unset = "up",
) -> Response[Acknowledgement | ProblemDetails]:
    """Receive Chirpstack Event

     Take an event of ChirpStack 4's HTTP integration.

    An uplink goes to the sensor that has its DevEUI and port. Any other event, and an uplink that
    no sensor can use, is acknowledged as `ignored`.

    Args:
        event (str | Unset): The kind of event, which ChirpStack adds. Default: 'up'.
        body (ChirpStackUplink): `UplinkEvent` of ChirpStack 4.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[Acknowledgement | ProblemDetails]
    """

    kwargs = _get_kwargs(
        body=body,
        event=event,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    *,
    client: AuthenticatedClient | Client,
    body: ChirpStackUplink,
    event: str | Unset = "up",
) -> Acknowledgement | ProblemDetails | None:
    """Receive Chirpstack Event

     Take an event of ChirpStack 4's HTTP integration.

    An uplink goes to the sensor that has its DevEUI and port. Any other event, and an uplink that
    no sensor can use, is acknowledged as `ignored`.

    Args:
        event (str | Unset): The kind of event, which ChirpStack adds. Default: 'up'.
        body (ChirpStackUplink): `UplinkEvent` of ChirpStack 4.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Acknowledgement | ProblemDetails
    """

    return sync_detailed(
        client=client,
        body=body,
        event=event,
    ).parsed


async def asyncio_detailed(
    *,
    client: AuthenticatedClient | Client,
    body: ChirpStackUplink,
    event: str | Unset = "up",
) -> Response[Acknowledgement | ProblemDetails]:
    """Receive Chirpstack Event

     Take an event of ChirpStack 4's HTTP integration.

    An uplink goes to the sensor that has its DevEUI and port. Any other event, and an uplink that
    no sensor can use, is acknowledged as `ignored`.

    Args:
        event (str | Unset): The kind of event, which ChirpStack adds. Default: 'up'.
        body (ChirpStackUplink): `UplinkEvent` of ChirpStack 4.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[Acknowledgement | ProblemDetails]
    """

    kwargs = _get_kwargs(
        body=body,
        event=event,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    *,
    client: AuthenticatedClient | Client,
    body: ChirpStackUplink,
    event: str | Unset = "up",
) -> Acknowledgement | ProblemDetails | None:
    """Receive Chirpstack Event

     Take an event of ChirpStack 4's HTTP integration.

    An uplink goes to the sensor that has its DevEUI and port. Any other event, and an uplink that
    no sensor can use, is acknowledged as `ignored`.

    Args:
        event (str | Unset): The kind of event, which ChirpStack adds. Default: 'up'.
        body (ChirpStackUplink): `UplinkEvent` of ChirpStack 4.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Acknowledgement | ProblemDetails
    """

    return (
        await asyncio_detailed(
            client=client,
            body=body,
            event=event,
        )
    ).parsed
