from fastapi import APIRouter, Request

from service.api.health.schemas import Liveness, Readiness
from service.http.errors import error_responses
from workers.errors import UnavailableError
from workers.store.backend import Backend
from workers.store.monitoring.readiness import live_workers

router = APIRouter(tags=["health"])


@router.head("/healthz", include_in_schema=False)  # as uptime monitors ask
@router.get("/healthz")
async def check_liveness() -> Liveness:
    """Answer as long as the process does, whatever the state of the store."""
    return Liveness(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=error_responses(503))
async def check_readiness(request: Request) -> Readiness:
    """Answer 200 if a job would be accepted now, and otherwise 503 with the reason."""
    backend: Backend = request.app.state.backend
    workers, needed = await live_workers(backend.store), backend.settings.min_workers
    if workers < needed:
        raise UnavailableError(f"{workers} workers are alive, and min_workers is {needed}.")
    return Readiness(status="ready", workers=workers)
