"""Load a grid's stored readings for the forecasting core."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import astuple, dataclass, replace
from itertools import groupby

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.errors import TooLittleHistory
from app.forecasting.inputs.dataset import TOTAL, Dataset, Driver, Snapshot
from app.forecasting.preparation.span import check_history
from app.services import grids, weather_feed
from app.services.backend import Backend
from app.storage import events, former_names, long_reads, memberships, series
from app.storage.recent import RecentReadings
from app.storage.tables import Grid, Series
from app.timeseries.arrays import DAY
from app.timeseries.readings import Readings

YEAR = 365 * DAY


@dataclass(frozen=True)
class ReadRange:
    """The arguments of `dataset`."""

    start: int
    end: int
    ahead: int
    known_at: int


@dataclass(frozen=True)
class _Loaded:
    grid: Grid  # as it was then
    period: ReadRange
    dataset: Dataset
    nbytes: int


def latest_end(session: Session, grid: Grid) -> int:
    """Where the readings end, on the grid's intervals. A meter whose clock runs far ahead is ignored."""
    newest = select(func.max(Series.last_end)).where(Series.grid_id == grid.id, Series.kind == "node")
    end = session.scalar(newest)
    if end is None:
        raise TooLittleHistory(
            f"Grid {grid.name!r} has no readings yet. "
            f"Upload at least a week of them to POST /v1/grids/{grid.name}/readings."
        )
    if grid.quantity == "load" and end > (soon := int(time.time()) + DAY):
        end = _latest_plausible_end(session, grid, soon) or end
    return grids.clock_of(grid).floor(end)


def check_enough(session: Session, grid: Grid, until: int | None) -> None:
    """Refuses a job at once when it is bound to fail for want of history."""
    clock, end = grids.clock_of(grid), latest_end(session, grid)
    first = grids.overview_of(session, grid).first or 0
    check_history(max(clock.slot(end if until is None else min(end, until)) - clock.slot(first), 0), clock)


def oldest_useful(grid: Grid, end: int) -> int:
    """Bounds the memory that training takes, whatever was stored."""
    return end - (6 if grids.clock_of(grid).step < DAY else 60) * YEAR


def dataset(
    session: Session,
    grid: Grid,
    start: int,
    end: int,
    *,
    ahead: int = 0,
    known_at: int | None = None,
    recent: RecentReadings | None = None,
) -> Dataset:
    """Loads in [start, end), and drivers for `ahead` seconds longer, as far as issued by `known_at`."""
    period = ReadRange(start, end, ahead, end if known_at is None else known_at)
    nodes = series.nodes_with_readings(session, grid)
    loads = fetch(session, nodes, start, end, recent)
    return _dataset_of(session, grid, period, nodes, loads, recent)


def snapshot(backend: Backend, grid: Grid, origin: int, known_at: int) -> Snapshot:
    """All that a training may learn from. The readings, three times its size, are never all in memory."""
    start = oldest_useful(grid, origin)
    with backend.database.read() as session:
        nodes = series.nodes_with_readings(session, grid)
        firsts = series.read_first(session, nodes, start, origin)
        outline = _dataset_of(session, grid, ReadRange(start, origin, 0, known_at), nodes, firsts, None)
        with closing(long_reads.each(session, nodes, start, origin)) as loads:
            whole = zip((node.name for node in nodes), loads, strict=True)
            return outline.cut_as_read(whole, origin, known_at)


def _dataset_of(
    session: Session,
    grid: Grid,
    period: ReadRange,
    nodes: Sequence[Series],
    readings: Sequence[Readings],
    recent: RecentReadings | None,
) -> Dataset:
    start, end, ahead, known_at = astuple(period)
    loads = dict(zip((node.name for node in nodes), readings, strict=True))
    hierarchy = memberships.read(session, grid)
    groups = [*hierarchy.members, TOTAL] if grid.quantity == "load" else []
    meters = {group: loads.pop(group) for group in groups if group in loads}
    return Dataset(
        calendar=grids.calendar_of(grid),
        quantity=grids.quantity_of(grid),
        nodes=loads,
        meters=meters,
        drivers=_drivers(session, grid, period, recent),
        retired={node.name: node.retired_at for node in nodes if node.retired_at is not None},
        ended={node.name: node.last_end for node in nodes if node.last_end and node.last_end <= start},
        hierarchy=hierarchy,
        events=[
            issue for issue in events.issues(session, grid, start, end + ahead) if issue.issued_at <= known_at
        ],
        former_names=former_names.of_grid(session, grid),
        position=weather_feed.position_of(session, grid, nodes),
    )


def recent_dataset(backend: Backend, session: Session, grid: Grid, period: ReadRange) -> Dataset:
    """As `dataset`. If only uploads have come since the last such call, only their series are looked at."""

    def renew(earlier: _Loaded | None) -> _Loaded:
        if earlier and (patched := _patched(session, grid, period, backend.recent, earlier)):
            return _Loaded(grid, period, patched, earlier.nbytes)
        whole = dataset(session, grid, **vars(period), recent=backend.recent)
        return _Loaded(grid, period, whole, sum(readings.nbytes for readings in whole.nodes.values()))

    return backend.datasets.renewed((grid.id, period.ahead), renew, lambda loaded: loaded.nbytes).dataset


def _patched(
    session: Session, grid: Grid, period: ReadRange, recent: RecentReadings, earlier: _Loaded
) -> Dataset | None:
    """None if more has changed than the readings of nodes that were reporting already."""
    known = earlier.dataset
    changed = grids.changed_since(session, grid, earlier.grid) if period == earlier.period else None
    if changed is None:
        return None
    nodes, meters = dict(known.nodes), dict(known.meters)
    for row in changed:
        if row.kind != "node" or row.name in known.ended or not (row.name in nodes or row.name in meters):
            return None
    for row, readings in zip(changed, recent.fetch(session, changed, period.start, period.end), strict=True):
        (meters if row.name in meters else nodes)[row.name] = readings
    return replace(known, nodes=nodes, meters=meters)


def _drivers(
    session: Session, grid: Grid, period: ReadRange, recent: RecentReadings | None
) -> dict[str, Driver]:
    end = period.end + period.ahead + (DAY if period.ahead else 0)  # a model may look past its forecast's end
    within = Series.last_end > period.start, Series.first_start < end, Series.issued_at <= period.known_at
    rows = series.of_grid(session, grid, "driver", *within)
    issues = zip(rows, fetch(session, rows, period.start, end, recent), strict=True)
    return {name: driver_of(list(group)) for name, group in groupby(issues, lambda issue: issue[0].name)}


def fetch(
    session: Session, rows: Sequence[Series], start: int, end: int, recent: RecentReadings | None = None
) -> list[Readings]:
    if recent:
        return recent.fetch(session, rows, start, end)
    return list(long_reads.each(session, rows, start, end))


def driver_of(issues: list[tuple[Series, Readings]]) -> Driver:
    return Driver(issues[0][0].known_ahead, [(row.issued_at, values) for row, values in issues])


def _latest_plausible_end(session: Session, grid: Grid, soon: int) -> int | None:
    """None where most nodes run into the future, as a simulation's do."""
    nodes = series.nodes_with_readings(session, grid)
    early = [node for node in nodes if (node.last_end or 0) > soon]
    past = [int(readings.ends[-1]) for readings in fetch(session, early, soon - YEAR, soon) if len(readings)]
    if any(end >= soon for end in past) and len(early) > len(nodes) / 2:
        return None
    return max([*past, *(node.last_end or 0 for node in nodes if (node.last_end or 0) <= soon)], default=None)
