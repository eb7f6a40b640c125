"""Read stored readings back at the grid's resolution, or delete some."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import numpy as np
from sqlalchemy.orm import Session

from app.errors import InvalidInput
from app.forecasting.inputs.dataset import REMAINDER, TOTAL
from app.forecasting.inputs.events import Event, corrected
from app.services import grids, history, nodes, uploads
from app.services.backend import Backend
from app.storage import series
from app.storage.tables import Grid, Series
from app.timeseries.arrays import Floats, Instants, Ints
from app.timeseries.readings import edges_between, mean_per_interval

Aggregate = Literal["sum", "mean"]
MAX_INTERVALS = 2_000_000


@dataclass(frozen=True)
class Curve:
    grid: Grid
    times: Instants
    values: Floats
    missing: Ints | None = None  # nodes left out of each value, where partial sums were asked for


@dataclass(frozen=True)
class _Tally:
    """For each interval."""

    summed: Floats  # of the nodes that reported
    in_service: Ints
    missing: Ints

    @property
    def whole(self) -> Floats:
        """Unknown where a node in service has no reading."""
        return np.where((self.in_service > 0) & (self.missing == 0), self.summed, np.nan)


def of_node(
    backend: Backend,
    grid_name: str,
    name: str,
    start: datetime | None,
    end: datetime | None,
    *,
    partial: bool = False,
) -> Curve:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        derived = grid.quantity == "load" and name in (TOTAL, REMAINDER)
        rows = series.of_grid(session, grid, "node") if derived else [nodes.find(session, grid, name)]
        if derived and name == REMAINDER:
            nodes.find(session, grid, TOTAL)
        edges = edges_within(grid, rows, start, end)
        if partial and derived and name == TOTAL and not any(row.name == TOTAL and row.count for row in rows):
            tally = _tally(session, rows, edges)
            some = tally.missing < tally.in_service
            return Curve(grid, edges[:-1][some], tally.summed[some], tally.missing[some])
        curve = known_part(grid, edges, panel(session, grid, rows, [name], edges)[0])
    return replace(curve, missing=np.zeros(len(curve.times), np.int64)) if partial else curve


def of_class(
    backend: Backend,
    grid_name: str,
    name: str,
    aggregate: Aggregate,
    start: datetime | None,
    end: datetime | None,
) -> Curve:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        members = nodes.of_class(session, grid, name)
        edges = edges_within(grid, members, start, end)
        tally = _tally(session, members, edges)
    return known_part(
        grid, edges, tally.whole / (np.maximum(tally.in_service, 1) if aggregate == "mean" else 1)
    )


def panel(
    session: Session,
    grid: Grid,
    rows: Sequence[Series],
    names: Sequence[str],
    edges: Instants,
    events: Sequence[Event] = (),
) -> Floats:
    """(name, interval), NaN where unknown. For `total` and `remainder`, `rows` must be all the nodes.

    Readings are as stored, but for the corrections among the `events`.
    """
    stored = {row.name: row for row in rows if row.count}

    def curve(name: str) -> Floats:
        if name in stored:
            return _means(session, stored[name], edges, events)
        if grid.quantity == "load" and name in (TOTAL, REMAINDER):
            summed = _tally(
                session, [row for row in stored.values() if row.name != TOTAL], edges, events
            ).whole
            if name == TOTAL:
                return summed
            return curve(TOTAL) - (summed if len(stored) > 1 else 0)
        return np.full(len(edges) - 1, np.nan)

    return np.array([curve(name) for name in names])


def erase(
    backend: Backend, grid_name: str, name: str, start: datetime, end: datetime, key_id: str
) -> uploads.Entry:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        node = nodes.find(session, grid, name)
        entry = uploads.Entry("deletion", key_id, [node.name])
        entry.add_deletion(node.id, series.erase(session, node, *grids.range_in(grid, start, end)))
        uploads.record(session, grid, [entry])
        grids.mark_changed(grid)
        return entry


def _means(session: Session, row: Series, edges: Instants, events: Sequence[Event]) -> Floats:
    [readings] = history.fetch(session, [row], int(edges[0]), int(edges[-1]))
    means: Floats = corrected(mean_per_interval(readings, edges)[None], [row.name], edges, events)[0]
    return means


def _tally(session: Session, rows: Sequence[Series], edges: Instants, events: Sequence[Event] = ()) -> _Tally:
    summed = np.zeros(len(edges) - 1)
    count, missing = np.zeros((2, len(summed)), np.int64)
    for row in rows:
        if row.first_start is not None:
            retired_at = series.LATEST if row.retired_at is None else row.retired_at
            in_service = (edges[1:] > row.first_start) & (edges[:-1] < retired_at)
            means = np.where(in_service, _means(session, row, edges, events), 0)
            summed += np.nan_to_num(means)
            count += in_service
            missing += np.isnan(means)
    return _Tally(summed, count, missing)


def edges_within(
    grid: Grid, rows: Sequence[Series], start: datetime | None, end: datetime | None
) -> Instants:
    """Of the intervals that start in the range and may hold a reading."""
    clock = grids.clock_of(grid)
    low, high = grids.range_in(grid, start, end)
    low = max(
        low, clock.floor(min((row.first_start for row in rows if row.first_start is not None), default=0))
    )
    high = min(high, max((row.last_end for row in rows if row.last_end is not None), default=0))
    first = clock.slot(low - 1) + 1
    after_last = max(clock.slot(high - 1) + 1, first)
    if after_last - first > MAX_INTERVALS:
        raise InvalidInput(
            f"That range holds over {MAX_INTERVALS:,} intervals. Narrow it with start and end."
        )
    return edges_between(clock, first, after_last)


def known_part(grid: Grid, edges: Instants, values: Floats) -> Curve:
    known = np.isfinite(values)
    return Curve(grid, edges[:-1][known], values[known])
