"""A grid's drivers: list them, read their values back, change and delete them."""

import time
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import NotFound
from app.forecasting.inputs.issue_times import is_instant
from app.services import grids, history, readings, weather_feed
from app.services.backend import Backend
from app.services.readings import Curve
from app.storage import series
from app.storage.tables import Grid, Series


@dataclass(frozen=True)
class DriverSummary:
    name: str
    known_ahead: bool
    fetched: bool
    issues: int
    latest_issue: int | None
    first: int
    last_end: int


@dataclass(frozen=True)
class KnownValues:
    curve: Curve
    known_at: int
    fetched: bool


def listing(backend: Backend, grid_name: str) -> tuple[Grid, list[DriverSummary]]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        rows = series.of_grid(session, grid, "driver")
    return grid, [_summary(list(issues)) for _, issues in groupby(rows, lambda row: row.name)]


def values(
    backend: Backend,
    grid_name: str,
    name: str,
    start: datetime | None,
    end: datetime | None,
    known_at: datetime | None,
) -> KnownValues:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        issues, instant = _issues(session, grid, name), grids.instant_in(grid, known_at)
        instant = int(time.time()) if instant is None else instant
        edges = readings.edges_within(grid, issues, start, end)
        low, high = int(edges[0]), int(edges[-1])
        rows = [row for row in issues if (row.last_end or low) > low and (row.first_start or 0) < high]
        stored = list(zip(rows, history.fetch(session, rows, low, high), strict=True))
    found = history.driver_of(stored).as_known_at(instant, edges, instant) if stored else edges[:-1] * np.nan
    return KnownValues(readings.known_part(grid, edges, found), instant, any(row.fetched for row in issues))


def set_known_ahead(
    backend: Backend, grid_name: str, name: str, known_ahead: bool
) -> tuple[Grid, DriverSummary]:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        issues = _issues(session, grid, name)
        for issue in issues:
            issue.known_ahead = known_ahead
        grids.mark_changed(grid)
        return grid, _summary(issues)


def delete(backend: Backend, grid_name: str, name: str) -> None:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        if any(issue.fetched for issue in _issues(session, grid, name)):
            weather_feed.forget_driver(session, grid, name)
        issues = Series.grid_id == grid.id, Series.kind == "driver", Series.name == name
        series.remove(session, select(Series.id).where(*issues))
        grids.mark_changed(grid)


def _issues(session: Session, grid: Grid, name: str) -> list[Series]:
    issues = series.of_grid(session, grid, "driver", Series.name == name)
    if not issues:
        raise NotFound(
            f"Grid {grid.name!r} has no driver {name!r}. GET /v1/grids/{grid.name}/drivers lists them."
        )
    return issues


def _summary(issues: list[Series]) -> DriverSummary:
    latest = issues[-1]
    return DriverSummary(
        name=latest.name,
        known_ahead=latest.known_ahead,
        fetched=any(issue.fetched for issue in issues),
        issues=len(issues),
        latest_issue=latest.issued_at if is_instant(latest.issued_at) else None,
        first=min(issue.first_start or 0 for issue in issues),
        last_end=max(issue.last_end or 0 for issue in issues),
    )
