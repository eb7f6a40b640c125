"""Issued forecasts."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, Id, Range, Service, Stamp, Text, in_path, stamp
from app.api.forecast_responses import Presentation, render
from app.api.forecast_schemas import Forecast, ForecastRequest
from app.api.formats import OR_CSV
from app.services import issued
from app.storage.tables import Grid, IssuedForecast

router = APIRouter(prefix="/v1/grids/{grid}/issued-forecasts", tags=[tags.FORECASTS])


class IssueRequest(ForecastRequest):
    model_config = ConfigDict(json_schema_extra={"examples": [{"horizon": "PT24H"}]})


class IssuedSummary(BaseModel):
    id: str
    issued_at: Stamp
    trigger: str
    model_id: str | None
    origin: Stamp
    start: Stamp
    end: Stamp


class IssuedList(BaseModel):
    issued_forecasts: list[IssuedSummary]


class IssuedFilter(Range):
    limit: int = Field(50, ge=1, le=1000)


class NodeFilter(Presentation):
    node: Text | None = Field(None, description="Leave out every other node and group. The total stays.")


class Issued(Forecast):
    id: str
    issued_at: Stamp


def _summary(grid: Grid, record: IssuedForecast) -> IssuedSummary:
    return IssuedSummary(
        id=record.id,
        issued_at=stamp(grid, record.issued_at),
        trigger=record.trigger,
        model_id=record.model_id,
        origin=stamp(grid, record.origin),
        start=stamp(grid, record.starts_at),
        end=stamp(grid, record.ends_at),
    )


@router.post("", status_code=201, dependencies=OPERATE)
def issue_forecast(grid: GridInPath, backend: Service, asked: IssueRequest | None = None) -> IssuedSummary:
    """Make a forecast and keep it unchanged, to be scored as readings arrive. A schedule can do it daily."""
    return _summary(*issued.issue(backend, grid, (asked or IssueRequest()).question()))


@router.get("", dependencies=READ)
def list_issued_forecasts(
    grid: GridInPath, wanted: Annotated[IssuedFilter, Query()], backend: Service
) -> IssuedList:
    """Those that forecast any part of a range, the last issued first."""
    row, records = issued.listing(backend, grid, wanted.start, wanted.end, wanted.limit)
    return IssuedList(issued_forecasts=[_summary(row, record) for record in records])


@router.get("/{issued_id}", dependencies=READ, response_model=Issued, responses=OR_CSV)
def get_issued_forecast(
    grid: GridInPath,
    issued_id: Annotated[Id, in_path("Its id, or `latest`.", issued.LATEST)],
    asked: Annotated[NodeFilter, Query()],
    request: Request,
    backend: Service,
) -> Response:
    reply = issued.get(backend, grid, issued_id)
    if asked.node is not None:
        for kind in ("nodes", "groups"):
            reply[kind] = {name: band for name, band in reply.get(kind, {}).items() if name == asked.node}
        reply["node_count"] = len(reply["nodes"])
    layout = asked.table_layout(request)
    return render(reply, grid, "issued-forecast", layout, asked.digits, with_quantiles=False).response()
