"""Whether the service can do its work, and the figures that monitoring scrapes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import get_args

from sqlalchemy import ColumnElement, func, select, true

from app.errors import NotFound, Unavailable
from app.services import accuracy, attempts, grids, jobs, models, overloads, workers
from app.services.backend import Backend
from app.services.overloads import Overload
from app.storage.tables import Grid, Job, WeatherFeed

ACCURACY_REFRESH_SECONDS = 60  # scoring a large grid is too slow to repeat at every scrape


@dataclass(frozen=True)
class GridHealth:
    name: str
    nodes: int
    data_age: float | None
    model_age: float | None
    training_seconds: float | None
    live_wape: float | None
    drifting: int
    weather_age: float | None  # this and the next are None where the feed is off
    weather_failing: bool | None
    overloads: list[Overload] | None  # of the next 24 hours; None if they cannot be known


def check_ready(backend: Backend) -> int:
    """Raises Unavailable, naming what is wrong. Returns how many workers are alive."""
    alive = workers.alive(backend)
    backend.database.check_writable()
    backend.files.check_writable()
    if backend.settings.embedded_worker and not alive:
        raise Unavailable("No worker is running yet. If this lasts, look in the log for why it stopped.")
    return alive


def job_counts(backend: Backend, only: Sequence[str] | None) -> dict[tuple[str, str], int]:
    """By kind and status. Zeros are listed, or a monitor would not see the first failure as a rise."""
    query = select(Job.kind, Job.status, func.count()).where(_is_of(only)).group_by(Job.kind, Job.status)
    with backend.database.read() as session:
        counts = {(kind, status): count for kind, status, count in session.execute(query)}
    return dict.fromkeys(product(jobs.KINDS, get_args(jobs.Status)), 0) | counts


def queue_depth(backend: Backend, only: Sequence[str] | None) -> int:
    with backend.database.read() as session:
        return session.scalar(select(func.count()).where(attempts.is_due(), _is_of(only))) or 0


def of_grids(backend: Backend, only: Sequence[str] | None) -> list[GridHealth]:
    found = []
    for overview in grids.overviews(backend, only):
        with backend.database.read() as session:
            model = models.active(session, overview.grid)
            feed = session.get(WeatherFeed, overview.grid.id)
        live_wape, drifting = _live_error(backend, overview.grid)
        found.append(
            GridHealth(
                name=overview.grid.name,
                nodes=overview.nodes,
                data_age=None if overview.last_end is None else time.time() - overview.last_end,
                model_age=time.time() - model.created_at if model else None,
                training_seconds=model.seconds if model else None,
                live_wape=live_wape,
                drifting=drifting,
                weather_age=time.time() - feed.last_success if feed and feed.last_success else None,
                weather_failing=feed.last_error is not None if feed else None,
                overloads=overloads.coming(backend, overview.grid),
            )
        )
    return found


def _is_of(grid_names: Sequence[str] | None) -> ColumnElement[bool]:
    return true() if grid_names is None else Job.grid_id.in_(select(Grid.id).where(Grid.name.in_(grid_names)))


def _live_error(backend: Backend, grid: Grid) -> tuple[float | None, int]:
    def work_out() -> tuple[float | None, int]:
        try:
            live = accuracy.live(backend, grid.name)
        except NotFound:  # deleted since it was listed
            return None, 0
        errors = [
            node.wape
            for node in ([live.total] if live.total else live.nodes.values())
            if node.wape is not None
        ]
        return sum(errors) / len(errors) if errors else None, sum(
            node.drifting for node in live.nodes.values()
        )

    period = int(time.time() // ACCURACY_REFRESH_SECONDS)
    return backend.results.get(("live error", grid.id, period), work_out, lambda _: 0)
