"""Which workers are alive, and what becomes of a dead one's jobs."""

import time
from collections.abc import Callable, Collection

from sqlalchemy import delete, func, select

from app.services import attempts
from app.services.backend import Backend
from app.storage.tables import Job, Series, Worker
from app.timeseries.arrays import DAY

JOB_RETENTION = 90 * DAY


def beat(backend: Backend, me: Worker, running: Callable[[], Collection[str]]) -> list[Worker]:
    """Record that this worker lives, and hand back jobs that it dropped in an outage. Returns the others."""
    with backend.database.write() as session:
        session.merge(Worker(id=me.id, host=me.host, pid=me.pid, seen_at=time.time()))
        mine = set(session.scalars(select(Job.id).where(Job.status == "running", Job.worker_id == me.id)))
        if dropped := mine - set(running()):
            attempts.release(session, Job.id.in_(dropped), Job.worker_id == me.id, crashed=False)
        attempts.release(session, Job.worker_id.not_in(select(Worker.id)), crashed=True)
        return list(session.scalars(select(Worker).where(Worker.id != me.id)))


def remove(backend: Backend, worker_id: str, *, crashed: bool) -> None:
    with backend.database.write() as session:
        attempts.release(session, Job.worker_id == worker_id, crashed=crashed)
        session.execute(delete(Worker).where(Worker.id == worker_id))


def alive(backend: Backend) -> int:
    since = time.time() - max(backend.settings.worker_timeout_seconds, 30)
    with backend.database.read() as session:
        return session.scalar(select(func.count()).where(Worker.seen_at > since)) or 0


def to_share(backend: Backend, grid_id: int) -> int:
    """How many workers share a grid's job: one, unless it is large enough to repay sending its data."""
    with backend.database.read() as session:
        nodes = session.scalar(select(func.count()).where(Series.grid_id == grid_id, Series.kind == "node"))
    return max(alive(backend), 1) if (nodes or 0) >= backend.settings.fan_out_nodes else 1


def forget_old_jobs(backend: Backend) -> None:
    with backend.database.write() as session:
        session.execute(delete(Job).where(Job.finished_at < time.time() - JOB_RETENTION))


def ids(backend: Backend) -> set[str]:
    with backend.database.read() as session:
        return set(session.scalars(select(Worker.id)))
