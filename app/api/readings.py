"""Stored readings."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.api import tags
from app.api.common import (
    READ,
    ClassInPath,
    GridInPath,
    GroupInPath,
    NodeInPath,
    Range,
    Service,
    Stamp,
)
from app.api.formats import CSV, JSON, OR_CSV, wants_csv
from app.meterfiles.writing import csv_text
from app.services import grids, hierarchy, readings

router = APIRouter(prefix="/v1/grids/{grid}")


class Reading(BaseModel):
    timestamp: Stamp
    value: float
    missing: int = Field(0, description="Only with `partial`: how many nodes the value lacks.")


class Readings(BaseModel):
    resolution: str
    unit: str
    readings: list[Reading]


class NodeRange(Range):
    partial: bool = Field(
        False, description="For `total` or a group: also give the sum where only some nodes reported."
    )


class ClassRange(Range):
    aggregate: readings.Aggregate = "sum"


@router.get(
    "/nodes/{node}/readings",
    dependencies=READ,
    tags=[tags.UPLOADS],
    response_model=Readings,
    responses=OR_CSV,
)
def get_readings(
    grid: GridInPath,
    node: NodeInPath,
    span: Annotated[NodeRange, Query()],
    request: Request,
    backend: Service,
) -> Response:
    """Mean power in the grid's unit, at its resolution. Intervals with no data are left out.

    The node `total` is the metered total, or else the sum wherever every node in service reported.
    """
    return _curve(request, readings.of_node(backend, grid, node, span.start, span.end, partial=span.partial))


@router.get(
    "/groups/{group}/readings",
    dependencies=READ,
    tags=[tags.FORECASTS],
    response_model=Readings,
    responses=OR_CSV,
)
def get_group_readings(
    grid: GridInPath,
    group: GroupInPath,
    span: Annotated[NodeRange, Query()],
    request: Request,
    backend: Service,
) -> Response:
    """The group's own meter, or else the sum wherever all its members in service reported."""
    hierarchy.groups(backend, grid, group)  # refuses a name that is no group's
    return get_readings(grid, group, span, request, backend)


@router.get(
    "/classes/{name}/readings",
    dependencies=READ,
    tags=[tags.FORECASTS],
    response_model=Readings,
    responses=OR_CSV,
)
def get_class_readings(
    grid: GridInPath,
    name: ClassInPath,
    span: Annotated[ClassRange, Query()],
    request: Request,
    backend: Service,
) -> Response:
    """A consumer class's summed or mean load, wherever all its nodes in service reported."""
    return _curve(request, readings.of_class(backend, grid, name, span.aggregate, span.start, span.end))


def _curve(request: Request, curve: readings.Curve) -> Response:
    columns = {"timestamp": grids.clock_of(curve.grid).isos(curve.times), "value": curve.values.tolist()}
    if curve.missing is not None:
        columns["missing"] = curve.missing.tolist()
    rows = zip(*columns.values(), strict=True)
    if wants_csv(request):
        return Response(csv_text(list(columns), rows), media_type=CSV)
    listed = [dict(zip(columns, row, strict=True)) for row in rows]
    reply = {"resolution": curve.grid.resolution, "unit": curve.grid.unit, "readings": listed}
    return Response(orjson.dumps(reply), media_type=JSON)
