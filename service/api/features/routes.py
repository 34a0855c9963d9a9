import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from service.api.features.formats import JsonWriter, TableWriter
from service.api.features.schemas import FeatureFormat, SensorFeatures
from service.api.sensors.history import stretch, with_history
from service.api.sensors.routes import SensorId
from service.api.signal.queries import Channels, End, Start, chosen_columns, wrong
from service.http.bodies import BINARY
from service.http.caller import Caller
from service.http.errors import error_responses
from service.http.negotiation import negotiated
from service.http.scopes import allows
from service.http.tables import TABLES, ParquetTable
from service.http.times import time_text
from workers.database.connection import Connection, Database
from workers.database.history.state import ROLL_UP_FRAMES
from workers.database.history.trend import PART_ROWS, NotRolledUpError, Trend
from workers.errors import UnavailableError
from workers.store.upkeep import roll_up

MAX_ITEMS = 100_000  # points times channels

_MEDIA_TYPES = {"json": JsonWriter.media_type} | {k: v.media_type for k, v in TABLES.items()}
_FILES = dict.fromkeys(("text/csv", ParquetTable.media_type), *BINARY.values())
_ROW_BYTES = 2048  # the most memory that an item takes while it is made
_ROLL_UP_SECONDS = 5.0  # that a request spends on rollups which the upkeep has yet to make

Writer = JsonWriter | TableWriter

router = APIRouter(prefix="/v1/sensors", tags=["sensors"], responses=error_responses(404, 409, 503))


@router.get(
    "/{id}/features",
    response_model=SensorFeatures,
    responses={200: {"description": "The features.", "content": _FILES}},
)
@allows("read")
async def get_features(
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
            le=MAX_ITEMS,
            description="For a trend: at most this many items for each channel. If there are more "
            "frames, those in each equal share of the time are merged.",
        ),
    ] = None,
    format: Annotated[FeatureFormat, Query(description="The answer's format.")] = "json",
) -> Response:
    """Read the features of each frame and channel, of a sensor that has a `sample_rate`.

    In `csv` and `parquet`, a row also has its channel's `unit`, and each band is a column such as
    `bands.bearing`. Frames that are in conflict with earlier ones are left out.
    """
    chosen_format = negotiated(request, str(format), _MEDIA_TYPES)
    sensor, limits = await with_history(caller, id), stretch(start, end)
    database, layout = sensor.database, sensor.version.layout
    trend = await database.read(Trend.open, sensor.record.key, layout, limits.start, limits.end)
    every = sensor.channels(trend.names)
    columns = chosen_columns(every, channel)
    trend, channels = trend.of_channels(columns), [every[column] for column in columns]
    if (points or 0) * len(columns) > MAX_ITEMS:
        most = MAX_ITEMS // len(columns)
        raise wrong("points", f"Got {points}, and the limit is {most} for so many channels.")

    about = {
        "sensor_id": id,
        "start": None if trend.start is None else time_text(trend.start),
        "end": None if trend.end is None else time_text(trend.end),
        "step_seconds": trend.step_seconds(points),
        "scale": trend.scale,
    }
    headers = {"Vary": "Accept"}
    writer: Writer = JsonWriter(about, channels)
    if table := TABLES.get(chosen_format):
        versions = reversed((await caller.sensors.versions(sensor.record)).every)
        bands = [*dict.fromkeys(band.name for version in versions for band in version.bands)]
        writer = TableWriter(table, about, channels, bands, has_points=points is not None)
        headers["Content-Disposition"] = f'attachment; filename="{id}-features.{chosen_format}"'
    caller.reserve(_ROW_BYTES * max(PART_ROWS, (points or 0) * len(columns)))

    if points is None:
        parts = _stream(database, trend, writer)
        return StreamingResponse(parts, media_type=writer.media_type, headers=headers)
    body = await _in_points(database, trend, writer, points)
    return Response(body, media_type=writer.media_type, headers=headers)


async def _in_points(database: Database, trend: Trend, writer: Writer, points: int) -> bytes:
    def whole(connection: Connection, most_stale: int) -> bytes:
        rows = trend.in_points(connection, points, most_stale)
        return writer.head() + writer.part(rows) + writer.tail()

    with suppress(NotRolledUpError):
        return await database.read(whole, 2 * ROLL_UP_FRAMES)
    with suppress(TimeoutError, UnavailableError):  # a full disk can still be read
        async with asyncio.timeout(_ROLL_UP_SECONDS):
            await roll_up(database, trend.sensor, *trend.limits)
    with suppress(NotRolledUpError):
        return await database.read(whole, MAX_ITEMS // len(trend.names))
    raise UnavailableError(
        "The trend of that time is still being made, as after an upgrade. Try again soon, or ask "
        "for a shorter time."
    )


async def _stream(database: Database, trend: Trend, writer: Writer) -> AsyncIterator[bytes]:
    """Each part has a transaction of its own, so a slow reader holds nothing in the database."""

    def part(connection: Connection, start: float) -> tuple[bytes, float]:
        rows, following = trend.part(connection, start)
        return writer.part(rows), following

    yield writer.head()
    start, end = trend.limits
    while start < end:
        data, start = await database.read(part, start)
        yield data
    yield writer.tail()
