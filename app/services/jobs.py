"""Jobs as users see them. A job's row is committed here, and workers find it there."""

import time
import uuid
from collections.abc import Sequence
from typing import Any, Literal, get_args

from sqlalchemy import func, select, true
from sqlalchemy.orm import Session, defer

from app.errors import Conflict, NotFound, TooManyRequests
from app.services import grids
from app.services.backend import Backend
from app.storage.tables import Grid, Job

Kind = Literal["training", "backtest", "hindcast", "issue", "webhook", "weather"]
Trigger = Literal["user", "schedule", "drift", "repair", "hindcast", "webhook"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
KINDS: tuple[Kind, ...] = get_args(Kind)
LATEST = "latest"
UNFINISHED = ("queued", "running")


def add(
    session: Session,
    grid: Grid,
    kind: Kind,
    trigger: Trigger,
    request: dict[str, Any],
    purpose: str | None = None,
) -> Job:
    job = Job(
        id=uuid.uuid4().hex,
        grid_id=grid.id,
        kind=kind,
        trigger=trigger,
        request=request,
        purpose=purpose,
        created_at=time.time(),
    )
    session.add(job)
    session.flush()
    return job


def check_room(session: Session, limit: int, kind: Kind | None = None) -> None:
    """Messages that the service queued do not count, or a receiver that is down would block trainings."""
    waiting = select(func.count()).where(
        Job.status.in_(UNFINISHED), Job.kind.in_([kind] if kind else KINDS), Job.trigger != "webhook"
    )
    if (session.scalar(waiting) or 0) >= limit:
        raise TooManyRequests(
            f"{limit} jobs are already waiting or running. Wait for one to end, or cancel one."
        )


def get(backend: Backend, job_id: str, only_grids: Sequence[str] | None = None) -> tuple[Grid, Job]:
    with backend.database.read() as session:
        return _find(session, job_id, only_grids)


def listing(
    backend: Backend, grid_name: str, *, kind: Kind | None, status: Status | None, limit: int
) -> tuple[Grid, list[Job]]:
    """Newest first, without their results."""
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        query = select(Job).where(Job.grid_id == grid.id, Job.kind.in_([kind] if kind else KINDS))
        if status:
            query = query.where(Job.status == status)
        query = query.options(defer(Job.result)).order_by(Job.created_at.desc()).limit(limit)
        return grid, list(session.scalars(query))


def cancel(backend: Backend, job_id: str, only_grids: Sequence[str] | None = None) -> tuple[Grid, Job]:
    """Takes effect at once: a running job stops at its next report, and can no longer store anything."""
    with backend.database.write() as session:
        grid, job = _find(session, job_id, only_grids, lock=True)
        if job.status in UNFINISHED:
            job.status, job.finished_at = "cancelled", time.time()
        elif job.status != "cancelled":
            raise Conflict(f"Job {job_id} has already {job.status}, so there is nothing to cancel.")
        return grid, job


def _find(
    session: Session, job_id: str, only_grids: Sequence[str] | None, *, lock: bool = False
) -> tuple[Grid, Job]:
    if job_id == LATEST:
        visible = select(Job.id).join(Grid).where(true() if only_grids is None else Grid.name.in_(only_grids))
        visible = visible.where(Job.trigger != "webhook")  # a message must not hide the job that it tells of
        job_id = session.scalar(visible.order_by(Job.created_at.desc()).limit(1)) or job_id
    job = session.get(Job, job_id, with_for_update=lock or None)
    grid = session.get(Grid, job.grid_id) if job else None
    if job is None or grid is None or (only_grids is not None and grid.name not in only_grids):
        raise NotFound(f"There is no job {job_id!r}. GET /v1/grids/GRID/jobs lists a grid's jobs.")
    return grid, job
