"""Per-grid schedules. A firing and its job are one commit, so it happens once however many workers look."""

import time
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import NotFound
from app.forecasting import engine
from app.services import grids, jobs, models
from app.services.backend import Backend
from app.services.recurrence import latest_firing, next_firing
from app.storage.tables import Grid, Job, Schedule

Kind = Literal["training", "issue", "drift"]


@dataclass(frozen=True)
class Timing:
    time: str
    weekdays: list[str]


def listing(backend: Backend, grid_name: str) -> tuple[Grid, list[Schedule]]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        return grid, list(session.scalars(select(Schedule).where(Schedule.grid_id == grid.id)))


def put(
    backend: Backend, grid_name: str, kind: Kind, timing: Timing, request: dict[str, Any]
) -> tuple[Grid, Schedule]:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        if kind == "training":
            engine.checked_options(request["method"], request["options"], grids.quantity_of(grid))
        schedule = session.get(Schedule, (grid.id, kind)) or Schedule(grid_id=grid.id, kind=kind)
        if (schedule.time, schedule.weekdays) != (
            timing.time,
            timing.weekdays,
        ):  # else a missed one still fires
            schedule.next_at = next_firing(timing.time, timing.weekdays, grid.timezone, int(time.time()))
        schedule.time, schedule.weekdays, schedule.request = timing.time, timing.weekdays, request
        session.add(schedule)
        return grid, schedule


def delete(backend: Backend, grid_name: str, kind: Kind) -> None:
    with backend.database.write() as session:
        schedule = session.get(Schedule, (grids.lock(session, grid_name).id, kind))
        if schedule is None:
            raise NotFound(f"Grid {grid_name!r} has no {kind} schedule.")
        session.delete(schedule)


def fire_due(backend: Backend, now: int) -> list[Job]:
    """Firings that were missed while no worker ran become one, for the latest of them."""
    with backend.database.read() as session:
        due = session.execute(select(Schedule.grid_id, Schedule.kind).where(Schedule.next_at <= now)).all()
    return [job for grid_id, kind in due if (job := _fire(backend, grid_id, kind, now))]


def _fire(backend: Backend, grid_id: int, kind: str, now: int) -> Job | None:
    with backend.database.write() as session:
        grid = session.get(Grid, grid_id, with_for_update=True)
        schedule = session.get(Schedule, (grid_id, kind))
        if grid is None or schedule is None or schedule.next_at > now:
            return None
        schedule.next_at = next_firing(schedule.time, schedule.weekdays, grid.timezone, now)
        if kind == "training":
            return jobs.add(session, grid, "training", "schedule", schedule.request)
        if kind == "drift":
            return _look_for_drift(session, grid)
        due_at = latest_firing(schedule.time, schedule.weekdays, grid.timezone, now)
        day = grids.clock_of(grid).moment(due_at).date() + timedelta(days=1)
        return jobs.add(session, grid, "issue", "schedule", schedule.request | {"day": day.isoformat()})


def _look_for_drift(session: Session, grid: Grid) -> Job | None:
    """No job where no new model could take over."""
    active = models.active(session, grid)
    if active is None or active.pinned:
        return None
    return jobs.add(session, grid, "training", "drift", {"method": active.method, "options": active.options})
