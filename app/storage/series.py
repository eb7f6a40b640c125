"""Nodes and drivers, kept in step with their readings."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from sqlalchemy import ColumnElement, Select, delete, select
from sqlalchemy.orm import Session

from app.storage import readings as bulk
from app.storage import tables
from app.storage.tables import Grid, Series
from app.timeseries.arrays import Instants, Mask
from app.timeseries.readings import Readings

Kind = Literal["node", "driver"]
EARLIEST, LATEST = -(2**40), 2**40
_NAMES_PER_QUERY = 500


def of_grid(session: Session, grid: Grid, kind: Kind, *conditions: ColumnElement[bool]) -> list[Series]:
    """Sorted here, because the two databases collate names differently."""
    found = session.scalars(select(Series).where(Series.grid_id == grid.id, Series.kind == kind, *conditions))
    return sorted(found, key=lambda series: (series.name, series.issued_at))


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
    rhythms = {
        row.id: (row.first_start, row.longest_seconds)
        for row in rows
        if row.first_start is not None
        and row.shortest_seconds == row.longest_seconds
        and row.first_start + row.count * row.longest_seconds == row.last_end
    }
    return bulk.fetch(session, [span(row, start, end) for row in rows], rhythms)


def store(session: Session, uploads: Sequence[tuple[Series, Readings]]) -> int:
    """Lay new readings over the stored ones. Returns how many were new or different."""
    overlapping = {
        series.id: span(series, int(new.starts[0]), int(new.ends[-1]))
        for series, new in uploads
        if series.last_end is not None and new.starts[0] < series.last_end
    }
    stored = dict(zip(overlapping, bulk.fetch(session, list(overlapping.values())), strict=True))
    changes, changed = [], 0
    for series, new in uploads:
        old = stored.get(series.id, Readings.empty())
        fresh = new[~_is_among(new, old)] if len(old) else new
        if len(fresh):
            changed += len(fresh)
            changes.append(bulk.Change(series.id, *_overlay(old, fresh)))
            _summarise(series, changes[-1])
    bulk.apply(session, changes)
    return changed


def erase(session: Session, series: Series, start: int, end: int) -> int:
    """Delete the readings that start in a range. Returns how many."""
    [readings] = bulk.fetch(session, [(series.id, EARLIEST, LATEST)])
    doomed = (readings.starts >= start) & (readings.starts < end)
    bulk.apply(session, [bulk.Change(series.id, readings.starts[doomed], Readings.empty())])
    series.count, series.first_start, series.last_end, series.last_seconds = 0, None, None, None
    series.rewrites += 1
    if not doomed.all():
        _summarise(series, bulk.Change(series.id, readings.starts[:0], readings[~doomed]))
    return int(doomed.sum())


def remove(session: Session, ids: Select[int]) -> None:
    session.execute(delete(tables.readings).where(tables.readings.c.series_id.in_(ids)))
    session.execute(delete(Series).where(Series.id.in_(ids)))


def _is_among(new: Readings, old: Readings) -> Mask:
    twin = old[np.minimum(np.searchsorted(old.starts, new.starts), len(old) - 1)]
    same: Mask = (twin.starts == new.starts) & (twin.seconds == new.seconds) & (twin.values == new.values)
    return same


def _overlay(old: Readings, new: Readings) -> tuple[Instants, Readings]:
    """The starts to remove and the rows to add. What a new reading leaves of a longer old one stays."""
    if len(old):
        old = old[np.searchsorted(new.ends, old.starts, "right") < np.searchsorted(new.starts, old.ends)]
    if not len(old):
        return old.starts, new
    cuts = np.unique(np.concatenate([old.starts, old.ends, new.starts, new.ends]))
    starts, seconds = cuts[:-1], np.diff(cuts)
    left = _covers(old, starts) & ~_covers(new, starts)
    source = np.searchsorted(old.starts, starts[left], "right") - 1
    rows = new.followed_by(Readings(starts[left], seconds[left], old.values[source]))
    return old.starts, rows[np.argsort(rows.starts)]


def _covers(readings: Readings, instants: Instants) -> Mask:
    covered: Mask = np.searchsorted(readings.starts, instants, "right") > np.searchsorted(
        readings.ends, instants, "right"
    )
    return covered


def _summarise(series: Series, change: bulk.Change) -> None:
    added = change.added
    first, last_end = int(added.starts[0]), int(added.starts[-1] + added.seconds[-1])
    if series.last_end is not None and first < series.last_end:
        series.rewrites += 1
    if series.last_end is None or last_end >= series.last_end:
        series.last_end, series.last_seconds = last_end, int(added.seconds[-1])
    series.first_start = first if series.first_start is None else min(series.first_start, first)
    series.shortest_seconds = min(series.shortest_seconds or LATEST, int(added.seconds.min()))
    series.longest_seconds = max(series.longest_seconds, int(added.seconds.max()))
    series.count += len(added) - len(change.removed)
