"""Record, change and delete events. Nothing is overwritten: each change is a new version."""

import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy.orm import Session

from app.errors import InvalidInput, NotFound
from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.services import event_rules, grids
from app.services.backend import Backend
from app.services.keys import Caller
from app.storage import events, former_names
from app.storage.tables import ApiKey, EventVersion, Grid
from app.timeseries.arrays import WEEK

History = list[EventVersion]  # of one event, oldest first
_CONTENT = ("event_id", "kind", "node", "to_node", "starts_at", "ends_at", "size", "note")


@dataclass(frozen=True)
class Recorded:
    grid: Grid
    history: History
    overlaps: list[str]  # the ids of other events on its nodes at the same time


def create(backend: Backend, grid_name: str, fields: Mapping[str, Any], caller: Caller) -> Recorded:
    with backend.database.write() as session:
        return record(session, grids.lock(session, grid_name), fields, caller)


def record(session: Session, grid: Grid, fields: Mapping[str, Any], caller: Caller) -> Recorded:
    """The grid must be locked."""
    row = EventVersion(event_id=uuid.uuid4().hex, kind=fields["kind"], size={}, deleted=False)
    issued_at = grids.instant_in(grid, fields.get("issued_at"))
    row.issued_at = ALWAYS_KNOWN if issued_at is None else issued_at
    return _store(session, grid, [row], fields, caller)


def change(
    backend: Backend, grid_name: str, event_id: str, fields: Mapping[str, Any], caller: Caller
) -> Recorded:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        history = _standing(session, grid, event_id)
        if fields.get("kind", history[-1].kind) != history[-1].kind:
            raise InvalidInput("kind: an event keeps its kind. Delete it, and record another.")
        row = _successor(history, _issue_time(session, grid, history, fields.get("issued_at")))
        return _store(session, grid, [*history, row], fields, caller)


def delete(
    backend: Backend, grid_name: str, event_id: str, issued_at: datetime | None, caller: Caller
) -> None:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        history = _standing(session, grid, event_id)
        row = _successor(history, _issue_time(session, grid, history, issued_at), deleted=True)
        _append(session, grid, row, caller)


def withdraw(session: Session, grid: Grid, histories: list[History], caller: Caller) -> None:
    """Delete events at every origin, as the node that they name is gone from every origin."""
    for history in histories:
        if not (history[-1].deleted and history[-1].issued_at == ALWAYS_KNOWN):
            _append(session, grid, _successor(history, ALWAYS_KNOWN, deleted=True), caller)


def of_node(session: Session, grid: Grid, name: str) -> list[History]:
    found = events.histories(session, grid, events.naming(name))
    return [history for history in found if name in (history[-1].node, history[-1].to_node)]


def get(backend: Backend, grid_name: str, event_id: str, *, or_deleted: bool = False) -> tuple[Grid, History]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        return grid, (_find if or_deleted else _standing)(session, grid, event_id)


def listing(
    backend: Backend,
    grid_name: str,
    *,
    start: datetime | None = None,
    end: datetime | None = None,
    node: str | None = None,
    deleted: bool = False,
) -> tuple[Grid, list[History]]:
    """Those that touch a range, in order of start."""
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        low, high = grids.range_in(grid, start, end)
        if node is None:
            found = events.histories(session, grid, events.overlapping(low, high))
        else:
            found = of_node(session, grid, former_names.of_grid(session, grid).get(node, node))
    found = [
        history
        for history in found
        if events.event_of(history[-1]).overlaps(low, high) and (deleted or not history[-1].deleted)
    ]
    return grid, sorted(found, key=lambda history: history[-1].starts_at)


def _store(
    session: Session, grid: Grid, history: History, fields: Mapping[str, Any], caller: Caller
) -> Recorded:
    """Lays the fields over the last version, which is new, and stores it."""
    row, present_names = history[-1], former_names.of_grid(session, grid)
    for field, column in (("node", "node"), ("to", "to_node")):
        if field in fields:
            setattr(row, column, present_names.get(fields[field], fields[field]))
    for field, column in (("start", "starts_at"), ("end", "ends_at")):
        if field in fields:
            setattr(row, column, grids.instant_in(grid, fields[field]))
    sizes = row.size | {field: fields[field] for field in event_rules.SIZES if field in fields}
    row.size = {field: size for field, size in sizes.items() if size is not None}
    row.note = fields.get("note", row.note)
    event_rules.check(session, grid, row)
    overlaps = [other.event_id for other in event_rules.standing(session, grid, events.event_of(row))]
    _append(session, grid, row, caller)
    return Recorded(grid, history, overlaps)


def _append(session: Session, grid: Grid, row: EventVersion, caller: Caller) -> None:
    key = session.get(ApiKey, caller.id)
    row.made_at, row.key_id, row.made_by = time.time(), caller.id, key.name if key else caller.id
    events.append(session, grid, row)
    grids.mark_changed(grid)


def _successor(history: History, issued_at: int, *, deleted: bool = False) -> EventVersion:
    content = {column: getattr(history[-1], column) for column in _CONTENT}
    return EventVersion(**content, issued_at=issued_at, deleted=deleted)


def _issue_time(session: Session, grid: Grid, history: History, given: datetime | None) -> int:
    """When a change becomes known. An event with no issue time was always known, and so are its changes."""
    if (instant := grids.instant_in(grid, given)) is not None:
        return instant
    if history[-1].issued_at == ALWAYS_KNOWN:
        return ALWAYS_KNOWN
    return max(_present(session, grid), min(version.issued_at for version in history))


def _present(session: Session, grid: Grid) -> int:
    """Now; but a grid whose readings ended long ago is being replayed, and its present is their end."""
    now, end = int(time.time()), grids.overview_of(session, grid).last_end
    return grids.clock_of(grid).floor(end) if end is not None and end < now - WEEK else now


def _find(session: Session, grid: Grid, event_id: str) -> History:
    found = events.histories(session, grid, EventVersion.event_id == event_id)
    if not found:
        raise NotFound(
            f"Grid {grid.name!r} has no event {event_id!r}. GET /v1/grids/{grid.name}/events lists them."
        )
    return found[0]


def _standing(session: Session, grid: Grid, event_id: str) -> History:
    history = _find(session, grid, event_id)
    if (last := history[-1]).deleted:
        when = grids.clock_of(grid).iso(int(last.made_at))
        raise NotFound(f"Event {event_id} was deleted by {last.made_by!r} at {when}. Record a new one.")
    return history
