from http import HTTPStatus
from typing import Any

import httpx

from ... import errors
from ...client import AuthenticatedClient, Client
from ...models.encode_recording_decimal_type_0 import (
    EncodeRecordingDecimalType0,
)
from ...models.encode_recording_kind_type_0 import (
    EncodeRecordingKindType0,
)
from ...models.encode_recording_layout_type_0 import (
    EncodeRecordingLayoutType0,
)
from ...models.encode_recording_rounding_type_0 import (
    EncodeRecordingRoundingType0,
)
from ...models.encoding import Encoding
from ...models.problem_details import ProblemDetails
from ...types import UNSET, File, Response, Unset


def _get_kwargs(
    *,
    body: File,
    bits: int | Unset = 1,
    signed: bool | Unset = False,
    rounding: EncodeRecordingRoundingType0 | None | Unset = UNSET,
    unquantized: bool | Unset = False,
    budget: float | Unset = 1.0,
    m: int | None | Unset = UNSET,
    n: int | None | Unset = UNSET,
    kind: EncodeRecordingKindType0 | None | Unset = UNSET,
    rounds: int | Unset = 1,
    seed: int | Unset = 7,
    reference: bool | Unset = False,
    max_samples: int | Unset = 262144,
    column: None | str | Unset = UNSET,
    layout: EncodeRecordingLayoutType0 | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: EncodeRecordingDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
) -> dict[str, Any]:
    headers: dict[str, Any] = {}

    params: dict[str, Any] = {}

    params["bits"] = bits

    params["signed"] = signed

    json_rounding: None | str | Unset
    if isinstance(rounding, Unset):
        json_rounding = UNSET
    elif isinstance(rounding, str):
        json_rounding = rounding
    else:
        json_rounding = rounding
    params["rounding"] = json_rounding

    params["unquantized"] = unquantized

    params["budget"] = budget

    json_m: int | None | Unset
    if isinstance(m, Unset):
        json_m = UNSET
    else:
        json_m = m
    params["m"] = json_m

    json_n: int | None | Unset
    if isinstance(n, Unset):
        json_n = UNSET
    else:
        json_n = n
    params["n"] = json_n

    json_kind: None | str | Unset
    if isinstance(kind, Unset):
        json_kind = UNSET
    elif isinstance(kind, str):
        json_kind = kind
    else:
        json_kind = kind
    params["kind"] = json_kind

    params["rounds"] = rounds

    params["seed"] = seed

    params["reference"] = reference

    params["max_samples"] = max_samples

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
        "url": "/v1/encode",
        "params": params,
    }

    _kwargs["content"] = body.payload
    headers["Content-Type"] = "application/octet-stream"

    _kwargs["headers"] = headers
    return _kwargs


