"""Choose the model that serves an origin. It must be sound, and not fitted past that origin."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import Conflict, Unavailable
from app.forecasting.arrays import State
from app.services import grids, jobs, models
from app.services.backend import Backend
from app.storage.model_store import UnusableModel
from app.storage.tables import Grid, Job, ModelVersion
from app.timeseries.arrays import HOUR

log = logging.getLogger(__name__)
HINDCAST_WAIT_SECONDS = 120
MOST_HINDCASTS = 8
_REPEATS = "This simpler forecast follows recent days"


@dataclass(frozen=True)
class Serving:
    """With no state, every node gets the forecast that needs no model."""

    version: ModelVersion | None
    state: State | None
    warning: str | None = None


class NeedsHindcast(Exception):
    """Every suitable version has seen the origin."""

    def __init__(self, active: ModelVersion, origin: int) -> None:
        self.active, self.origin = active, origin


def choose(backend: Backend, session: Session, grid: Grid, origin: int) -> Serving:
    active = models.active(session, grid)
    if active is None:
        raise Conflict(
            f"Grid {grid.name!r} has no model yet. Train one: POST /v1/grids/{grid.name}/trainings."
        )
    if active.data_end <= origin:
        try:
            return Serving(active, models.state_of(backend, active))
        except UnusableModel as fault:
            return without_model(backend, grid, active, str(fault))
    for version in _fitted_before(session, active, origin):
        with suppress(UnusableModel):
            return Serving(version, models.state_of(backend, version))
    raise NeedsHindcast(active, origin)


def without_model(backend: Backend, grid: Grid, broken: ModelVersion, fault: str) -> Serving:
    log.error("Model %s cannot be used: %s", broken.id, fault)
    _queue_repair(backend, grid, broken)
    return Serving(None, None, f"The model cannot be used: {fault}. {_REPEATS}, and retraining is queued.")


def hindcast(backend: Backend, grid: Grid, need: NeedsHindcast) -> Serving:
    """Have a worker fit the active method on the data before the origin, and wait for it."""
    active, purpose = need.active, f"hindcast {need.active.id} {need.origin}"
    with backend.database.write() as session:
        locked = grids.lock(session, grid.name)
        job = session.scalar(select(Job).where(Job.purpose == purpose, Job.status.in_(jobs.UNFINISHED)))
        if job is None:
            jobs.check_room(session, MOST_HINDCASTS, "hindcast")
            request = {"method": active.method, "options": active.options, "until": need.origin}
            job = jobs.add(session, locked, "hindcast", "hindcast", request, purpose)
    deadline = time.monotonic() + HINDCAST_WAIT_SECONDS
    while job.status in jobs.UNFINISHED:
        if time.monotonic() > deadline:
            raise Unavailable(
                f"A model for that past origin is still being fitted (job {job.id}). Ask again soon."
            )
        time.sleep(0.05)
        _, job = jobs.get(backend, job.id)
    if job.status == "succeeded":
        _, version = models.get(backend, grid.name, job.id)
        with suppress(UnusableModel):
            return Serving(version, models.state_of(backend, version))
    return Serving(None, None, f"No model could be fitted on the data before the origin. {_REPEATS}.")


def _fitted_before(session: Session, active: ModelVersion, origin: int) -> list[ModelVersion]:
    """Versions like the active one, newest data first. A hindcast serves its own origin alone."""
    alike = select(ModelVersion).where(
        ModelVersion.grid_id == active.grid_id,
        ModelVersion.method == active.method,
        ModelVersion.resolution == active.resolution,
        ModelVersion.data_end <= origin,
        (ModelVersion.trigger != "hindcast")
        | ((ModelVersion.data_end == origin) & (ModelVersion.created_at > active.created_at)),
    )
    newest_first = alike.order_by(ModelVersion.data_end.desc(), ModelVersion.created_at.desc())
    return [version for version in session.scalars(newest_first) if version.options == active.options]


def _queue_repair(backend: Backend, grid: Grid, broken: ModelVersion) -> None:
    """At most once an hour, in case the retraining fails too. A full disk must not fail the forecast."""
    purpose = f"repair {broken.id}"
    recently = Job.status.in_(jobs.UNFINISHED) | (Job.created_at > time.time() - HOUR)
    with suppress(Unavailable), backend.database.write() as session:
        locked = grids.lock(session, grid.name)
        tried = session.scalar(select(Job.id).where(Job.purpose == purpose, recently).limit(1))
        if tried is None and locked.active_model_id == broken.id:
            request = {"method": broken.method, "options": broken.options, "replaces": broken.id}
            jobs.add(session, locked, "training", "repair", request, purpose)
