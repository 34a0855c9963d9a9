from http import HTTPStatus
from typing import Any

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.problem_details import ProblemDetails
from ...models.stored_matrix import StoredMatrix
from ...models.upload_matrix_decimal_type_0 import (
    UploadMatrixDecimalType0,
)
from ...models.upload_matrix_stack_type_0 import (
    UploadMatrixStackType0,
)
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    *,
    body: File,
    transpose: bool | Unset = False,
    stack: None | Unset | UploadMatrixStackType0 = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: None | Unset | UploadMatrixDecimalType0 = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> dict[str, Any]:
    headers: dict[str, Any] = {}
    if not isinstance(idempotency_key, Unset):
        headers["Idempotency-Key"] = idempotency_key

    params: dict[str, Any] = {}

    params["transpose"] = transpose

    json_stack: None | str | Unset
    if isinstance(stack, Unset):
        json_stack = UNSET
    elif isinstance(stack, str):
        json_stack = stack
    else:
        json_stack = stack
    params["stack"] = json_stack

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
        "url": "/v1/matrices",
        "params": params,
    }

    _kwargs["content"] = body.payload
    headers["Content-Type"] = "application/octet-stream"

    _kwargs["headers"] = headers
    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> ProblemDetails | StoredMatrix | None:
    if response.status_code == 201:
        response_201 = StoredMatrix.from_dict(response.json())

        return response_201

    if response.status_code == 401:
        response_401 = ProblemDetails.from_dict(response.json())

        return response_401

    if response.status_code == 403:
        response_403 = ProblemDetails.from_dict(response.json())

        return response_403

    if response.status_code == 408:
        response_408 = ProblemDetails.from_dict(response.json())

        return response_408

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
) -> Response[ProblemDetails | StoredMatrix]:
    return Response(
        status_code=HTTPStatus(response.status_code),
        content=response.content,
        headers=response.headers,
        parsed=_parse_response(client=client, response=response),
    )


def sync_detailed(
    *,
    client: AuthenticatedClient | Client,
    body: File,
    transpose: bool | Unset = False,
    stack: None | Unset | UploadMatrixStackType0 = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: None | Unset | UploadMatrixDecimalType0 = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> Response[ProblemDetails | StoredMatrix]:
    """Upload Matrix

     Store a sensing matrix or a dictionary for jobs to name. It is kept until it is deleted.

    It may be complex. One that the file holds as a sparse matrix stays sparse.

    Args:
        transpose (bool | Unset): The file has n rows and m columns. Default: False.
        stack (None | Unset | UploadMatrixStackType0): Which axis of a stack counts its patterns,
            unless they are square.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (None | Unset | UploadMatrixDecimalType0): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | StoredMatrix]
    """

    kwargs = _get_kwargs(
        body=body,
        transpose=transpose,
        stack=stack,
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
    body: File,
    transpose: bool | Unset = False,
    stack: None | Unset | UploadMatrixStackType0 = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: None | Unset | UploadMatrixDecimalType0 = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> ProblemDetails | StoredMatrix | None:
    """Upload Matrix

     Store a sensing matrix or a dictionary for jobs to name. It is kept until it is deleted.

    It may be complex. One that the file holds as a sparse matrix stays sparse.

    Args:
        transpose (bool | Unset): The file has n rows and m columns. Default: False.
        stack (None | Unset | UploadMatrixStackType0): Which axis of a stack counts its patterns,
            unless they are square.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (None | Unset | UploadMatrixDecimalType0): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | StoredMatrix
    """

    return sync_detailed(
        client=client,
        body=body,
        transpose=transpose,
        stack=stack,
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
    body: File,
    transpose: bool | Unset = False,
    stack: None | Unset | UploadMatrixStackType0 = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: None | Unset | UploadMatrixDecimalType0 = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> Response[ProblemDetails | StoredMatrix]:
    """Upload Matrix

     Store a sensing matrix or a dictionary for jobs to name. It is kept until it is deleted.

    It may be complex. One that the file holds as a sparse matrix stays sparse.

    Args:
        transpose (bool | Unset): The file has n rows and m columns. Default: False.
        stack (None | Unset | UploadMatrixStackType0): Which axis of a stack counts its patterns,
            unless they are square.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (None | Unset | UploadMatrixDecimalType0): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[ProblemDetails | StoredMatrix]
    """

    kwargs = _get_kwargs(
        body=body,
        transpose=transpose,
        stack=stack,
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
    body: File,
    transpose: bool | Unset = False,
    stack: None | Unset | UploadMatrixStackType0 = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: None | Unset | UploadMatrixDecimalType0 = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
    idempotency_key: None | str | Unset = UNSET,
) -> ProblemDetails | StoredMatrix | None:
    """Upload Matrix

     Store a sensing matrix or a dictionary for jobs to name. It is kept until it is deleted.

    It may be complex. One that the file holds as a sparse matrix stays sparse.

    Args:
        transpose (bool | Unset): The file has n rows and m columns. Default: False.
        stack (None | Unset | UploadMatrixStackType0): Which axis of a stack counts its patterns,
            unless they are square.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (None | Unset | UploadMatrixDecimalType0): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        idempotency_key (None | str | Unset): Any text that is unique to this request, such as a
            UUID. For 24 hours, the same request with the same key creates nothing and is answered
            with what the first created. Another body with the same key gets 422.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        ProblemDetails | StoredMatrix
    """

    return (
        await asyncio_detailed(
            client=client,
            body=body,
            transpose=transpose,
            stack=stack,
            variable=variable,
            decimal=decimal,
            header=header,
            index=index,
            sample_type=sample_type,
            idempotency_key=idempotency_key,
        )
    ).parsed