def _parse_response(
    *, client: AuthenticatedClient | Client, response: httpx.Response
) -> Encoding | ProblemDetails | None:
    if response.status_code == 200:
        response_200 = Encoding.from_dict(response.json())

        return response_200

    if response.status_code == 401:
        response_401 = ProblemDetails.from_dict(response.json())

        return response_401

    if response.status_code == 403:
        response_403 = ProblemDetails.from_dict(response.json())

        return response_403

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
) -> Response[Encoding | ProblemDetails]:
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
    bits: int | Unset = 1,
    signed: bool | Unset = False,
    rounding: EncodeRecordingRoundingType0 | None | Unset = UNSET,
    unquantized: bool | Unset = False,
    budget: float | Unset = 1.0,
    m: int | None | Unset = UNSET,
    n: int | None | Unset = UNSET,
    kind: EncodeRecordingKindType0 | None | Unset = UNSET,
    rounds: int | Unset = 1,
    seed: int | Unset = 7,
    reference: bool | Unset = False,
    max_samples: int | Unset = 262144,
    column: None | str | Unset = UNSET,
    layout: EncodeRecordingLayoutType0 | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: EncodeRecordingDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
) -> Response[Encoding | ProblemDetails]:
    """Encode Recording

     Measure a recording as a sensor would, and get a job request for it. Nothing is stored.

    Args:
        bits (int | Unset): Bits per measurement. Above 8 the cells are uniform. Default: 1.
        signed (bool | Unset): Uniform cells with signed codes. Default: False.
        rounding (EncodeRecordingRoundingType0 | None | Unset): Uniform cells, rounded so.
        unquantized (bool | Unset): Send floats, which count as 32 bits each, in place of codes.
            Default: False.
        budget (float | Unset): Bits sent per sample. Default: 1.0.
        m (int | None | Unset): Measurements per frame, in place of `budget`.
        n (int | None | Unset): Samples per frame; 512 by default.
        kind (EncodeRecordingKindType0 | None | Unset): The matrix: by default Gaussian, or
            Hadamard for long frames and images. `single_pixel` is a camera's: on/off Walsh patterns,
            denser among the coarse ones.
        rounds (int | Unset): For `hadamard`: rounds of signs and transform. Default: 1.
        seed (int | Unset): The matrix's seed. Default: 7.
        reference (bool | Unset): Attach each frame's samples, so that the result is scored.
            Default: False.
        max_samples (int | Unset): Cut a longer signal, and shrink a larger image. Default:
            262144.
        column (None | str | Unset): Which column or channel: its name, or its number from 1.
        layout (EncodeRecordingLayoutType0 | None | Unset): A table holds a frame in each row or
            column, or is an image.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (EncodeRecordingDecimalType0 | None | Unset): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[Encoding | ProblemDetails]
    """

    kwargs = _get_kwargs(
        body=body,
        bits=bits,
        signed=signed,
        rounding=rounding,
        unquantized=unquantized,
        budget=budget,
        m=m,
        n=n,
        kind=kind,
        rounds=rounds,
        seed=seed,
        reference=reference,
        max_samples=max_samples,
        column=column,
        layout=layout,
        variable=variable,
        decimal=decimal,
        header=header,
        index=index,
        sample_type=sample_type,
    )

    response = client.get_httpx_client().request(
        **kwargs,
    )

    return _build_response(client=client, response=response)


def sync(
    *,
    client: AuthenticatedClient | Client,
    body: File,
    bits: int | Unset = 1,
    signed: bool | Unset = False,
    rounding: EncodeRecordingRoundingType0 | None | Unset = UNSET,
    unquantized: bool | Unset = False,
    budget: float | Unset = 1.0,
    m: int | None | Unset = UNSET,
    n: int | None | Unset = UNSET,
    kind: EncodeRecordingKindType0 | None | Unset = UNSET,
    rounds: int | Unset = 1,
    seed: int | Unset = 7,
    reference: bool | Unset = False,
    max_samples: int | Unset = 262144,
    column: None | str | Unset = UNSET,
    layout: EncodeRecordingLayoutType0 | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: EncodeRecordingDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
) -> Encoding | ProblemDetails | None:
    """Encode Recording

     Measure a recording as a sensor would, and get a job request for it. Nothing is stored.

    Args:
        bits (int | Unset): Bits per measurement. Above 8 the cells are uniform. Default: 1.
        signed (bool | Unset): Uniform cells with signed codes. Default: False.
        rounding (EncodeRecordingRoundingType0 | None | Unset): Uniform cells, rounded so.
        unquantized (bool | Unset): Send floats, which count as 32 bits each, in place of codes.
            Default: False.
        budget (float | Unset): Bits sent per sample. Default: 1.0.
        m (int | None | Unset): Measurements per frame, in place of `budget`.
        n (int | None | Unset): Samples per frame; 512 by default.
        kind (EncodeRecordingKindType0 | None | Unset): The matrix: by default Gaussian, or
            Hadamard for long frames and images. `single_pixel` is a camera's: on/off Walsh patterns,
            denser among the coarse ones.
        rounds (int | Unset): For `hadamard`: rounds of signs and transform. Default: 1.
        seed (int | Unset): The matrix's seed. Default: 7.
        reference (bool | Unset): Attach each frame's samples, so that the result is scored.
            Default: False.
        max_samples (int | Unset): Cut a longer signal, and shrink a larger image. Default:
            262144.
        column (None | str | Unset): Which column or channel: its name, or its number from 1.
        layout (EncodeRecordingLayoutType0 | None | Unset): A table holds a frame in each row or
            column, or is an image.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (EncodeRecordingDecimalType0 | None | Unset): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Encoding | ProblemDetails
    """

    return sync_detailed(
        client=client,
        body=body,
        bits=bits,
        signed=signed,
        rounding=rounding,
        unquantized=unquantized,
        budget=budget,
        m=m,
        n=n,
        kind=kind,
        rounds=rounds,
        seed=seed,
        reference=reference,
        max_samples=max_samples,
        column=column,
        layout=layout,
        variable=variable,
        decimal=decimal,
        header=header,
        index=index,
        sample_type=sample_type,
    ).parsed


