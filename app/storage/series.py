"""Nodes and drivers, kept in step with their readings."""

from collections import namedtuple
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Literal, cast

import numpy as np
from sqlalchemy import ColumnElement, Select, delete, select
from sqlalchemy.orm import Session

from app.storage import edits, summaries, tables
from app.storage import readings as bulk
from app.storage.tables import Grid, Series
from app.timeseries import lanes
from app.timeseries.arrays import blocks
from app.timeseries.readings import Readings

Kind = Literal["node", "driver"]
EARLIEST, LATEST = -(2**40), 2**40
_NAMES_PER_QUERY = 500
_Plain = namedtuple("_Plain", Series.__table__.c.keys())  # type: ignore[misc]


def of_grid(session: Session, grid: Grid, kind: Kind, *conditions: ColumnElement[bool]) -> list[Series]:
    """Sorted here, because the two databases collate names differently."""
    found = session.scalars(select(Series).where(Series.grid_id == grid.id, Series.kind == kind, *conditions))
    return sorted(found, key=lambda series: (series.name, series.issued_at))


def nodes_with_readings(session: Session, grid: Grid) -> list[Series]:
    """By name, and only to be read: they are plain rows with the same fields, which load far sooner."""
    wanted = Series.grid_id == grid.id, Series.kind == "node", Series.count > 0
    rows = session.connection().execute(select(Series.__table__).where(*wanted))
    return cast(list[Series], sorted(map(_Plain._make, rows), key=attrgetter("name")))


def named(
    session: Session, grid: Grid, kind: Kind, names: Iterable[str], issued_at: int
) -> dict[str, Series]:
    wanted = list(names)
    batches = (wanted[at : at + _NAMES_PER_QUERY] for at in range(0, len(wanted), _NAMES_PER_QUERY))
    return {
        series.name: series
        for batch in batches
        for series in of_grid(session, grid, kind, Series.name.in_(batch), Series.issued_at == issued_at)
    }


def span(series: Series, start: int, end: int) -> bulk.Span:
    """Reaches back far enough to catch a reading that begins before `start` and runs into it."""
    return series.id, start - series.longest_seconds + 1, end


def read(session: Session, rows: Sequence[Series], start: int, end: int) -> list[Readings]:
    """Each series' readings in a range. `rows` must come from this session's snapshot."""
    return bulk.fetch(session, [span(row, start, end) for row in rows], rhythms_of(rows))


def read_first(session: Session, rows: Sequence[Series], start: int, end: int) -> list[Readings]:
    """The first of each series' readings that `read` gives, if there is one."""
    return bulk.fetch_first(session, [span(row, start, end) for row in rows])


def rhythms_of(rows: Sequence[Series]) -> dict[int, bulk.Rhythm]:
    return {
        row.id: (row.first_start, row.longest_seconds)
        for row in rows
        if row.first_start is not None
        and row.shortest_seconds == row.longest_seconds
        and row.first_start + row.count * row.longest_seconds == row.last_end
    }


def store(session: Session, uploads: Sequence[tuple[Series, Readings]]) -> int:
    """Lay new readings over the stored ones, with no record to undo it by. Returns how many differed."""
    session.flush()
    changed = 0
    for group in edits.in_groups([len(new) for _, new in uploads]):
        rows, new = zip(*uploads[group], strict=True)
        edit = edits.plan(session, summaries.of_rows(rows), lanes.laid_out(new))
        edits.apply(session, edit)
        changed += len(edit.fresh)
        _refresh(session, rows)
    return changed


def erase(session: Session, series: Series, start: int, end: int) -> Readings:
    """Delete the readings that start in a range, and return them."""
    session.flush()
    [doomed] = bulk.fetch(session, [(series.id, start, end)])
    edits.rewrite(session, np.array([series.id]), doomed, Readings.empty())
    _refresh(session, [series])
    return doomed


def remove(session: Session, ids: Select[int]) -> None:
    session.execute(delete(tables.readings).where(tables.readings.c.series_id.in_(ids)))
    session.execute(delete(Series).where(Series.id.in_(ids)))


def with_ids(session: Session, ids: Sequence[int]) -> list[Series]:
    """Those that exist, as the database has them now."""
    batches = (select(Series).where(Series.id.in_(ids[at])) for at in blocks(len(ids), _NAMES_PER_QUERY))
    return [
        row for batch in batches for row in session.scalars(batch.execution_options(populate_existing=True))
    ]


def _refresh(session: Session, rows: Sequence[Series]) -> None:
    """Summaries are written past the session, which does not notice."""
    with_ids(session, [row.id for row in rows])
