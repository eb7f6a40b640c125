"""Events: what operators know, and the readings cannot tell."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, Id, Moment, Service, WhoCalls, in_path, stamp
from app.api.event_schemas import (
    EventChange,
    EventFilter,
    Events,
    EventVersions,
    NewEvent,
    RecordedEvent,
    StoredEvent,
)
from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.services import events
from app.storage.tables import Grid

router = APIRouter(prefix="/v1/grids/{grid}/events", tags=[tags.FORECASTS])
EventInPath = Annotated[Id, in_path("The event's id.")]


@router.post("", status_code=201, dependencies=OPERATE)
def create_event(grid: GridInPath, event: NewEvent, backend: Service, caller: WhoCalls) -> RecordedEvent:
    """Record a shutdown, a transfer, an override... It takes effect at once, with no training."""
    return _recorded(events.create(backend, grid, event.model_dump(exclude_unset=True), caller))


@router.get("", dependencies=READ)
def list_events(grid: GridInPath, wanted: Annotated[EventFilter, Query()], backend: Service) -> Events:
    """Those that touch a range, in order of start."""
    row, found = events.listing(backend, grid, **wanted.model_dump())
    return Events(events=[StoredEvent(**_fields(row, history)) for history in found])


@router.get("/{event_id}", dependencies=READ)
def get_event(grid: GridInPath, event_id: EventInPath, backend: Service) -> StoredEvent:
    return StoredEvent(**_fields(*events.get(backend, grid, event_id)))


@router.get("/{event_id}/versions", dependencies=READ)
def list_event_versions(grid: GridInPath, event_id: EventInPath, backend: Service) -> EventVersions:
    """Who recorded, changed or deleted it, and when. Oldest first."""
    row, history = events.get(backend, grid, event_id, or_deleted=True)
    return EventVersions(versions=[StoredEvent(**_fields(row, [history[0], one])) for one in history])


@router.patch("/{event_id}", dependencies=OPERATE)
def update_event(
    grid: GridInPath, event_id: EventInPath, change: EventChange, backend: Service, caller: WhoCalls
) -> RecordedEvent:
    return _recorded(events.change(backend, grid, event_id, change.model_dump(exclude_unset=True), caller))


@router.delete("/{event_id}", status_code=204, dependencies=OPERATE)
def delete_event(
    grid: GridInPath,
    event_id: EventInPath,
    backend: Service,
    caller: WhoCalls,
    issued_at: Annotated[Moment | None, Query(description="When that became known, as in a change.")] = None,
) -> None:
    """For an event that never happened. If one is merely over, give it an `end`. Its versions are kept."""
    events.delete(backend, grid, event_id, issued_at, caller)


def _recorded(recorded: events.Recorded) -> RecordedEvent:
    return RecordedEvent(**_fields(recorded.grid, recorded.history), overlaps=recorded.overlaps)


def _fields(grid: Grid, history: events.History) -> dict[str, Any]:
    first, last = history[0], history[-1]
    return last.size | {
        "id": last.event_id,
        "kind": last.kind,
        "node": last.node,
        "to": last.to_node,
        "start": stamp(grid, last.starts_at),
        "end": stamp(grid, last.ends_at),
        "note": last.note,
        "issued_at": None if last.issued_at == ALWAYS_KNOWN else stamp(grid, last.issued_at),
        "deleted": last.deleted,
        "created_at": stamp(grid, first.made_at),
        "created_by": first.made_by,
        "changed_at": stamp(grid, last.made_at),
        "changed_by": last.made_by,
        "key_id": last.key_id,
    }
