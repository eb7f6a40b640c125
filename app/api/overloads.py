"""Overloads."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.api import tags
from app.api.common import READ, GridInPath, Service
from app.api.forecast_schemas import Period
from app.api.formats import CSV, JSON, OR_CSV, wants_csv
from app.services import grids, overloads

router = APIRouter(prefix="/v1/grids/{grid}", tags=[tags.FORECASTS], dependencies=READ)


class OverloadRequest(Period):
    probability: float = Field(
        overloads.DEFAULT_PROBABILITY,
        ge=0.01,
        le=0.99,
        description="The least that puts an interval at risk.",
    )


@router.get("/overloads", response_model=overloads.Overloads, responses=OR_CSV)
def list_overloads(
    grid: GridInPath, asked: Annotated[OverloadRequest, Query()], request: Request, backend: Service
) -> Response:
    """The nodes and groups that may pass their `capacity`, in either direction of flow.

    With no `origin`, `horizon` or `day`, it covers the next 24 hours by the clock.
    """
    found = overloads.report(backend, grids.get(backend, grid), asked.question(), asked.probability)
    if wants_csv(request):
        return Response(overloads.as_csv(found), media_type=CSV)
    return Response(found.model_dump_json(), media_type=JSON)
