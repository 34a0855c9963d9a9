from http import HTTPStatus
from typing import Any

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.list_sensors_sort import ListSensorsSort
from ...models.list_sensors_state_type_0_item import (
    ListSensorsStateType0Item,
)
from ...models.problem_details import ProblemDetails
from ...models.sensor_page import SensorPage
from ...types import UNSET, Response, Unset


def _get_kwargs(
    *,
    state: list[ListSensorsStateType0Item] | None | Unset = UNSET,
    cursor: None | str | Unset = UNSET,
    limit: int | Unset = 50,
    tag: list[str] | None | Unset = UNSET,
    q: str | Unset = "",
    sort: ListSensorsSort | Unset = "newest",
) -> dict[str, Any]:

    params: dict[str, Any] = {}

    json_state: list[str] | None | Unset
    if isinstance(state, Unset):
        json_state = UNSET
    elif isinstance(state, list):
        json_state = []
        for state_type_0_item_data in state:
            state_type_0_item: str = state_type_0_item_data
            json_state.append(state_type_0_item)

    else:
        json_state = state
    params["state"] = json_state

    json_cursor: None | str | Unset
    if isinstance(cursor, Unset):
        json_cursor = UNSET
    else:
        json_cursor = cursor
    params["cursor"] = json_cursor

    params["limit"] = limit

    json_tag: list[str] | None | Unset
    if isinstance(tag, Unset):
        json_tag = UNSET
    elif isinstance(tag, list):
        json_tag = tag

    else:
        json_tag = tag
    params["tag"] = json_tag

    params["q"] = q

    json_sort: str | Unset = UNSET
    if not isinstance(sort, Unset):
        json_sort = sort

    params["sort"] = json_sort

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "get",
        "url": "/v1/sensors",
        "params": params,
    }

    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> ProblemDetails | SensorPage | None:
    if response.status_code == 200:
        response_200 = SensorPage.from_dict(response.json())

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
) -> Response[ProblemDetails | SensorPage]:
    return Response(
        status_code=HTTPStatus(response.status_code),
        content=response.content,
        headers=response.headers,
        parsed=_parse_response(client=client, response=response),
    )


def sync_detailed(
    *,
    client: AuthenticatedClient | Client,
    state: list[ListSensorsStateType0Item] | None | Unset = UNSET,
    cursor: None | str | Unset = UNSET,
    limit: int | Unset = 50,
    tag: list[str] | None | Unset = UNSET,
    q: str | Unset = "",
    sort: ListSensorsSort | Unset = "newest",
) -> Response[ProblemDetails | SensorPage]:
    """List Sensors

     List sensors, by default newest first. `GET /v1/jobs?sensor_id=` lists the jobs of one.

    Args:
        state (list[ListSensorsStateType0Item] | None | Unset): Only sensors in this state of
            health. Repeat it for several.
        cursor (None | str | Unset): `next_cursor` of the page before.
        limit (int | Unset): Most items on the page. Default: 50.
        tag (list[str] | None | Unset): Only sensors with this tag, as `site:north`, or as `site`
            for any text. Repeat it for several, all of which they must have.
        q (str | Unset): Only sensors that have each of these words in their id, name, DevEUI or
            tags, in upper or lower case. Default: ''.
        sort (ListSensorsSort | Unset): `novelty` puts the most novel first, and last those that
            have none. A sensor whose novelty changes between two pages can be on both, or on neither.
            Default: 'newest'.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | SensorPage]
    """

    kwargs = _get_kwargs(
        state=state,
        cursor=cursor,
        limit=limit,
        tag=tag,
        q=q,
        sort=sort,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    *,
    client: AuthenticatedClient | Client,
    state: list[ListSensorsStateType0Item] | None | Unset = UNSET,
    cursor: None | str | Unset = UNSET,
    limit: int | Unset = 50,
    tag: list[str] | None | Unset = UNSET,
    q: str | Unset = "",
    sort: ListSensorsSort | Unset = "newest",
) -> ProblemDetails | SensorPage | None:
    """List Sensors

     List sensors, by default newest first. `GET /v1/jobs?sensor_id=` lists the jobs of one.

    Args:
        state (list[ListSensorsStateType0Item] | None | Unset): Only sensors in this state of
            health. Repeat it for several.
        cursor (None | str | Unset): `next_cursor` of the page before.
        limit (int | Unset): Most items on the page. Default: 50.
        tag (list[str] | None | Unset): Only sensors with this tag, as `site:north`, or as `site`
            for any text. Repeat it for several, all of which they must have.
        q (str | Unset): Only sensors that have each of these words in their id, name, DevEUI or
            tags, in upper or lower case. Default: ''.
        sort (ListSensorsSort | Unset): `novelty` puts the most novel first, and last those that
            have none. A sensor whose novelty changes between two pages can be on both, or on neither.
            Default: 'newest'.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | SensorPage
    """

    return sync_detailed(
        client=client,
        state=state,
        cursor=cursor,
        limit=limit,
        tag=tag,
        q=q,
        sort=sort,
    ).parsed


