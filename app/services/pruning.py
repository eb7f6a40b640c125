"""Drop what the grids' retention allows, in short transactions, as each holds up a grid's uploads."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from sqlalchemy import ColumnElement, delete, func, select
from sqlalchemy.orm import Session

from app.forecasting.inputs.issue_times import EARLIEST_INSTANT
from app.services import grids, retention
from app.services.backend import Backend
from app.storage import edits, series
from app.storage import readings as bulk
from app.storage.tables import Grid, IssuedForecast, Retention, Series, UploadRecord
from app.timeseries import lanes, overlaps
from app.timeseries.arrays import DAY
from app.timeseries.readings import Readings

_RECORDS_AT_ONCE = 10_000
_SERIES_AT_ONCE = 20

# Drops some of a grid's data, by its limits at an instant. Says whether there may be more to drop.
_Step = Callable[[Session, Grid, Retention, int], bool]


def prune(backend: Backend, now: int) -> None:
    """Any number of workers may do it at once."""
    with backend.database.read() as session:
        work = [(grid.id, _steps(session, grid, now)) for grid in session.scalars(select(Grid)).all()]
    for grid_id, steps in work:
        for step in steps:
            while _take(backend, grid_id, step, now):
                pass


def _steps(session: Session, grid: Grid, now: int) -> list[_Step]:
    limits, steps = retention.of_grid(session, grid), list[_Step]()
    if _expired_record(session, grid, limits, now):
        steps.append(_drop_records)
    if limits.issued_forecasts_days:
        steps.append(_drop_issued_forecasts)
    if limits.readings_days:
        steps.append(_drop_readings)
    if limits.driver_issues_days:
        drivers = select(Series.name).where(Series.grid_id == grid.id, Series.kind == "driver").distinct()
        steps += [partial(_thin_issues, name) for name in session.scalars(drivers)]
    return steps


def _take(backend: Backend, grid_id: int, step: _Step, now: int) -> bool:
    """The limits are read afresh each time, so that changing them stops the dropping at once."""
    with backend.database.write() as session:
        grid = session.get(Grid, grid_id, with_for_update=True)
        if grid is None:
            return False
        limits = retention.of_grid(session, grid)
        return limits.applies_from <= now and step(session, grid, limits, now)


def _expired_record(session: Session, grid: Grid, limits: Retention, now: int) -> int | None:
    """The oldest record's number, if it has expired."""
    records = select(UploadRecord).where(UploadRecord.grid_id == grid.id)
    oldest = session.scalar(records.order_by(UploadRecord.number).limit(1))
    return oldest.number if oldest and oldest.received_at < now - limits.undo_days * DAY else None


def _drop_records(session: Session, grid: Grid, limits: Retention, now: int) -> bool:
    if (oldest := _expired_record(session, grid, limits, now)) is None:
        return False
    next_few = UploadRecord.grid_id == grid.id, UploadRecord.number < oldest + _RECORDS_AT_ONCE
    current = UploadRecord.received_at >= now - limits.undo_days * DAY
    # Strictly from the oldest on, whatever the servers' clocks said: an undo needs every later record.
    first_kept = session.scalar(select(func.min(UploadRecord.number)).where(*next_few, current))
    session.execute(
        delete(UploadRecord).where(*next_few, UploadRecord.number < (first_kept or series.LATEST))
    )
    return first_kept is None


def _drop_issued_forecasts(session: Session, grid: Grid, limits: Retention, now: int) -> bool:
    if limits.issued_forecasts_days:
        cutoff = now - limits.issued_forecasts_days * DAY
        old = IssuedForecast.ends_at < cutoff, IssuedForecast.issued_at < cutoff
        session.execute(delete(IssuedForecast).where(IssuedForecast.grid_id == grid.id, *old))
    return False


def _drop_readings(session: Session, grid: Grid, limits: Retention, now: int) -> bool:
    """Age counts back from the newest reading, so a grid whose meters fall silent keeps its history."""
    newest = session.scalar(select(func.max(Series.last_end)).where(*_of(grid, "node")))
    if not limits.readings_days or newest is None:
        return False
    cutoff = (min(now, newest) // DAY - limits.readings_days) * DAY  # moves once a day
    reach_back = Series.grid_id == grid.id, Series.first_start + Series.longest_seconds <= cutoff
    rows = session.scalars(select(Series).where(*reach_back).limit(_SERIES_AT_ONCE)).all()
    for row in rows:
        series.erase(session, row, series.EARLIEST, cutoff - row.longest_seconds + 1)
    if rows:
        _remove_empty_issues(session, grid)
        grids.mark_changed(grid)
    return len(rows) == _SERIES_AT_ONCE


def _thin_issues(driver: str, session: Session, grid: Grid, limits: Retention, now: int) -> bool:
    """Of old issues, only the last word on each interval stays. Trainings still need that."""
    if not limits.driver_issues_days:
        return False
    is_old = Series.issued_at.between(EARLIEST_INSTANT, (now // DAY - limits.driver_issues_days) * DAY)
    issues = _overlapping(series.of_grid(session, grid, "driver", Series.name == driver, is_old))
    values = bulk.fetch(session, [(issue.id, series.EARLIEST, series.LATEST) for issue in issues])
    covered, superseded = Readings.empty(), []
    for own in reversed(values):
        last_word = overlaps.touching(own, overlaps.outside(own, covered))
        superseded.append(own[~overlaps.is_among(own, last_word)])
        covered = overlaps.spans_of(overlaps.overlaid(covered, own))
    if any(map(len, superseded)):
        ids = np.array([issue.id for issue in issues])
        edits.rewrite(session, ids, lanes.laid_out(superseded[::-1]), Readings.empty())
        _remove_empty_issues(session, grid)
        grids.mark_changed(grid)
    return False


def _overlapping(issues: Sequence[Series]) -> list[Series]:
    """Those that may share time with another. Issues that were thinned before mostly do not."""
    starts = np.array([issue.first_start or 0 for issue in issues])
    ends = np.array([issue.last_end or 0 for issue in issues])
    sharing = np.searchsorted(np.sort(starts), ends) - np.searchsorted(np.sort(ends), starts, "right")
    return [issue for issue, count in zip(issues, sharing, strict=True) if count > 1]


def _remove_empty_issues(session: Session, grid: Grid) -> None:
    series.remove(session, select(Series.id).where(*_of(grid, "driver"), Series.count == 0))


def _of(grid: Grid, kind: series.Kind) -> tuple[ColumnElement[bool], ...]:
    return Series.grid_id == grid.id, Series.kind == kind
