"""Readings and drivers, in and out."""

from functools import partial
from typing import Annotated

import anyio.to_thread
import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.api import tags, upload_bodies
from app.api.common import (
    INGEST,
    READ,
    ClassInPath,
    GridInPath,
    Moment,
    NodeInPath,
    Range,
    Service,
    Stamp,
    stamp,
)
from app.api.formats import CSV, JSON, OR_CSV, wants_csv
from app.api.upload_bodies import UploadBody
from app.errors import InvalidInput
from app.meterfiles import ReadOptions
from app.meterfiles.contract import Interpretation
from app.meterfiles.writing import csv_text
from app.services import grids, ingest, nodes, readings

router = APIRouter(prefix="/v1/grids/{grid}")
# Uploads wait for threads of their own, so a flood of them leaves the shared ones to forecasts.
# Large ones get fewer: reading one takes several times its size in memory.
LARGE_BYTES = 8 * 2**20
_LANES = {False: anyio.CapacityLimiter(4), True: anyio.CapacityLimiter(1)}


class UploadOptions(ReadOptions):
    dry_run: bool = Field(False, description="Report how the file would be read, and store nothing.")


class DriverOptions(UploadOptions):
    known_ahead: bool | None = Field(
        None,
        description="Whether future values may be used, as with a weather forecast. "
        "Default: as the driver was first uploaded, or true for a new one.",
    )
    issued_at: Moment | None = Field(
        None, description="When these values became known. A forecast uses the latest issued by its origin."
    )


class Upload(BaseModel):
    read: int = Field(description="Readings found in the upload.")
    stored: int = Field(description="The same number, or 0 in a dry run.")
    changed: int = Field(description="How many of them were new, or replaced a different value.")
    skipped: int = Field(description="Values left out; the interpretation says why.")
    nodes: list[str]
    first: Stamp | None
    last: Stamp | None = Field(description="The start of the last reading.")
    interpretation: Interpretation
    warnings: list[str]


class Reading(BaseModel):
    timestamp: Stamp
    value: float
    missing: int = Field(0, description="Only with `partial`: how many nodes the value lacks.")


class Readings(BaseModel):
    resolution: str
    unit: str
    readings: list[Reading]


class NodeRange(Range):
    partial: bool = Field(False, description="For `total`: also give the sum where only some nodes reported.")


class ClassRange(Range):
    aggregate: readings.Aggregate = "sum"


class Driver(BaseModel):
    name: str
    known_ahead: bool
    issues: int = Field(description="Stored versions.")
    latest_issue: Stamp | None
    start: Stamp
    end: Stamp


class Drivers(BaseModel):
    drivers: list[Driver]


@router.post("/readings", dependencies=INGEST, tags=[tags.UPLOADS], openapi_extra=upload_bodies.MANY_NODES)
async def upload_readings(
    grid: GridInPath, body: UploadBody, options: Annotated[UploadOptions, Query()], request: Request
) -> Upload:
    """Upload readings for any number of nodes, as a meter file or JSON.

    The upload is stored whole or not at all. A new value for a stored interval replaces it.
    """
    return await _upload(request, grid, body, options, ingest.Target())


@router.post(
    "/nodes/{node}/readings", dependencies=INGEST, tags=[tags.UPLOADS], openapi_extra=upload_bodies.ONE_NODE
)
async def upload_node_readings(
    grid: GridInPath,
    node: NodeInPath,
    body: UploadBody,
    options: Annotated[UploadOptions, Query()],
    request: Request,
) -> Upload:
    if options.node not in (None, node):
        raise InvalidInput("The option node names another node than the path does. Leave it out.")
    return await _upload(request, grid, body, options.model_copy(update={"node": node}), ingest.Target())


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


@router.post("/drivers", dependencies=INGEST, tags=[tags.UPLOADS], openapi_extra=upload_bodies.DRIVERS)
async def upload_drivers(
    grid: GridInPath, body: UploadBody, options: Annotated[DriverOptions, Query()], request: Request
) -> Upload:
    """Upload outside series that help to forecast, such as temperatures, in the same formats as readings."""
    return await _upload(
        request, grid, body, options, ingest.Target("driver", options.known_ahead, options.issued_at)
    )


@router.get("/drivers", dependencies=READ, tags=[tags.UPLOADS])
def list_drivers(grid: GridInPath, backend: Service) -> Drivers:
    row, drivers = nodes.drivers(backend, grid)
    return Drivers(
        drivers=[
            Driver(
                name=driver.name,
                known_ahead=driver.known_ahead,
                issues=driver.issues,
                latest_issue=stamp(row, driver.latest_issue),
                start=stamp(row, driver.first),
                end=stamp(row, driver.last_end),
            )
            for driver in drivers
        ]
    )


async def _upload(
    request: Request, grid: str, body: bytes, options: UploadOptions, target: ingest.Target
) -> Upload:
    work = partial(
        ingest.upload, request.app.state.backend, grid, body, options, target, dry_run=options.dry_run
    )
    receipt = await anyio.to_thread.run_sync(work, limiter=_LANES[len(body) > LARGE_BYTES])
    if not options.dry_run:
        request.app.state.metrics.count_upload(target.kind, receipt.read)
    return Upload(
        read=receipt.read,
        stored=0 if options.dry_run else receipt.read,
        changed=receipt.changed,
        skipped=sum(receipt.file.interpretation.skipped.values()),
        nodes=[name for name, series in receipt.file.series.items() if len(series)],
        first=stamp(receipt.grid, receipt.first),
        last=stamp(receipt.grid, receipt.last),
        interpretation=receipt.file.interpretation,
        warnings=receipt.warnings,
    )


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
