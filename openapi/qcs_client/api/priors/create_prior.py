from http import HTTPStatus
from typing import Any, Literal

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.create_prior_decimal_type_0 import (
    CreatePriorDecimalType0,
)
from ...models.create_prior_layout_type_0 import (
    CreatePriorLayoutType0,
)
from ...models.prior_request import PriorRequest
from ...models.problem_details import ProblemDetails
from ...models.stored_prior import StoredPrior
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    *,
    body: PriorRequest | File | Unset = UNSET,
    n: int | None | Unset = UNSET,
    column: None | str | Unset = UNSET,
    layout: CreatePriorLayoutType0 | None | Unset = UNSET,
    transpose: bool | Unset = False,
    kind: Literal["prior"] | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: CreatePriorDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> dict[str, Any]:
    headers: dict[str, Any] = {}
    if not isinstance(idempotency_key, Unset):
        headers["Idempotency-Key"] = idempotency_key

    params: dict[str, Any] = {}

    json_n: int | None | Unset
    if isinstance(n, Unset):
        json_n = UNSET
    else:
        json_n = n
    params["n"] = json_n

    json_column: None | str | Unset
    if isinstance(column, Unset):
        json_column = UNSET
    else:
        json_column = column
    params["column"] = json_column

    json_layout: None | str | Unset
    if isinstance(layout, Unset):
        json_layout = UNSET
    elif isinstance(layout, str):
        json_layout = layout
    else:
        json_layout = layout
    params["layout"] = json_layout

    params["transpose"] = transpose

    json_kind: Literal["prior"] | None | Unset
    if isinstance(kind, Unset):
        json_kind = UNSET
    else:
        json_kind = kind
    params["kind"] = json_kind

    json_variable: None | str | Unset
    if isinstance(variable, Unset):
        json_variable = UNSET
    else:
        json_variable = variable
    params["variable"] = json_variable

    json_decimal: None | str | Unset
    if isinstance(decimal, Unset):
        json_decimal = UNSET
    elif isinstance(decimal, str):
        json_decimal = decimal
    else:
        json_decimal = decimal
    params["decimal"] = json_decimal

    json_header: bool | None | Unset
    if isinstance(header, Unset):
        json_header = UNSET
    else:
        json_header = header
    params["header"] = json_header

    json_index: bool | None | Unset
    if isinstance(index, Unset):
        json_index = UNSET
    else:
        json_index = index
    params["index"] = json_index

    json_sample_type: None | str | Unset
    if isinstance(sample_type, Unset):
        json_sample_type = UNSET
    else:
        json_sample_type = sample_type
    params["sample_type"] = json_sample_type

    params = {k: v for k, v in params.items() if v is not UNSET and v is not None}

    _kwargs: dict[str, Any] = {
        "method": "post",
        "url": "/v1/priors",
        "params": params,
    }

    if isinstance(body, PriorRequest):
        _kwargs["json"] = body.to_dict()

        headers["Content-Type"] = "application/json"
    if isinstance(body, File):
        _kwargs["content"] = body.payload
        headers["Content-Type"] = "application/octet-stream"

    _kwargs["headers"] = headers
    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> ProblemDetails | StoredPrior | None:
    if response.status_code == 201:
        response_201 = StoredPrior.from_dict(response.json())

        return response_201

    if response.status_code == 400:
        response_400 = ProblemDetails.from_dict(response.json())

        return response_400

    if response.status_code == 401:
        response_401 = ProblemDetails.from_dict(response.json())

        return response_401

    if response.status_code == 403:
        response_403 = ProblemDetails.from_dict(response.json())

        return response_403

    if response.status_code == 408:
        response_408 = ProblemDetails.from_dict(response.json())

        return response_408

    if response.status_code == 409:
        response_409 = ProblemDetails.from_dict(response.json())

        return response_409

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
) -> Response[ProblemDetails | StoredPrior]:
    return Response(
        status_code=HTTPStatus(response.status_code),
        content=response.content,
        headers=response.headers,
        parsed=_parse_response(client=client, response=response),
    )