async def asyncio_detailed(
    *,
    client: AuthenticatedClient | Client,
    body: File,
    bits: int | Unset = 1,
    signed: bool | Unset = False,
    rounding: EncodeRecordingRoundingType0 | None | Unset = UNSET,
    unquantized: bool | Unset = False,
    budget: float | Unset = 1.0,
    m: int | None | Unset = UNSET,
    n: int | None | Unset = UNSET,
    kind: EncodeRecordingKindType0 | None | Unset = UNSET,
    rounds: int | Unset = 1,
    seed: int | Unset = 7,
    reference: bool | Unset = False,
    max_samples: int | Unset = 262144,
    column: None | str | Unset = UNSET,
    layout: EncodeRecordingLayoutType0 | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: EncodeRecordingDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
) -> Response[Encoding | ProblemDetails]:
    """Encode Recording

     Measure a recording as a sensor would, and get a job request for it. Nothing is stored.

    Args:
        bits (int | Unset): Bits per measurement. Above 8 the cells are uniform. Default: 1.
        signed (bool | Unset): Uniform cells with signed codes. Default: False.
        rounding (EncodeRecordingRoundingType0 | None | Unset): Uniform cells, rounded so.
        unquantized (bool | Unset): Send floats, which count as 32 bits each, in place of codes.
            Default: False.
        budget (float | Unset): Bits sent per sample. Default: 1.0.
        m (int | None | Unset): Measurements per frame, in place of `budget`.
        n (int | None | Unset): Samples per frame; 512 by default.
        kind (EncodeRecordingKindType0 | None | Unset): The matrix: by default Gaussian, or
            Hadamard for long frames and images. `single_pixel` is a camera's: on/off Walsh patterns,
            denser among the coarse ones.
        rounds (int | Unset): For `hadamard`: rounds of signs and transform. Default: 1.
        seed (int | Unset): The matrix's seed. Default: 7.
        reference (bool | Unset): Attach each frame's samples, so that the result is scored.
            Default: False.
        max_samples (int | Unset): Cut a longer signal, and shrink a larger image. Default:
            262144.
        column (None | str | Unset): Which column or channel: its name, or its number from 1.
        layout (EncodeRecordingLayoutType0 | None | Unset): A table holds a frame in each row or
            column, or is an image.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (EncodeRecordingDecimalType0 | None | Unset): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Response[Encoding | ProblemDetails]
    """

    kwargs = _get_kwargs(
        body=body,
        bits=bits,
        signed=signed,
        rounding=rounding,
        unquantized=unquantized,
        budget=budget,
        m=m,
        n=n,
        kind=kind,
        rounds=rounds,
        seed=seed,
        reference=reference,
        max_samples=max_samples,
        column=column,
        layout=layout,
        variable=variable,
        decimal=decimal,
        header=header,
        index=index,
        sample_type=sample_type,
    )

    response = await client.get_async_httpx_client().request(**kwargs)

    return _build_response(client=client, response=response)


