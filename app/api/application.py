"""Put the routers, the guards and the worker together."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from app import dashboard, heap, logs
from app.api import (
    drivers,
    events,
    forecasts,
    grids,
    health,
    hierarchy,
    insights,
    issued,
    jobs,
    keys,
    methods,
    models,
    nodes,
    notices,
    overloads,
    overviews,
    problems,
    readings,
    removals,
    retention,
    scenarios,
    schedules,
    sources,
    studies,
    tags,
    uploads,
    weather,
    webhooks,
)
from app.api.conventions import Conventions
from app.api.gate import Gate, Keys
from app.api.metrics import Metrics
from app.api.observer import Observer
from app.api.paths import KeepEscapedSlashes
from app.api.post_queue import PostQueue
from app.api.prefix import UnderPrefix
from app.api.unknown_options import refuse_unknown
from app.jobs.supervisor import embedded_worker
from app.services.backend import Backend
from app.settings import Settings

# How long a forecast may keep the interpreter from a post, which needs it dozens of times.
_TURN_SECONDS = 0.001
RESOURCES = (
    grids,
    uploads,
    readings,
    drivers,
    weather,
    nodes,
    notices,
    sources,
    hierarchy,
    methods,
    jobs,
    forecasts,
    scenarios,
    overloads,
    overviews,
    events,
    issued,
    insights,
    studies,
    models,
    schedules,
    retention,
    webhooks,
    removals,
    health,
    keys,
)


def create_app(settings: Settings) -> FastAPI:
    app = FastAPIOffline(
        title="Nodalcast",
        summary="Day-ahead load forecasts for a grid and each of its nodes. The dashboard is at /.",
        version=version("nodalcast"),
        lifespan=_lifespan,
        dependencies=[Depends(refuse_unknown)],
        redoc_url=None,
        openapi_tags=tags.SECTIONS,
        responses=problems.DOCUMENTED,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    app.state.backend = backend = Backend(settings)
    app.state.metrics, app.state.keys = Metrics(), Keys(backend)
    app.state.posts = PostQueue(backend)
    for resource in RESOURCES:
        app.include_router(resource.router)
    dashboard.mount(app)
    problems.install(app)
    _document_methods(app)

    # The last one added sees a request first.
    app.add_middleware(Conventions, router=app.router)
    app.add_middleware(Gate, backend=backend, api_keys=app.state.keys)
    app.add_middleware(KeepEscapedSlashes)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Content-Disposition", "ETag", "Location", "Retry-After", "X-Request-ID"],
        )
    app.add_middleware(Observer, metrics=app.state.metrics)
    app.add_middleware(UnderPrefix, prefix=settings.root_path)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    from threadpoolctl import threadpool_limits

    heap.share_among_threads()
    backend: Backend = app.state.backend
    logs.configure(backend.settings.log_level)
    backend.migrate()
    sys.setswitchinterval(_TURN_SECONDS)
    gc.freeze()  # or each full collection walks all imported code, and holds up every request
    with ExitStack() as running:
        running.callback(backend.close)
        running.enter_context(threadpool_limits(1))  # requests run side by side already
        if backend.settings.embedded_worker:
            running.enter_context(embedded_worker(backend.settings))
        yield


def _document_methods(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        schema = generate()
        methods.document_options(schema)
        return schema

    app.openapi = openapi  # type: ignore[method-assign]
