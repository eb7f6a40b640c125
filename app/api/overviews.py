"""Replies that are shaped for a screen: one series over time, and all series in brief."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from app.api import tags
from app.api.common import READ, GridInPath, Moment, NodeInPath, Service, Stamp, Text, example_of
from app.api.forecast_schemas import Heading, Period
from app.api.formats import JSON
from app.services import forecast_reply, grids, loading, timeline
from app.services.forecast_selection import Selection

router = APIRouter(prefix="/v1/grids/{grid}", tags=[tags.FORECASTS], dependencies=READ)


class Timeline(BaseModel):
    resolution: str
    unit: str
    timestamps: list[Stamp] = Field(description="Every interval of the range.")
    actual: list[float | None]
    missing: list[int] = Field(
        description="How many nodes a sum lacks, for want of a reading or for a spike."
    )
    issued: list[float | None] = Field(description="The forecast that stood for each interval.")
    issued_quantiles: dict[str, list[float | None]]
    has_all_issues: bool = Field(
        description="False if the range has too many, and only the latest were read."
    )


class LoadingRequest(Period):
    group: Text | None = Field(None, description="Only what lies under this group.")
    depth: int | None = Field(None, ge=1, description="Only so many levels down: 1 is the direct members.")
    limit: int | None = Field(None, ge=0, description="The most rows to show. Default: all.")


class LoadingRow(BaseModel):
    name: str
    kind: Literal["node", "group"]
    parent: str
    capacity: float | None
    peak: float = Field(description="The highest value of the forecast.")
    peak_at: Stamp
    upper: float = Field(description="The highest P90.")
    loading: float | None = Field(description="The largest flow, either way, over the capacity: 1 is full.")
    share: float | None = Field(description="The mean participation factor, in the grid's total.")
    fallback: str | None
    values: list[float] = Field(description="For each column, the value that is furthest from zero.")
    shares: list[float | None] | None = Field(description="For each column, the mean participation factor.")


class Loading(Heading):
    columns: list[Stamp] = Field(description="Where each starts: every hour, or fewer over a long period.")
    count: int = Field(description="The rows there would be with no `limit`.")
    rows: list[LoadingRow] = Field(description="The most loaded first, and then the largest.")


@router.get("/nodes/{node}/timeline", response_model=Timeline)
def get_timeline(
    grid: GridInPath,
    node: NodeInPath,
    start: Annotated[
        Moment, Query(description="With no offset, on the grid's clock.", **example_of("2007-10-29T00:00"))
    ],
    end: Annotated[Moment, Query(description="Exclusive.", **example_of("2007-11-01T00:00"))],
    backend: Service,
) -> Response:
    """The readings of a node, a group or `total`, beside the issued forecasts that live accuracy scores."""
    found = timeline.of_series(backend, grid, node, start, end)
    reply = {
        "resolution": found.grid.resolution,
        "unit": found.grid.unit,
        "timestamps": grids.clock_of(found.grid).isos(found.times),
        "actual": found.actual,
        "missing": found.missing,
        "issued": found.issued,
        "issued_quantiles": found.issued_quantiles,
        "has_all_issues": found.has_all_issues,
    }
    return Response(forecast_reply.as_json(reply), media_type=JSON)


@router.get("/loading", response_model=Loading)
def get_loading(grid: GridInPath, asked: Annotated[LoadingRequest, Query()], backend: Service) -> Response:
    """The forecast in brief: a row for each group and node, with its peak, its share and its hours."""
    selection = Selection(group=asked.group, depth=asked.depth)
    reply = loading.report(backend, grids.get(backend, grid), asked.question(), selection, asked.limit)
    return Response(forecast_reply.as_json(reply), media_type=JSON)