async def asyncio(
    *,
    client: AuthenticatedClient | Client,
    body: File,
    bits: int | Unset = 1,
    signed: bool | Unset = False,
    rounding: EncodeRecordingRoundingType0 | None | Unset = UNSET,
    unquantized: bool | Unset = False,
    budget: float | Unset = 1.0,
    m: int | None | Unset = UNSET,
    n: int | None | Unset = UNSET,
    kind: EncodeRecordingKindType0 | None | Unset = UNSET,
    rounds: int | Unset = 1,
    seed: int | Unset = 7,
    reference: bool | Unset = False,
    max_samples: int | Unset = 262144,
    column: None | str | Unset = UNSET,
    layout: EncodeRecordingLayoutType0 | None | Unset = UNSET,
    variable: None | str | Unset = UNSET,
    decimal: EncodeRecordingDecimalType0 | None | Unset = UNSET,
    header: bool | None | Unset = UNSET,
    index: bool | None | Unset = UNSET,
    sample_type: None | str | Unset = UNSET,
) -> Encoding | ProblemDetails | None:
    """Encode Recording

     Measure a recording as a sensor would, and get a job request for it. Nothing is stored.

    Args:
        bits (int | Unset): Bits per measurement. Above 8 the cells are uniform. Default: 1.
        signed (bool | Unset): Uniform cells with signed codes. Default: False.
        rounding (EncodeRecordingRoundingType0 | None | Unset): Uniform cells, rounded so.
        unquantized (bool | Unset): Send floats, which count as 32 bits each, in place of codes.
            Default: False.
        budget (float | Unset): Bits sent per sample. Default: 1.0.
        m (int | None | Unset): Measurements per frame, in place of `budget`.
        n (int | None | Unset): Samples per frame; 512 by default.
        kind (EncodeRecordingKindType0 | None | Unset): The matrix: by default Gaussian, or
            Hadamard for long frames and images. `single_pixel` is a camera's: on/off Walsh patterns,
            denser among the coarse ones.
        rounds (int | Unset): For `hadamard`: rounds of signs and transform. Default: 1.
        seed (int | Unset): The matrix's seed. Default: 7.
        reference (bool | Unset): Attach each frame's samples, so that the result is scored.
            Default: False.
        max_samples (int | Unset): Cut a longer signal, and shrink a larger image. Default:
            262144.
        column (None | str | Unset): Which column or channel: its name, or its number from 1.
        layout (EncodeRecordingLayoutType0 | None | Unset): A table holds a frame in each row or
            column, or is an image.
        variable (None | str | Unset): Which variable or sheet, if the file has several.
        decimal (EncodeRecordingDecimalType0 | None | Unset): The decimal mark of a text file.
        header (bool | None | Unset): Whether the first row of numbers labels the columns.
        index (bool | None | Unset): Whether the first column is an index or a time.
        sample_type (None | str | Unset): The file is bare samples of this SigMF type, such as
            `cf32_le`.
        body (File):

    Raises:
        errors.UnexpectedStatus: If the server returns an undocumented status code and Client.raise_on_unexpected_status is True.
        httpx.TimeoutException: If the request takes longer than Client.timeout.

    Returns:
        Encoding | ProblemDetails
    """

    return (
        await asyncio_detailed(
            client=client,
            body=body,
            bits=bits,
            signed=signed,
            rounding=rounding,
            unquantized=unquantized,
            budget=budget,
            m=m,
            n=n,
            kind=kind,
            rounds=rounds,
            seed=seed,
            reference=reference,
            max_samples=max_samples,
            column=column,
            layout=layout,
            variable=variable,
            decimal=decimal,
            header=header,
            index=index,
            sample_type=sample_type,
        )
    ).parsed
