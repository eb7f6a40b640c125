"""One worker's attempt at a job. Only the attempt that still owns the job can store its outcome."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from app.services.backend import Backend
from app.storage.tables import Grid, Job

MAX_CRASHES = 3
MAX_ATTEMPTS = 10  # bounds a job whose own result is what the database fails on


class Stopped(BaseException):
    """The job was cancelled, deleted or taken over. Not an Exception, so that no method catches it."""


class TryLater(Exception):
    """The job cannot be done now, and goes back to the queue for a while."""

    def __init__(self, why: str, seconds: float) -> None:
        super().__init__(why)
        self.seconds = seconds


@dataclass(frozen=True)
class Attempt:
    backend: Backend
    job: Job

    @property
    def label(self) -> str:
        """Marks the attempt's temporary files."""
        return _label(self.job.id, self.job.attempts)

    def grid(self, session: Session) -> Grid:
        grid = session.get(Grid, self.job.grid_id)
        if grid is None:
            raise Stopped
        return grid

    def report(self, progress: float) -> None:
        with self.backend.database.write() as session:
            self._update(session, progress=progress)

    @contextmanager
    def finishing(self) -> Iterator[tuple[Session, Grid, dict[str, Any]]]:
        """The job's one commit: what is stored here lands together with its result and success."""
        result: dict[str, Any] = {}
        with self.backend.database.write() as session:
            grid = session.get(Grid, self.job.grid_id, with_for_update=True)
            if grid is None:
                raise Stopped
            self._update(session, progress=1.0)
            yield session, grid, result
            self._update(session, status="succeeded", finished_at=time.time(), result=result, error=None)

    def fail(self, error: str) -> None:
        with self.backend.database.write() as session:
            self._update(session, status="failed", finished_at=time.time(), error=error)

    def postpone(self, why: str, seconds: float) -> None:
        with self.backend.database.write() as session:
            self._update(session, status="queued", retry_at=time.time() + seconds, error=why, worker_id=None)

    def _update(self, session: Session, **values: Any) -> None:
        owned = (Job.id == self.job.id, Job.status == "running", Job.attempts == self.job.attempts)
        if session.scalar(update(Job).where(*owned).values(**values).returning(Job.id)) is None:
            raise Stopped


def is_due() -> ColumnElement[bool]:
    return (Job.status == "queued") & (Job.retry_at.is_(None) | (Job.retry_at <= time.time()))


def waiting(backend: Backend) -> list[tuple[str, str, int]]:
    """The id, kind and attempts so far of each queued job that is due, oldest first."""
    with backend.database.read() as session:
        queued = select(Job.id, Job.kind, Job.attempts).where(is_due()).order_by(Job.created_at)
        return [(job_id, kind, attempts) for job_id, kind, attempts in session.execute(queued)]


def claim(backend: Backend, job_id: str, attempts_so_far: int, worker_id: str) -> Attempt | None:
    with backend.database.write() as session:
        job = session.scalar(
            update(Job)
            .where(Job.id == job_id, Job.status == "queued", Job.attempts == attempts_so_far)
            .values(
                status="running", attempts=attempts_so_far + 1, worker_id=worker_id, started_at=time.time()
            )
            .returning(Job)
        )
    if job is None:
        return None
    # Without its files, an earlier attempt that was only frozen has nothing to put over this one's.
    for earlier in range(1, job.attempts):
        backend.files.discard(_label(job_id, earlier))
    return Attempt(backend, job)


def under_way(backend: Backend) -> list[str]:
    """The labels of the attempts that own a job now."""
    with backend.database.read() as session:
        running = session.execute(select(Job.id, Job.attempts).where(Job.status == "running"))
        return [_label(job_id, number) for job_id, number in running]


def release(session: Session, *abandoned: ColumnElement[bool], crashed: bool) -> None:
    """Queue running jobs again. One that keeps crashing fails; an outage or shutdown is no crash."""
    for job in session.scalars(select(Job).where(Job.status == "running", *abandoned).with_for_update()):
        job.crashes += crashed
        if job.crashes >= MAX_CRASHES:
            _give_up(job, MAX_CRASHES, "Look in the worker's log, and check that it has enough memory.")
        elif job.attempts >= MAX_ATTEMPTS:
            _give_up(job, MAX_ATTEMPTS, "Look in the worker's log, and check the database and its disk.")
        else:
            job.status, job.progress, job.worker_id = "queued", 0.0, None


def _give_up(job: Job, times: int, advice: str) -> None:
    job.status, job.finished_at = "failed", time.time()
    job.error = f"The job was cut short {times} times, so it is not tried again. {advice}"


def _label(job_id: str, number: int) -> str:
    return f"{job_id}-{number}"
