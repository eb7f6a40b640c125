"""Uploads of readings and drivers, their record, and undoing them."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Annotated, cast

import anyio
from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from app.api import tags, upload_bodies
from app.api.common import (
    GRID_NAME,
    INGEST,
    OPERATE,
    READ,
    GridInPath,
    Id,
    Moment,
    NodeInPath,
    Service,
    Stamp,
    Strict,
    WhoCalls,
    in_path,
    stamp,
)
from app.api.query_options import documented, from_query
from app.api.upload_lanes import KEPT_IN_MEMORY, Body, WaitingBody, in_its_turn
from app.errors import InvalidInput
from app.meterfiles import Doubt, ReadOptions
from app.meterfiles.contract import Interpretation
from app.services import ingest, keys, plain_json, undo, uploads
from app.storage.tables import Grid, UploadRecord

router = APIRouter(prefix="/v1/grids/{grid}")
UploadInPath = Annotated[Id, in_path("The `id` in the reply to an upload, or to a deletion of readings.")]
# Plain posts wait in memory to be stored together, so only a few long ones may at once.
_LONG_POSTS = anyio.Semaphore(4)


class UploadOptions(ReadOptions):
    dry_run: bool = Field(False, description="Report how the file would be read, and store nothing.")
    strict: bool = Field(False, description="Refuse the upload if there is any doubt about it.")
    source: str | None = Field(
        None, pattern=GRID_NAME, description="Read it as this saved source says. Other options amend that."
    )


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
    id: str | None = Field(description="To undo it by. Null in a dry run.")
    read: int = Field(description="Readings found in the upload.")
    stored: int = Field(description="The same number, or 0 in a dry run.")
    changed: int = Field(description="How many of them were new, or replaced a different value.")
    replaced: int = Field(description="Stored readings that it replaced, or in a dry run would replace.")
    skipped: int = Field(description="Values left out; the interpretation says why.")
    nodes: list[str]
    first: Stamp | None
    last: Stamp | None = Field(description="The start of the last reading.")
    interpretation: Interpretation
    doubts: list[Doubt] = Field(
        description="Each choice that the file does not prove. They are warnings too."
    )
    warnings: list[str]


class PastUpload(BaseModel):
    id: str
    kind: uploads.UploadKind
    received_at: Stamp
    key_id: str = Field(
        description="Who sent it: a key's id, `admin` for the setting, or `local` with no key."
    )
    key_name: str | None
    source: str | None
    nodes: list[str] = Field(description=f"The first {uploads.NAMES_KEPT}.")
    node_count: int
    start: Stamp | None
    end: Stamp | None
    read: int
    changed: int
    replaced: int = Field(description="Stored readings that it replaced or deleted.")
    doubts: int
    doubt_texts: list[str] = Field(description="The `why` of each doubt.")
    accepted_at: Stamp | None = Field(description="When someone found it sound in spite of them.")
    accepted_by: str | None
    undone_at: Stamp | None
    undone_by: str | None


class PastUploads(BaseModel):
    uploads: list[PastUpload]


class UploadFilter(Strict):
    limit: int = Field(50, ge=1, le=1000)
    before: Id | None = Field(None, description="The last `id` of the page before.")
    doubtful: bool = Field(False, description="Only those that raised a doubt.")
    replacing: bool = Field(False, description="Only those that replaced or deleted readings.")


class UndoneUpload(PastUpload):
    restored: int = Field(description="Readings that are back.")
    removed: int = Field(description="Readings that are gone, as nothing was stored there before.")
    removed_nodes: list[str] = Field(description="Nodes, or issues of drivers, that only this upload had.")
    warnings: list[str]


@router.post(
    "/readings",
    dependencies=INGEST,
    tags=[tags.UPLOADS],
    openapi_extra=upload_bodies.MANY_NODES | documented(UploadOptions),
)
async def upload_readings(
    grid: GridInPath,
    body: WaitingBody,
    options: Annotated[UploadOptions, from_query(UploadOptions)],
    request: Request,
) -> Upload:
    """Upload readings for any number of nodes, as a meter file or JSON.

    The upload is stored whole or not at all. A new value for a stored interval replaces it.
    """
    return await _upload(request, grid, body, options, ingest.Target())


@router.post(
    "/nodes/{node}/readings",
    dependencies=INGEST,
    tags=[tags.UPLOADS],
    openapi_extra=upload_bodies.ONE_NODE | documented(UploadOptions),
)
async def upload_node_readings(
    grid: GridInPath,
    node: NodeInPath,
    body: WaitingBody,
    options: Annotated[UploadOptions, from_query(UploadOptions)],
    request: Request,
) -> Upload:
    if options.node not in (None, node):
        raise InvalidInput("The option node names another node than the path does. Leave it out.")
    return await _upload(request, grid, body, options.model_copy(update={"node": node}), ingest.Target())


@router.post(
    "/drivers",
    dependencies=INGEST,
    tags=[tags.UPLOADS],
    openapi_extra=upload_bodies.DRIVERS | documented(DriverOptions),
)
async def upload_drivers(
    grid: GridInPath,
    body: WaitingBody,
    options: Annotated[DriverOptions, from_query(DriverOptions)],
    request: Request,
) -> Upload:
    """Upload outside series that help to forecast, such as temperatures, in the same formats as readings."""
    return await _upload(
        request, grid, body, options, ingest.Target("driver", options.known_ahead, options.issued_at)
    )


@router.get("/uploads", dependencies=READ, tags=[tags.UPLOADS])
def list_uploads(grid: GridInPath, wanted: Annotated[UploadFilter, Query()], backend: Service) -> PastUploads:
    """Uploads and deletions of readings, newest first, for as long as they can be undone."""
    row, records = uploads.listing(backend, grid, **dict(wanted))
    key_names = keys.names(backend)
    return PastUploads(uploads=[_describe(row, record, key_names) for record in records])


@router.post("/uploads/{upload_id}/accept", dependencies=OPERATE, tags=[tags.UPLOADS])
def accept_upload(
    grid: GridInPath, upload_id: UploadInPath, backend: Service, caller: WhoCalls
) -> PastUpload:
    """Put on record that it was read rightly, in spite of its doubts. No reading changes."""
    return _describe(*uploads.accept(backend, grid, upload_id, caller.id), keys.names(backend))


@router.post("/uploads/{upload_id}/undo", dependencies=OPERATE, tags=[tags.REMOVING])
def undo_upload(
    grid: GridInPath, upload_id: UploadInPath, backend: Service, caller: WhoCalls
) -> UndoneUpload:
    """Bring back the readings that it replaced or deleted, and remove those that it added.

    Intervals that a later upload gave values for keep those.
    """
    done = undo.undo(backend, grid, upload_id, caller.id)
    return UndoneUpload(
        **dict(_describe(done.grid, done.record, keys.names(backend))),
        restored=done.restored,
        removed=done.removed,
        removed_nodes=done.removed_series,
        warnings=done.warnings,
    )


async def _upload(
    request: Request, grid: str, body: Body, options: UploadOptions, target: ingest.Target
) -> Upload:
    handling = ingest.Handling(request.scope["caller"].id, options.dry_run, options.strict, options.source)

    def work(data: bytes, memory: int) -> ingest.Receipt:
        backend = request.app.state.backend
        return ingest.upload(backend, grid, data, options, target, replace(handling, memory=memory))

    receipt = None
    if (
        target.kind == "node"
        and body.size <= plain_json.MAX_BYTES
        and plain_json.OPENING.match(body.read(200))
    ):
        async with _LONG_POSTS if body.size > KEPT_IN_MEMORY else nullcontext():
            receipt = await request.app.state.posts.try_to_store(
                request, grid, body.read(), options, handling
            )
    if receipt is None:
        receipt = await in_its_turn(body, work)
    entry = receipt.entry
    if not options.dry_run:
        request.app.state.metrics.count_upload(target.kind, entry.read)
    return Upload(
        id=entry.id,
        read=entry.read,
        stored=0 if options.dry_run else entry.read,
        changed=0 if options.dry_run else entry.changed,
        replaced=entry.replaced,
        skipped=sum(receipt.interpretation.skipped.values()),
        nodes=list(entry.names),
        first=stamp(receipt.grid, entry.first_start),
        last=stamp(receipt.grid, entry.last_start),
        interpretation=receipt.interpretation,
        doubts=receipt.doubts,
        warnings=receipt.warnings,
    )


def _describe(grid: Grid, record: UploadRecord, key_names: dict[str, str]) -> PastUpload:
    return PastUpload(
        id=record.id,
        kind=cast(uploads.UploadKind, record.kind),
        received_at=stamp(grid, record.received_at),
        key_id=record.key_id,
        key_name=key_names.get(record.key_id),
        source=record.source,
        nodes=record.names,
        node_count=record.series_count,
        start=stamp(grid, record.first_start),
        end=stamp(grid, record.last_end),
        read=record.read,
        changed=record.changed,
        replaced=record.replaced,
        doubts=record.doubts,
        doubt_texts=record.doubt_texts or [],
        accepted_at=stamp(grid, record.accepted_at),
        accepted_by=record.accepted_by,
        undone_at=stamp(grid, record.undone_at),
        undone_by=record.undone_by,
    )
