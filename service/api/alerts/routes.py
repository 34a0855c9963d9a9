from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Request

from service.api.alerts.schemas import Alert, AlertPage
from service.http.caller import Caller
from service.http.errors import error_responses, refuse_unknown
from service.http.paging import DEFAULT_LIMIT, Cursor, Limit
from service.http.scopes import allows

router = APIRouter(prefix="/v1/sensors", tags=["sensors"], responses=error_responses(503))


@router.get("/{id}/alerts", responses=error_responses(404))
@allows("read")
async def list_alerts(
    id: Annotated[str, Path(description="The sensor's id.")],
    request: Request,
    caller: Caller,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> AlertPage:
    """List when a sensor's alerts began and ended, newest first. The latest 100 events are kept.

    They are listed whether or not it has an `alert_url`, and with its present name and tags.
    """
    refuse_unknown(request, "cursor", "limit")
    definition = orjson.loads((await caller.sensors.get(id)).definition)
    labels = {"sensor_name": definition.get("name"), "tags": definition.get("tags", {})}
    records, following = await caller.sensors.alerts(id, cursor=cursor, limit=limit)
    items = [Alert.of(record.model_copy(update=labels)) for record in records]
    return AlertPage(items=items, next_cursor=following)
