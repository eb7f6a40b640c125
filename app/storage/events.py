"""The versions of a grid's events, as rows and as the forecasting core takes them."""

from collections.abc import Sequence
from typing import cast

from sqlalchemy import ColumnElement, func, select, update
from sqlalchemy.orm import Session

from app.forecasting.inputs.events import FOR_GOOD, Event, EventIssue, EventKind
from app.storage.tables import EventVersion, Grid


def histories(session: Session, grid: Grid, *conditions: ColumnElement[bool]) -> list[list[EventVersion]]:
    """All versions, oldest first, of each event that has ever met the conditions."""
    rows = _versions(session, grid, *conditions)
    by_event: dict[str, list[EventVersion]] = {}
    for row in rows:
        by_event.setdefault(row.event_id, []).append(row)
    return list(by_event.values())


def issues(session: Session, grid: Grid, start: int, end: int) -> list[EventIssue]:
    """Of the events that have ever touched a range."""
    rows = _versions(session, grid, overlapping(start, end))
    return [EventIssue(row.issued_at, event_of(row), row.deleted) for row in rows]


def overlapping(start: int, end: int) -> ColumnElement[bool]:
    return (EventVersion.starts_at < end) & (func.coalesce(EventVersion.ends_at, FOR_GOOD) > start)


def naming(*names: str) -> ColumnElement[bool]:
    return EventVersion.node.in_(names) | EventVersion.to_node.in_(names)


def event_of(row: EventVersion) -> Event:
    value = row.size.get("value", [])
    return Event(
        id=row.event_id,
        kind=cast(EventKind, row.kind),
        node=row.node,
        start=row.starts_at,
        end=FOR_GOOD if row.ends_at is None else row.ends_at,
        factor=row.size.get("factor", 1.0),
        amount=row.size.get("amount", 0.0),
        to=row.to_node,
        fraction=row.size.get("fraction", 0.0),
        values=tuple(value) if isinstance(value, list) else (value,),
        note=row.note,
    )


def append(session: Session, grid: Grid, row: EventVersion) -> None:
    """The grid must be locked."""
    last = session.scalar(select(func.max(EventVersion.number)).where(EventVersion.grid_id == grid.id))
    row.grid_id, row.number = grid.id, (last or 0) + 1
    session.add(row)
    session.flush()


def rename(session: Session, grid: Grid, old: str, new: str) -> None:
    """In every version, so that a forecast from a past origin finds the node too."""
    for column in (EventVersion.node, EventVersion.to_node):
        session.execute(
            update(EventVersion).where(EventVersion.grid_id == grid.id, column == old).values({column: new})
        )


def _versions(session: Session, grid: Grid, *conditions: ColumnElement[bool]) -> Sequence[EventVersion]:
    of_grid = EventVersion.grid_id == grid.id
    wanted = select(EventVersion.event_id).where(of_grid, *conditions).correlate(None)
    rows = select(EventVersion).where(of_grid, EventVersion.event_id.in_(wanted))
    return session.scalars(rows.order_by(EventVersion.number)).all()
