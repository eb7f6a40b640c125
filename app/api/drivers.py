"""Stored drivers and their values."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api import tags
from app.api.common import (
    OPERATE,
    READ,
    GridInPath,
    Moment,
    NameInPath,
    Range,
    Service,
    Stamp,
    Strict,
    in_path,
    stamp,
)
from app.api.formats import CSV, JSON, OR_CSV, wants_csv
from app.meterfiles.writing import csv_text
from app.services import drivers, grids
from app.storage.tables import Grid
from app.weather.open_meteo import CREDIT

router = APIRouter(prefix="/v1/grids/{grid}/drivers", tags=[tags.UPLOADS])
DriverInPath = Annotated[NameInPath, in_path("Its name, percent-encoded.", "temperature")]


class Driver(BaseModel):
    name: str
    known_ahead: bool
    fetched: bool = Field(description="Whether it comes from the weather feed.")
    issues: int = Field(description="Stored versions.")
    latest_issue: Stamp | None
    start: Stamp
    end: Stamp


class Drivers(BaseModel):
    drivers: list[Driver]


class DriverChange(Strict):
    model_config = ConfigDict(json_schema_extra={"examples": [{"known_ahead": True}]})

    known_ahead: bool = Field(strict=True, description="Whether values from an origin on may be used.")


class KnownRange(Range):
    known_at: Moment | None = Field(None, description="Only what was known then. Default: now.")


class DriverValue(BaseModel):
    timestamp: Stamp
    value: float


class DriverValues(BaseModel):
    resolution: str
    known_at: Stamp
    credit: str | None = Field(description="To show beside fetched weather.")
    values: list[DriverValue]


@router.get("", dependencies=READ)
def list_drivers(grid: GridInPath, backend: Service) -> Drivers:
    row, found = drivers.listing(backend, grid)
    return Drivers(drivers=[_describe(row, driver) for driver in found])


@router.get("/{driver}/values", dependencies=READ, response_model=DriverValues, responses=OR_CSV)
def get_driver_values(
    grid: GridInPath,
    driver: DriverInPath,
    span: Annotated[KnownRange, Query()],
    request: Request,
    backend: Service,
) -> Response:
    """The latest issue of each interval, at the grid's resolution. Intervals with no value are left out."""
    known = drivers.values(backend, grid, driver, span.start, span.end, span.known_at)
    curve = known.curve
    rows = zip(grids.clock_of(curve.grid).isos(curve.times), curve.values.tolist(), strict=True)
    if wants_csv(request):
        return Response(csv_text(["timestamp", "value"], rows), media_type=CSV)
    reply = {
        "resolution": curve.grid.resolution,
        "known_at": stamp(curve.grid, known.known_at),
        "credit": CREDIT if known.fetched else None,
        "values": [{"timestamp": timestamp, "value": value} for timestamp, value in rows],
    }
    return Response(orjson.dumps(reply), media_type=JSON)


@router.patch("/{driver}", dependencies=OPERATE)
def change_driver(grid: GridInPath, driver: DriverInPath, change: DriverChange, backend: Service) -> Driver:
    """Its values stay. Train again afterwards: a model reads a driver as it was set in its training."""
    return _describe(*drivers.set_known_ahead(backend, grid, driver, change.known_ahead))


def _describe(grid: Grid, driver: drivers.DriverSummary) -> Driver:
    return Driver(
        name=driver.name,
        known_ahead=driver.known_ahead,
        fetched=driver.fetched,
        issues=driver.issues,
        latest_issue=stamp(grid, driver.latest_issue),
        start=stamp(grid, driver.first),
        end=stamp(grid, driver.last_end),
    )
