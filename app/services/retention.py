"""How long a grid keeps things. Unless it is told otherwise, it drops nothing that a user stored."""

import time
from collections.abc import Mapping

from sqlalchemy import update
from sqlalchemy.orm import Session

from app.services import grids
from app.services.backend import Backend
from app.storage.tables import Grid, Retention
from app.timeseries.arrays import DAY

UNDO_DAYS = 30
GRACE_SECONDS = DAY  # from a change until anything is dropped, so that a slip can be mended


def of_grid(session: Session, grid: Grid) -> Retention:
    return session.get(Retention, grid.id) or Retention(grid_id=grid.id, undo_days=UNDO_DAYS, applies_from=0)


def get(backend: Backend, grid_name: str) -> tuple[Grid, Retention]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        return grid, of_grid(session, grid)


def put(backend: Backend, grid_name: str, days: Mapping[str, int | None]) -> tuple[Grid, Retention]:
    """Limits that are left out stay as they are."""
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        limits = of_grid(session, grid)
        for name, value in days.items():
            if getattr(limits, name) != value:
                setattr(limits, name, value)
                limits.applies_from = int(time.time()) + GRACE_SECONDS
        session.add(limits)
        return grid, limits


def postpone(session: Session) -> None:
    """For a restore, which may be meant to bring back what was dropped."""
    session.execute(update(Retention).values(applies_from=int(time.time()) + GRACE_SECONDS))
