"""Liveness, readiness and metrics."""

from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel

from app.api import tags
from app.api.common import READ, Service, WhoCalls
from app.services import health

router = APIRouter(tags=[tags.SERVICE])


class Alive(BaseModel):
    status: Literal["ok"] = "ok"


class Ready(Alive):
    workers: int


@router.get("/healthz")
async def check_alive() -> Alive:
    return Alive()


@router.get("/readyz")
def check_ready(backend: Service) -> Ready:
    """Queries the database, writes to the model folder, and looks for a worker if this process runs one."""
    return Ready(workers=health.check_ready(backend))


@router.get("/metrics", dependencies=READ, response_class=PlainTextResponse)
def get_metrics(request: Request, backend: Service, caller: WhoCalls) -> PlainTextResponse:
    """For Prometheus. A scraper needs a key on another machine, or with NODALCAST_METRICS_NEED_KEY."""
    exposition = request.app.state.metrics.exposition(backend, caller.grids)
    return PlainTextResponse(exposition, media_type="text/plain; version=0.0.4")
