"""The ASGI application: its routers, its middleware and its background tasks."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from service.api.alerts.routes import router as alerts
from service.api.encoding.routes import router as encoding
from service.api.examples.routes import router as examples
from service.api.features.routes import router as features
from service.api.health.routes import router as health
from service.api.jobs.routes import router as jobs
from service.api.lorawan.routes import router as lorawan
from service.api.matrices.routes import router as matrices
from service.api.metrics.routes import router as metrics
from service.api.priors.routes import router as priors
from service.api.results.routes import router as results
from service.api.sensors.assembly import release_forever
from service.api.sensors.routes import router as sensors
from service.api.signal.routes import router as signal
from service.api.solvers.routes import router as solvers
from service.api.uplinks.routes import router as uplinks
from service.api.webhooks.event import event_json
from service.api.webhooks.routes import router as webhooks
from service.console.routes import router as console
from service.http.errors import add_error_handlers
from service.http.file_slots import FileSlots
from service.http.openapi import DESCRIPTION, complete_schema
from service.http.scopes import check_scope
from service.middleware.access_log import AccessLog
from service.middleware.admission import Admission
from service.middleware.normalizing import JoinedHeaders, RootPath
from workers.settings import Settings
from workers.store.backend import Backend, open_backend
from workers.store.connection.capacity import warn_of_filling
from workers.store.connection.sentinels import follow_sentinels
from workers.store.jobs.sweep import apply_retention, sweep_forever
from workers.store.monitoring.durability import warn_of_risks
from workers.store.monitoring.metrics import FLUSH_SECONDS, RequestCounts
from workers.store.upkeep import tend_features, tend_history
from workers.webhooks.delivery import WebhookDelivery

API_VERSION = "1"

# Routes are tried in order, and most requests bring frames or ask for jobs.
ROUTERS = (
    uplinks,
    jobs,
    alerts,
    console,
    encoding,
    examples,
    features,
    health,
    lorawan,
    matrices,
    metrics,
    priors,
    results,
    sensors,
    signal,
    solvers,
    webhooks,
)


def _start_background_tasks(backend: Backend, request_counts: RequestCounts) -> None:
    settings, store, tasks = backend.settings, backend.store, backend.tasks
    tasks.start(backend.completions.listen(store))
    tasks.start(sweep_forever(store))
    tasks.start(release_forever(backend))
    tasks.start(apply_retention(store, settings))
    tasks.start(follow_sentinels(store))
    tasks.start(warn_of_risks(store, settings))
    tasks.start(warn_of_filling(store))
    tasks.start(request_counts.flush_forever(store))
    tasks.start(backend.keeper.run())
    if backend.database:
        tasks.start(tend_history(store, backend.database, settings))
        tasks.start(tend_features(backend.database))
    if settings.webhook_hosts:
        delivery = WebhookDelivery(store, settings, event_json, database=backend.database)
        tasks.start(delivery.run(tasks))


def create_app(settings: Settings) -> FastAPI:
    request_counts = RequestCounts()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with open_backend(settings) as backend:
            app.state.backend = backend
            _start_background_tasks(backend, request_counts)
            yield
            last_flush = backend.tasks.start(request_counts.flush(backend.store))
            await asyncio.wait([last_flush], timeout=FLUSH_SECONDS)

    app = FastAPIOffline(
        title="qcs",
        summary="Recover signals from one-bit and few-bit compressed measurements.",
        description=DESCRIPTION,
        version=API_VERSION,
        license_info={"name": "MIT", "identifier": "MIT"},
        lifespan=lifespan,
        dependencies=[Depends(check_scope)],
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.request_counts = request_counts
    app.state.file_slots = FileSlots()
    app.add_middleware(Admission, settings=settings)
    app.add_middleware(AccessLog, counts=request_counts)
    app.add_middleware(JoinedHeaders)
    if settings.root_path:
        app.add_middleware(RootPath, prefix=settings.root_path)
    add_error_handlers(app)
    for router in ROUTERS:
        app.include_router(router)
    complete_schema(app)
    return app
