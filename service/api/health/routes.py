from fastapi import APIRouter, Request

from service.api.health.schemas import Liveness, Readiness
from service.http.errors import error_responses
from workers.errors import UnavailableError
from workers.store.backend import Backend

router = APIRouter(tags=["health"])


@router.head("/healthz", include_in_schema=False)  # as uptime monitors ask
@router.get("/healthz")
async def check_liveness() -> Liveness:
    """Answer as long as the process does, whatever the state of the store."""
    return Liveness(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=error_responses(503), response_model_exclude_none=True)
async def check_readiness(request: Request) -> Readiness:
    """Answer 200 if a job would be accepted now, and otherwise 503 with the reason.

    A fault of the database that needs somebody to act, such as a read-only server, gives 503 too.
    """
    backend: Backend = request.app.state.backend
    workers, warnings = await backend.readiness.run()
    if workers < (needed := backend.settings.min_workers):
        raise UnavailableError(f"{workers} workers are alive, and min_workers is {needed}.")
    return Readiness(status="ready", workers=workers, warnings=warnings or None)
