"""Thin old fetched weather forecasts to those that trainings and backtests read. Uploaded ones all stay."""

from datetime import time
from itertools import groupby

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.forecasting.inputs.issue_times import EARLIEST_INSTANT
from app.services import grids
from app.storage import series
from app.storage.tables import Grid, Schedule, Series
from app.timeseries.arrays import DAY, HOUR, Ints, Mask

KEEP_ALL = 2 * DAY
DAYTIME_REACH = 2 * DAY  # of the issue that is kept for forecasts of the next day
_USUAL_ISSUE_TIME = time(10)
_ISSUES_AT_ONCE = 500


def thin(session: Session, grid: Grid, now: int) -> None:
    """Each day keeps its last issue, and the next two days of the last one before the daily issue time."""
    clock, issue_time = grids.clock_of(grid), _issue_time(session, grid)
    fetched = select(Series.name, Series.issued_at, Series.id, Series.last_end).where(
        Series.grid_id == grid.id, Series.fetched, Series.issued_at >= EARLIEST_INSTANT
    )
    doomed = []
    for _, group in groupby(sorted(session.execute(fetched)), lambda row: row.name):
        issues = list(group)
        wall = clock.local(np.array([issue.issued_at for issue in issues]))
        kept = zip(_last_by(wall, 0), _last_by(wall, issue_time), strict=True)
        for issue, (at_midnight, by_day) in zip(issues, kept, strict=True):
            if at_midnight or issue.issued_at > now - KEEP_ALL:
                continue
            if not by_day:
                doomed.append(issue.id)
            elif issue.last_end > (reach := issue.issued_at + DAYTIME_REACH) + HOUR:
                series.erase(session, session.get_one(Series, issue.id), reach, series.LATEST)
    for at in range(0, len(doomed), _ISSUES_AT_ONCE):
        series.remove(session, select(Series.id).where(Series.id.in_(doomed[at : at + _ISSUES_AT_ONCE])))


def _last_by(wall: Ints, time_of_day: int) -> Mask:
    """Of issues in order, on the wall clock: those that were the newest at that time of some day."""
    next_due = (wall - time_of_day - 1) // DAY
    return np.append(np.diff(next_due) != 0, True)


def _issue_time(session: Session, grid: Grid) -> int:
    schedule = session.get(Schedule, (grid.id, "issue"))
    at = time.fromisoformat(schedule.time) if schedule else _USUAL_ISSUE_TIME
    return at.hour * HOUR + at.minute * 60 + at.second
