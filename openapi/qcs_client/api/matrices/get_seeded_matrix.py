from http import HTTPStatus
from io import BytesIO
from typing import Any

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.get_seeded_matrix_kind import (
    GetSeededMatrixKind,
)
from ...models.problem_details import ProblemDetails
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    *,
    kind: GetSeededMatrixKind,
    seed: int,
    m: int,
    n: int,
    rounds: int | Unset = 1,
) -> dict[str, Any]:

    params: dict[str, Any] = {}

    json_kind: str = kind
    params["kind"] = json_kind

    params["seed"] = seed

    params["m"] = m

    params["n"] = n

    params["rounds"] = rounds

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "get",
        "url": "/v1/seeded-matrix",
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
    *,
    client: AuthenticatedClient | Client,
    kind: GetSeededMatrixKind,
    seed: int,
    m: int,
    n: int,
    rounds: int | Unset = 1,
) -> Response[File | ProblemDetails]:
    """Get Seeded Matrix

     Download the matrix that a seed stands for, to measure with it or to check firmware.

    Args:
        kind (GetSeededMatrixKind): Its kind.
        seed (int): Its seed.
        m (int): Its rows.
        n (int): Its columns.
        rounds (int | Unset): For `hadamard`: rounds of signs and transform. Default: 1.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[File | ProblemDetails]
    """

    kwargs = _get_kwargs(
        kind=kind,
        seed=seed,
        m=m,
        n=n,
        rounds=rounds,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    *,
    client: AuthenticatedClient | Client,
    kind: GetSeededMatrixKind,
    seed: int,
    m: int,
    n: int,
    rounds: int | Unset = 1,
) -> File | ProblemDetails | None:
    """Get Seeded Matrix

     Download the matrix that a seed stands for, to measure with it or to check firmware.

    Args:
        kind (GetSeededMatrixKind): Its kind.
        seed (int): Its seed.
        m (int): Its rows.
        n (int): Its columns.
        rounds (int | Unset): For `hadamard`: rounds of signs and transform. Default: 1.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        File | ProblemDetails
    """

    return sync_detailed(
        client=client,
        kind=kind,
        seed=seed,
        m=m,
        n=n,
        rounds=rounds,
    ).parsed


async def asyncio_detailed(
    *,
    client: AuthenticatedClient | Client,
    kind: GetSeededMatrixKind,
    seed: int,
    m: int,
    n: int,
    rounds: int | Unset = 1,
) -> Response[File | ProblemDetails]:
    """Get Seeded Matrix

     Download the matrix that a seed stands for, to measure with it or to check firmware.

    Args:
        kind (GetSeededMatrixKind): Its kind.
        seed (int): Its seed.
        m (int): Its rows.
        n (int): Its columns.
        rounds (int | Unset): For `hadamard`: rounds of signs and transform. Default: 1.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[File | ProblemDetails]
    """

    kwargs = _get_kwargs(
        kind=kind,
        seed=seed,
        m=m,
        n=n,
        rounds=rounds,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    *,
    client: AuthenticatedClient | Client,
    kind: GetSeededMatrixKind,
    seed: int,
    m: int,
    n: int,
    rounds: int | Unset = 1,
) -> File | ProblemDetails | None:
    """Get Seeded Matrix

     Download the matrix that a seed stands for, to measure with it or to check firmware.

    Args:
        kind (GetSeededMatrixKind): Its kind.
        seed (int): Its seed.
        m (int): Its rows.
        n (int): Its columns.
        rounds (int | Unset): For `hadamard`: rounds of signs and transform. Default: 1.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        File | ProblemDetails
    """

    return (
        await asyncio_detailed(
            client=client,
            kind=kind,
            seed=seed,
            m=m,
            n=n,
            rounds=rounds,
        )
    ).parsed
