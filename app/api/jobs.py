"""Trainings and backtests, and the jobs that run them."""

from typing import Annotated, Any, cast

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api import tags
from app.api.common import (
    OPERATE,
    READ,
    GridInPath,
    Id,
    Moment,
    Service,
    Stamp,
    Strict,
    WhoCalls,
    in_path,
    stamp,
)
from app.api.methods import MethodChoice
from app.forecasting.backtests.plan import Plan
from app.services import backtests, jobs, read_ahead, training
from app.storage import tables

router = APIRouter(prefix="/v1")
JobInPath = Annotated[Id, in_path("A job's id, or `latest`.", jobs.LATEST)]


class TrainingRequest(MethodChoice):
    model_config = ConfigDict(json_schema_extra={"examples": [{"method": "auto", "options": {}}]})

    until: Moment | None = Field(None, description="Train on the readings before this. Default: on all.")


class JobSummary(BaseModel):
    id: str
    grid: str
    kind: jobs.Kind
    trigger: jobs.Trigger
    status: jobs.Status
    progress: float = Field(description="From 0 to 1.")
    attempts: int
    created_at: Stamp
    started_at: Stamp | None
    finished_at: Stamp | None
    error: str | None


class Job(JobSummary):
    result: dict[str, Any] | None = Field(
        description="Of a training: `model_id`, `activated` and `validation`. Of a backtest: its report."
    )


class Jobs(BaseModel):
    jobs: list[JobSummary]


class JobFilter(Strict):
    kind: jobs.Kind | None = None
    status: jobs.Status | None = None
    limit: int = Field(50, ge=1, le=1000)


def _summary(grid: tables.Grid, job: tables.Job) -> JobSummary:
    return JobSummary(
        id=job.id,
        grid=grid.name,
        kind=cast(jobs.Kind, job.kind),
        trigger=cast(jobs.Trigger, job.trigger),
        status=cast(jobs.Status, job.status),
        progress=job.progress,
        attempts=job.attempts,
        created_at=stamp(grid, job.created_at),
        started_at=stamp(grid, job.started_at),
        finished_at=stamp(grid, job.finished_at),
        error=job.error,
    )


def _describe(grid: tables.Grid, job: tables.Job) -> Job:
    return Job(**dict(_summary(grid, job)), result=job.result)


def accepted(response: Response, grid: tables.Grid, job: tables.Job) -> Job:
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return _describe(grid, job)


@router.post("/grids/{grid}/trainings", status_code=202, dependencies=OPERATE, tags=[tags.TRAINING])
def start_training(
    grid: GridInPath, backend: Service, response: Response, request: TrainingRequest | None = None
) -> Job:
    """Train the global forecaster and every node's participation factor. The result becomes active."""
    row, job = training.submit(backend, grid, **dict(request or TrainingRequest()))
    read_ahead.begin(backend, row)
    return accepted(response, row, job)


@router.get("/jobs/{job_id}", dependencies=READ, tags=[tags.TRAINING])
def get_job(job_id: JobInPath, backend: Service, caller: WhoCalls) -> Job:
    return _describe(*jobs.get(backend, job_id, caller.grids))


@router.get("/grids/{grid}/jobs", dependencies=READ, tags=[tags.TRAINING])
def list_jobs(grid: GridInPath, wanted: Annotated[JobFilter, Query()], backend: Service) -> Jobs:
    """Newest first, without their results."""
    row, found = jobs.listing(backend, grid, **dict(wanted))
    return Jobs(jobs=[_summary(row, job) for job in found])


@router.post("/grids/{grid}/backtests", status_code=202, dependencies=OPERATE, tags=[tags.CHECKING])
def start_backtest(grid: GridInPath, backend: Service, response: Response, plan: Plan | None = None) -> Job:
    """Replay past days, each forecast from what was known then. The job's result holds the errors."""
    return accepted(response, *backtests.submit(backend, grid, plan or Plan()))


@router.post("/jobs/{job_id}/cancel", dependencies=OPERATE, tags=[tags.REMOVING])
def cancel_job(
    job_id: Annotated[Id, in_path("A job that is queued or running.")], backend: Service, caller: WhoCalls
) -> Job:
    return _describe(*jobs.cancel(backend, job_id, caller.grids))
