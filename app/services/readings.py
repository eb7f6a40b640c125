"""Read stored readings back at the grid's resolution, or delete some."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from typing import Literal

import numpy as np
from sqlalchemy.orm import Session

from app.errors import InvalidInput
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, TOTAL
from app.forecasting.inputs.events import Event, corrected
from app.forecasting.inputs.hierarchy import Hierarchy
from app.forecasting.scoring.level_readings import LevelReadings
from app.services import grids, history, nodes, uploads
from app.services.backend import Backend
from app.storage import memberships, series
from app.storage.tables import Grid, Series
from app.timeseries.arrays import Floats, Instants, Ints, Mask
from app.timeseries.readings import edges_between, mean_per_interval

Aggregate = Literal["sum", "mean"]
MAX_INTERVALS = 2_000_000


@dataclass(frozen=True)
class Curve:
    grid: Grid
    times: Instants
    values: Floats
    missing: Ints | None = None  # nodes left out of each value, where partial sums were asked for
    is_sum: bool = False


def of_node(
    backend: Backend,
    grid_name: str,
    name: str,
    start: datetime | None,
    end: datetime | None,
    *,
    partial: bool = False,
    events: Sequence[Event] = (),
    left_out: Sequence[tuple[str, int, int]] = (),
) -> Curve:
    """As stored, but for the corrections among the `events`.

    `left_out` has a node, a start and an end for each stretch of readings that counts as missing.
    """
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        levels = memberships.read(session, grid)
        rows = _rows_behind(session, grid, levels, name)
        edges = edges_within(grid, rows, start, end)
        found = _level_readings(session, levels, rows, edges, events, left_out)
        if partial and grid.quantity == "load" and (name == TOTAL or levels.is_group(name)):
            tally = found.tally(name)
            some = tally.missing < tally.in_service
            return Curve(grid, edges[:-1][some], tally.summed[some], tally.missing[some], is_sum=True)
        curve = known_part(grid, edges, found.values(name))
    return replace(curve, missing=np.zeros(len(curve.times), np.int64)) if partial else curve


def _rows_behind(session: Session, grid: Grid, levels: Hierarchy, name: str) -> list[Series]:
    """The series that the readings of a node, a remainder, a group or the total come from."""
    group = name if name == TOTAL or levels.is_group(name) else levels.owner_of_remainder(name)
    if group is None or grid.quantity != "load":
        return [nodes.find(session, grid, name)]
    if group != name:
        nodes.find(session, grid, group)  # without a meter there is no remainder
    if group == TOTAL:
        return series.of_grid(session, grid, "node")
    names = [group, *(member for member in levels.parents if group in levels.above(member))]
    return list(series.named(session, grid, "node", names, ALWAYS_KNOWN).values())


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
        found = _level_readings(session, Hierarchy(), members, edges, ())
        tally = found.tally(TOTAL)  # of a grid that has only these nodes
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
    """(name, interval), NaN where unknown. For sums and remainders, `rows` must be all the nodes.

    Readings are as stored, but for the corrections among the `events`.
    """
    found = _level_readings(session, memberships.read(session, grid), rows, edges, events)
    found = replace(found, read=cache(found.read))  # each level above a node needs it again
    return np.array([found.values(name) for name in names])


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


def _level_readings(
    session: Session,
    levels: Hierarchy,
    rows: Sequence[Series],
    edges: Instants,
    events: Sequence[Event],
    left_out: Sequence[tuple[str, int, int]] = (),
) -> LevelReadings:
    stored = {row.name: row for row in rows if row.count}

    def read(name: str) -> tuple[Floats, Mask]:
        row = stored[name]
        [readings] = history.fetch(session, [row], int(edges[0]), int(edges[-1]))
        means = corrected(mean_per_interval(readings, edges)[None], [name], edges, events)[0]
        for node, start, end in left_out:
            if node == name:
                means[(edges[1:] > start) & (edges[:-1] < end)] = np.nan
        retired_at = series.LATEST if row.retired_at is None else row.retired_at
        return means, (edges[1:] > (row.first_start or 0)) & (edges[:-1] < retired_at)

    return LevelReadings(levels, stored, read, len(edges) - 1)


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
