from contextlib import suppress

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from service.api.metrics.exposition import Exposition
from service.http.scopes import allows
from workers.errors import UnavailableError
from workers.store.connection.capacity import read_memory
from workers.store.monitoring.metrics import read_figures

router = APIRouter(tags=["health"])


@router.get("/metrics", response_class=PlainTextResponse)
@allows("read")
async def get_metrics(request: Request) -> Response:
    """Report on the whole service, in Prometheus's text format. Any tenant may read it."""
    store = request.app.state.backend.store
    with suppress(UnavailableError):  # a store that takes no writes can still be read
        await request.app.state.request_counts.flush(store)
    text = generate_latest(Exposition(await read_figures(store), await read_memory(store)))
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
