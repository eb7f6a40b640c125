"""The workflow that runs a job. It is safe to repeat: a job is claimed once per attempt, and commits once."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context

from dbos import DBOS

from app import heap, logs
from app.errors import DatabaseDown, Problem
from app.forecasting.contract import Runner
from app.jobs import process
from app.jobs.runner import JobRunner
from app.services import (
    attempts,
    backtests,
    deliveries,
    issued,
    promotion,
    retraining,
    training,
    weather_refresh,
)
from app.services.attempts import Attempt, Stopped, TryLater
from app.storage.tables import Job

log = logging.getLogger(__name__)


@DBOS.workflow(name="run_job")
def run_job(job_id: str, attempts_so_far: int) -> None:
    with process.busy_with(job_id, str(DBOS.workflow_id)):
        # Outside the workflow's context, or DBOS would record every look at a part as a step to replay.
        Context().run(_try, job_id, attempts_so_far, DBOS.executor_id)
    heap.give_back()


def _try(job_id: str, attempts_so_far: int, worker_id: str) -> None:
    logs.job_id.set(job_id)
    try:
        if attempt := attempts.claim(process.backend(), job_id, attempts_so_far, worker_id):
            _carry_out(attempt)
    except DatabaseDown:
        log.warning("The job will be queued again when the database is back")


def _carry_out(attempt: Attempt) -> None:
    began = time.perf_counter()
    log.info("Job started", extra={"fields": {"kind": attempt.job.kind, "attempt": attempt.job.attempts}})
    try:
        _work_for(attempt.job)(attempt, JobRunner(attempt))
        log.info("Job succeeded", extra={"fields": {"seconds": round(time.perf_counter() - began, 3)}})
    except Stopped:
        log.info("Job stopped: it was cancelled, deleted or taken over")
    except TryLater as later:
        log.warning("Job postponed: %s", later)
        with suppress(Stopped):
            attempt.postpone(str(later), later.seconds)
    except DatabaseDown:
        raise
    except Exception as error:
        expected = isinstance(error, Problem)
        log.warning("Job failed: %s", error, exc_info=not expected)
        with suppress(Stopped):
            attempt.fail(str(error) if expected else _unexpected(error))


def _work_for(job: Job) -> Callable[[Attempt, Runner], None]:
    if job.kind == "training" and job.trigger == "schedule":
        return promotion.run
    if job.trigger == "drift":
        return retraining.run
    by_kind = {
        "backtest": backtests.run,
        "issue": issued.run_scheduled,
        "webhook": deliveries.run,
        "weather": weather_refresh.run,
    }
    return by_kind.get(job.kind, training.run)


def _unexpected(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Give it more, or split the grid."
    return (
        f"The job met an unexpected {type(error).__name__}. The worker's log has the details, under its id."
    )
