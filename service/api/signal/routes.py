from collections.abc import AsyncIterator
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from service.api.jobs.submission import SUBMIT_RESPONSES, job_response
from service.api.sensors.history import stretch, with_history
from service.api.sensors.routes import SensorId
from service.api.signal.formats import WRITERS, Writer
from service.api.signal.queries import Channels, End, Start, chosen_columns, wrong
from service.api.signal.schemas import SensorSignal, SensorSpectrum, SignalFormat
from service.api.signal.spectrum import Averaging
from service.http.bodies import BINARY, compute
from service.http.caller import Caller
from service.http.errors import error_responses, refuse_unknown
from service.http.idempotency import IdempotencyKey, idempotency_for
from service.http.negotiation import negotiated
from service.http.prefer import Prefer, wait_seconds
from service.http.scopes import allows
from service.http.times import time_text
from workers.database.connection import Connection, Database
from workers.database.history.chart import chart
from workers.database.history.frame_marks import doubtful_points, doubtful_samples
from workers.database.history.whole_frames import WholeFrames
from workers.database.history.window import Window
from workers.store.upkeep import remove_frames

MAX_VALUES = 10**9  # samples times channels: just within the 4 GiB of a WAV file
MAX_POINTS = 100_000
MAX_POINT_VALUES = 300_000  # points times channels

_MEDIA_TYPES = {format: writer.media_type for format, writer in WRITERS.items()}
_FILES = dict.fromkeys(
    ("text/csv", *BINARY, "audio/wav", _MEDIA_TYPES["parquet"]), *BINARY.values()
)
_BIN_BYTES = 4096  # for each point and channel, while a chart is made

router = APIRouter(prefix="/v1/sensors", tags=["sensors"], responses=error_responses(404, 409, 503))


@router.get(
    "/{id}/signal",
    response_model=SensorSignal,
    responses={200: {"description": "The signal.", "content": _FILES}},
)
@allows("read")
async def get_signal(
    id: SensorId,
    request: Request,
    caller: Caller,
    start: Start = None,
    end: End = None,
    channel: Channels = None,
    points: Annotated[
        int | None,
        Query(
            ge=1,
            le=MAX_POINTS,
            description="For a chart: at most this many rows, each with the least and the "
            "greatest sample of its time.",
        ),
    ] = None,
    format: Annotated[SignalFormat, Query(description="The answer's format.")] = "json",
    doubt: Annotated[
        bool,
        Query(
            description="Give `csv` a last column, `doubtful`, which is 1 for the samples of a "
            "frame whose bits did not fit the matrix. `parquet` always has it."
        ),
    ] = False,
) -> Response:
    """Read the signal of a sensor that has a `sample_rate`, as evenly spaced samples.

    A gap is null in `json` and `parquet`, an empty cell in `csv`, NaN in `npy` and silence in
    `wav`. `npy` is samples x channels, or with `points`, points x channels x (min, max). The
    headers `Signal-Start` and `Signal-Step` give the first row's time, and the seconds between
    rows. `parquet` has each channel's `unit` in its column's metadata.
    """
    format = negotiated(request, format, _MEDIA_TYPES)
    sensor, limits = await with_history(caller, id), stretch(start, end)
    database, layout = sensor.database, sensor.version.layout
    window = await database.read(Window.open, sensor.record.key, layout, limits.start, limits.end)
    every = sensor.channels(window.names)
    columns = chosen_columns(every, channel)
    if points is not None and format == "wav":
        raise wrong("points", "A WAV file holds samples, not an envelope. Use another format.")
    if doubt and format in ("npy", "wav"):
        raise wrong("doubt", f"The format {format} has no place for it. Use csv, parquet or json.")
    if (points or 0) * len(every) > MAX_POINT_VALUES:
        most = MAX_POINT_VALUES // len(every)
        raise wrong("points", f"Got {points}, and the limit is {most} for so many channels.")

    if points is None and window.count * len(columns) > MAX_VALUES:
        raise wrong(
            "end",
            f"From {time_text(window.start)} that is {window.count * len(columns)} values, and "
            f"the limit is {MAX_VALUES}. Give a start and an end that are closer, or give points.",
        )
    rows = None if points is None else min(points, window.count)
    with_doubt = format == "parquet" or (doubt and format == "csv")
    writer = WRITERS[format](id, window, [every[column] for column in columns], rows, with_doubt)
    headers = {
        "Signal-Start": time_text(window.start),
        "Signal-Step": repr(writer.step_seconds),
        "Signal-Doubtful": str(len(window.doubtful())),
        "Vary": "Accept",
    }
    if format != "json":
        headers["Content-Disposition"] = f'attachment; filename="{id}.{format}"'
    part_values = window.part_samples * len(every)
    caller.reserve(writer.value_bytes * part_values + _BIN_BYTES * (rows or 0) * len(every))

    if rows is not None:
        body = await database.read(_chart, writer, columns)
        return Response(body, media_type=writer.media_type, headers=headers)
    if (length := writer.length()) is not None:
        headers["Content-Length"] = str(length)
    parts = _stream(database, writer, columns, writer.head())
    return StreamingResponse(parts, media_type=writer.media_type, headers=headers)


