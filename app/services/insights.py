"""What the readings themselves show: faults, and load studies."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.orm import Session

from app.errors import InvalidInput
from app.forecasting.inputs.dataset import REMAINDER, TOTAL, Snapshot
from app.forecasting.reports import clusters, price_study, quality, studies
from app.services import grids, history, knowledge, nodes
from app.services.backend import Backend
from app.storage.tables import Grid
from app.timeseries.arrays import DAY

QUALITY_DAYS = 56
_DAYS_AFTER_REPORT = 7  # show whether a fault ended
STUDY_DAYS = 730
MOST_VALUES = 20_000_000  # these run in the process that answers requests


@dataclass(frozen=True)
class Period:
    grid: Grid
    start: int
    end: int
    known_at: int  # drivers and events count as they are known now, as in a live forecast


def quality_report(
    backend: Backend, grid_name: str, start: datetime | None, end: datetime | None
) -> tuple[Period, list[quality.Finding]]:
    """The findings that touch a period. A fault shows only against the weeks around, so those are read."""
    with backend.database.read() as session:
        asked = _period(session, grids.find(session, grid_name), start, end, QUALITY_DAYS)
        later = grids.clock_of(asked.grid).moment(asked.end + _DAYS_AFTER_REPORT * DAY)
        around = _period(session, asked.grid, None, later, QUALITY_DAYS)
        searched = around if around.start <= asked.start else asked
        found = _findings_in(backend, session, searched)
    if searched.end > asked.end:  # otherwise the drivers' next day belongs to the report
        found = [finding for finding in found if finding.start.timestamp() < asked.end]
    return asked, [finding for finding in found if finding.end.timestamp() > asked.start]


def findings(backend: Backend, grid_name: str, start: datetime, end: datetime) -> list[quality.Finding]:
    """Those that the period's own readings show."""
    with backend.database.read() as session:
        period = _period(session, grids.find(session, grid_name), start, end, QUALITY_DAYS)
        return _findings_in(backend, session, period)


def _findings_in(backend: Backend, session: Session, period: Period) -> list[quality.Finding]:
    return backend.results.get(
        ("quality", period.grid.revision, period.start, period.end, period.known_at),
        lambda: quality.findings(_snapshot(session, period)),
        lambda found: 1000 * len(found),
    )


def study(
    backend: Backend,
    grid_name: str,
    *,
    node: str | None,
    consumer_class: str | None,
    mean: bool,
    start: datetime | None,
    end: datetime | None,
) -> studies.Studies:
    if node is not None and consumer_class is not None:
        raise InvalidInput("Give either node or class, not both.")
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        members = (
            {row.name for row in nodes.of_class(session, grid, consumer_class)} if consumer_class else None
        )
        if node not in (None, TOTAL, REMAINDER):
            nodes.find(session, grid, str(node))
        snapshot = _snapshot(session, _period(session, grid, start, end, STUDY_DAYS))
    if node is not None:
        return studies.study(snapshot, [node], mean=mean)
    return studies.study(
        snapshot, [name for name in snapshot.nodes if not members or name in members], mean=mean
    )


def node_clusters(
    backend: Backend, grid_name: str, count: int | None, start: datetime | None, end: datetime | None
) -> clusters.Clusters:
    return clusters.cluster(_studied(backend, grid_name, start, end), count)


def prices(
    backend: Backend, grid_name: str, start: datetime | None, end: datetime | None
) -> price_study.PriceStudy:
    return price_study.study_prices(_studied(backend, grid_name, start, end))


def _studied(backend: Backend, grid_name: str, start: datetime | None, end: datetime | None) -> Snapshot:
    with backend.database.read() as session:
        return _snapshot(session, _period(session, grids.find(session, grid_name), start, end, STUDY_DAYS))


def _period(session: Session, grid: Grid, start: datetime | None, end: datetime | None, days: int) -> Period:
    """By default the last `days`, or as many as fit."""
    clock, (low, high) = grids.clock_of(grid), grids.range_in(grid, start, end)
    stored = grids.overview_of(session, grid)
    high = clock.floor(min(high, history.latest_end(session, grid)))
    longest = MOST_VALUES // max(stored.nodes, 1) * clock.step
    if start is None:
        low = high - min(days * max(clock.step, DAY), longest)
    low = min(clock.floor(max(low, stored.first or 0)), high)
    if high - low > longest + clock.step:
        raise InvalidInput(f"On a grid this large, ask for at most {longest // DAY} days at a time.")
    return Period(grid, low, high, knowledge.known_now(session, grid, high))


def _snapshot(session: Session, period: Period) -> Snapshot:
    clock = grids.clock_of(period.grid)
    dataset = history.dataset(
        session,
        period.grid,
        period.start,
        period.end,
        ahead=clock.per_day * clock.step,
        known_at=period.known_at,
    )
    past = clock.slot(period.end) - clock.slot(period.start)
    return dataset.cut(period.end, clock.per_day, past, period.known_at)