async def asyncio_detailed(
    *,
    client: AuthenticatedClient | Client,
    state: list[ListSensorsStateType0Item] | None | Unset = UNSET,
    cursor: None | str | Unset = UNSET,
    limit: int | Unset = 50,
    tag: list[str] | None | Unset = UNSET,
    q: str | Unset = "",
    sort: ListSensorsSort | Unset = "newest",
) -> Response[ProblemDetails | SensorPage]:
    """List Sensors

     List sensors, by default newest first. `GET /v1/jobs?sensor_id=` lists the jobs of one.

    Args:
        state (list[ListSensorsStateType0Item] | None | Unset): Only sensors in this state of
            health. Repeat it for several.
        cursor (None | str | Unset): `next_cursor` of the page before.
        limit (int | Unset): Most items on the page. Default: 50.
        tag (list[str] | None | Unset): Only sensors with this tag, as `site:north`, or as `site`
            for any text. Repeat it for several, all of which they must have.
        q (str | Unset): Only sensors that have each of these words in their id, name, DevEUI or
            tags, in upper or lower case. Default: ''.
        sort (ListSensorsSort | Unset): `novelty` puts the most novel first, and last those that
            have none. A sensor whose novelty changes between two pages can be on both, or on neither.
            Default: 'newest'.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | SensorPage]
    """

    kwargs = _get_kwargs(
        state=state,
        cursor=cursor,
        limit=limit,
        tag=tag,
        q=q,
        sort=sort,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    *,
    client: AuthenticatedClient | Client,
    state: list[ListSensorsStateType0Item] | None | Unset = UNSET,
    cursor: None | str | Unset = UNSET,
    limit: int | Unset = 50,
    tag: list[str] | None | Unset = UNSET,
    q: str | Unset = "",
    sort: ListSensorsSort | Unset = "newest",
) -> ProblemDetails | SensorPage | None:
    """List Sensors

     List sensors, by default newest first. `GET /v1/jobs?sensor_id=` lists the jobs of one.

    Args:
        state (list[ListSensorsStateType0Item] | None | Unset): Only sensors in this state of
            health. Repeat it for several.
        cursor (None | str | Unset): `next_cursor` of the page before.
        limit (int | Unset): Most items on the page. Default: 50.
        tag (list[str] | None | Unset): Only sensors with this tag, as `site:north`, or as `site`
            for any text. Repeat it for several, all of which they must have.
        q (str | Unset): Only sensors that have each of these words in their id, name, DevEUI or
            tags, in upper or lower case. Default: ''.
        sort (ListSensorsSort | Unset): `novelty` puts the most novel first, and last those that
            have none. A sensor whose novelty changes between two pages can be on both, or on neither.
            Default: 'newest'.

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | SensorPage
    """

    return (
        await asyncio_detailed(
            client=client,
            state=state,
            cursor=cursor,
            limit=limit,
            tag=tag,
            q=q,
            sort=sort,
        )
    ).parsed