@router.get("/{id}/spectrum", response_model=SensorSpectrum)
@allows("read")
async def get_spectrum(
    id: SensorId,
    request: Request,
    caller: Caller,
    start: Start = None,
    end: End = None,
    channel: Channels = None,
    max_frames: Annotated[
        int | None,
        Query(
            ge=1,
            description="For a quick answer: read at most this many frames, spread evenly over "
            "the time. It is never more than hold 10^9 samples.",
        ),
    ] = None,
) -> Response:
    """Read the amplitude spectrum, averaged over the frames that lie wholly in this time.

    Gaps and doubtful frames are left out, and counted. Each frame loses its mean, and gets a Hann
    window. So a tone's peak is its amplitude, unless it is within 2 x sample_rate / n of another
    tone, of 0 or of half the sample rate.
    """
    sensor, limits = await with_history(caller, id), stretch(start, end)
    key, layout = sensor.record.key, sensor.version.layout
    source = await WholeFrames.open(sensor.database, key, layout, limits)
    every = sensor.channels(source.names)
    columns = chosen_columns(every, channel)
    most = MAX_VALUES // max((each.n * each.channels for each, _ in source.segments), default=1)
    averaging = Averaging(source, columns, min(most, max_frames or most))
    caller.reserve(averaging.bytes_needed)
    await averaging.run(request.is_disconnected)
    channels = [every[column] for column in columns]
    body = await compute(averaging.bytes_needed, lambda: averaging.answer(id, channels))
    return Response(body, media_type="application/json")


@router.delete("/{id}/signal", status_code=204)
async def delete_signal(
    id: SensorId, request: Request, caller: Caller, start: Start = None, end: End = None
) -> None:
    """Remove every frame that has a sample in this time, with its uplink. Their jobs stay."""
    refuse_unknown(request, "start", "end")
    sensor = await with_history(caller, id)
    await remove_frames(
        caller.backend.store, sensor.database, sensor.record.key, stretch(start, end)
    )


@router.post("/{id}/redecode", status_code=202, responses=SUBMIT_RESPONSES)
async def redecode_signal(
    id: SensorId,
    request: Request,
    caller: Caller,
    start: Start = None,
    end: End = None,
    prefer: Prefer = None,
    key: IdempotencyKey = None,
) -> Response:
    """Decode again, from their uplinks, the frames that have a sample in this time.

    They learn from each other, and neighbours are decoded as one signal. The job gives way to live
    frames, and the signal keeps its old samples until the new ones are there.
    """
    refuse_unknown(request, "start", "end")
    sensor, idempotency = await with_history(caller, id), await idempotency_for(request, key, b"")
    job = await caller.sensors.redecode(sensor.record, stretch(start, end), idempotency)
    wait = wait_seconds(prefer, caller.settings)
    return job_response(await caller.jobs.get(job.id, wait=wait), idempotency)


def _chart(connection: Connection, writer: Writer, columns: list[int]) -> bytes:
    bins = chart(connection, writer.window, writer.rows)[:, :, columns]
    values = np.ascontiguousarray(bins.transpose(0, 2, 1), writer.window.dtype)
    doubtful = doubtful_points(writer.window, writer.rows) if writer.with_doubt else None
    return writer.head() + writer.part(0, values, doubtful) + writer.tail()


async def _stream(
    database: Database, writer: Writer, columns: list[int], head: bytes
) -> AsyncIterator[bytes | memoryview]:
    """Each part has a transaction of its own, so a slow reader holds nothing in the database."""
    every = columns == list(range(len(writer.window.names)))

    def part(connection: Connection, begin: int, end: int) -> bytes | memoryview:
        samples = writer.window.read(connection, begin, end)
        doubtful = None
        if writer.with_doubt:
            doubtful = doubtful_samples(connection, writer.window, begin, end)
        return writer.part(begin, samples if every else samples.take(columns, axis=1), doubtful)

    yield head
    for begin, end in writer.window.parts():
        yield await database.read(part, begin, end)
    yield writer.tail()