def sync_detailed(
    *,
    client: AuthenticatedClient | Client,
    body: PriorRequest | File | Unset = UNSET,
    n: int | None | Unset = UNSET,
    column: None | str | Unset = UNSET,
    layout: CreatePriorLayoutType0 | None | Unset = UNSET,
    transpose: bool | Unset = False,
    kind: Literal["prior"] | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: CreatePriorDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> Response[ProblemDetails | StoredPrior]:
    """Create Prior

     Learn a prior for later jobs and sensors to name. It is kept until it is deleted.

    The body is a short full-precision recording at the sensor's sampling rate, in any format
    that qcs reads; the query parameters describe that file. Or it is JSON that names a finished
    job or a learning sensor. Or it is a prior's file, from `GET /v1/priors/{id}/file` or the
    library's `Prior.to_bytes`, which is stored as it is and keeps its id.

    Args:
        n (int | None | Unset): Samples in a frame of the sensor; 512 if not given.
        column (None | str | Unset): Which column or channel: its name, or its number from 1.
        layout (CreatePriorLayoutType0 | None | Unset): A table holds a frame in each row or
            column, or is an image.
        transpose (bool | Unset): Swap the file's rows and columns. Default: False.
        kind (Literal['prior'] | None | Unset): Refuse a body that is not a prior's file, and
            learn nothing from it.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (CreatePriorDecimalType0 | None | Unset): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (PriorRequest): Where to take a prior from, other than a recording. Give `job_id` or
            `sensor_id`.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | StoredPrior]
    """

    kwargs = _get_kwargs(
        body=body,
        n=n,
        column=column,
        layout=layout,
        transpose=transpose,
        kind=kind,
        variable=variable,
        decimal=decimal,
        header=header,
        index=index,
        sample_type=sample_type,
        idempotency_key=idempotency_key,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    *,
    client: AuthenticatedClient | Client,
    body: PriorRequest | File | Unset = UNSET,
    n: int | None | Unset = UNSET,
    column: None | str | Unset = UNSET,
    layout: CreatePriorLayoutType0 | None | Unset = UNSET,
    transpose: bool | Unset = False,
    kind: Literal["prior"] | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: CreatePriorDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> ProblemDetails | StoredPrior | None:
    """Create Prior

     Learn a prior for later jobs and sensors to name. It is kept until it is deleted.

    The body is a short full-precision recording at the sensor's sampling rate, in any format
    that qcs reads; the query parameters describe that file. Or it is JSON that names a finished
    job or a learning sensor. Or it is a prior's file, from `GET /v1/priors/{id}/file` or the
    library's `Prior.to_bytes`, which is stored as it is and keeps its id.

    Args:
        n (int | None | Unset): Samples in a frame of the sensor; 512 if not given.
        column (None | str | Unset): Which column or channel: its name, or its number from 1.
        layout (CreatePriorLayoutType0 | None | Unset): A table holds a frame in each row or
            column, or is an image.
        transpose (bool | Unset): Swap the file's rows and columns. Default: False.
        kind (Literal['prior'] | None | Unset): Refuse a body that is not a prior's file, and
            learn nothing from it.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (CreatePriorDecimalType0 | None | Unset): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (PriorRequest): Where to take a prior from, other than a recording. Give `job_id` or
            `sensor_id`.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | StoredPrior
    """

    return sync_detailed(
        client=client,
        body=body,
        n=n,
        column=column,
        layout=layout,
        transpose=transpose,
        kind=kind,
        variable=variable,
        decimal=decimal,
        header=header,
        index=index,
        sample_type=sample_type,
        idempotency_key=idempotency_key,
    ).parsed


async def asyncio_detailed(
    *,
    client: AuthenticatedClient | Client,
    body: PriorRequest | File | Unset = UNSET,
    n: int | None | Unset = UNSET,
    column: None | str | Unset = UNSET,
    layout: CreatePriorLayoutType0 | None | Unset = UNSET,
    transpose: bool | Unset = False,
    kind: Literal["prior"] | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: CreatePriorDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> Response[ProblemDetails | StoredPrior]:
    """Create Prior

     Learn a prior for later jobs and sensors to name. It is kept until it is deleted.

    The body is a short full-precision recording at the sensor's sampling rate, in any format
    that qcs reads; the query parameters describe that file. Or it is JSON that names a finished
    job or a learning sensor. Or it is a prior's file, from `GET /v1/priors/{id}/file` or the
    library's `Prior.to_bytes`, which is stored as it is and keeps its id.

    Args:
        n (int | None | Unset): Samples in a frame of the sensor; 512 if not given.
        column (None | str | Unset): Which column or channel: its name, or its number from 1.
        layout (CreatePriorLayoutType0 | None | Unset): A table holds a frame in each row or
            column, or is an image.
        transpose (bool | Unset): Swap the file's rows and columns. Default: False.
        kind (Literal['prior'] | None | Unset): Refuse a body that is not a prior's file, and
            learn nothing from it.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (CreatePriorDecimalType0 | None | Unset): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (PriorRequest): Where to take a prior from, other than a recording. Give `job_id` or
            `sensor_id`.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | StoredPrior]
    """

    kwargs = _get_kwargs(
        body=body,
        n=n,
        column=column,
        layout=layout,
        transpose=transpose,
        kind=kind,
        variable=variable,
        decimal=decimal,
        header=header,
        index=index,
        sample_type=sample_type,
        idempotency_key=idempotency_key,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    *,
    client: AuthenticatedClient | Client,
    body: PriorRequest | File | Unset = UNSET,
    n: int | None | Unset = UNSET,
    column: None | str | Unset = UNSET,
    layout: CreatePriorLayoutType0 | None | Unset = UNSET,
    transpose: bool | Unset = False,
    kind: Literal["prior"] | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: CreatePriorDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> ProblemDetails | StoredPrior | None:
    """Create Prior

     Learn a prior for later jobs and sensors to name. It is kept until it is deleted.

    The body is a short full-precision recording at the sensor's sampling rate, in any format
    that qcs reads; the query parameters describe that file. Or it is JSON that names a finished
    job or a learning sensor. Or it is a prior's file, from `GET /v1/priors/{id}/file` or the
    library's `Prior.to_bytes`, which is stored as it is and keeps its id.

    Args:
        n (int | None | Unset): Samples in a frame of the sensor; 512 if not given.
        column (None | str | Unset): Which column or channel: its name, or its number from 1.
        layout (CreatePriorLayoutType0 | None | Unset): A table holds a frame in each row or
            column, or is an image.
        transpose (bool | Unset): Swap the file's rows and columns. Default: False.
        kind (Literal['prior'] | None | Unset): Refuse a body that is not a prior's file, and
            learn nothing from it.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (CreatePriorDecimalType0 | None | Unset): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (PriorRequest): Where to take a prior from, other than a recording. Give `job_id` or
            `sensor_id`.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | StoredPrior
    """

    return (
        await asyncio_detailed(
            client=client,
            body=body,
            n=n,
            column=column,
            layout=layout,
            transpose=transpose,
            kind=kind,
            variable=variable,
            decimal=decimal,
            header=header,
            index=index,
            sample_type=sample_type,
            idempotency_key=idempotency_key,
        )
    ).parsed
