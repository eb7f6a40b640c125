"""Queue a training, run it, and store the new model version."""

import platform
import time
from collections.abc import Callable
from datetime import datetime
from functools import cache
from importlib.metadata import version as installed
from typing import Any

from sqlalchemy.orm import Session

from app.errors import Conflict
from app.forecasting import engine
from app.forecasting.contract import Runner
from app.forecasting.results import Trained
from app.services import grids, history, jobs, knowledge, models
from app.services.attempts import Attempt
from app.services.backend import Backend
from app.storage.tables import Grid, Job, ModelVersion

# Given the locked grid: whether the new version becomes the active one, and anything to add to the result.
Verdict = Callable[[Session, Grid], tuple[bool, dict[str, Any]]]


def submit(
    backend: Backend, grid_name: str, *, method: str, options: dict[str, Any], until: datetime | None
) -> tuple[Grid, Job]:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        options = engine.checked_options(method, options, grids.quantity_of(grid))
        history.check_enough(session, grid, grids.instant_in(grid, until))
        jobs.check_room(session, backend.settings.max_queued_jobs)
        request = {"method": method, "options": options, "until": grids.instant_in(grid, until)}
        return grid, jobs.add(session, grid, "training", "user", request)


def run(attempt: Attempt, runner: Runner) -> None:
    began, job = time.perf_counter(), attempt.job
    with attempt.backend.database.read() as session:
        grid = attempt.grid(session)
        end = history.latest_end(session, grid)
        if job.request.get("until") is None:
            known_at = knowledge.known_now(session, grid, end)
        else:
            known_at = end = min(end, job.request["until"])
    method, options = job.request["method"], job.request["options"]
    trained = engine.train(history.snapshot(attempt.backend, grid, end, known_at), method, options, runner)

    def verdict(_session: Session, grid: Grid) -> tuple[bool, dict[str, Any]]:
        if job.trigger == "repair":  # unless a user has chosen another model meanwhile
            return grid.active_model_id == job.request["replaces"], {}
        return job.trigger == "user", {}

    store(attempt, grid, trained, time.perf_counter() - began, verdict)


def store(attempt: Attempt, trained_for: Grid, trained: Trained, seconds: float, verdict: Verdict) -> None:
    """The version takes its job's id, so a repeated attempt overwrites a crashed one's file."""
    backend, job = attempt.backend, attempt.job
    with (
        backend.files.staged(trained.state, attempt.label) as staged,
        attempt.finishing() as (session, grid, result),
    ):
        if grids.clock_of(grid) != grids.clock_of(trained_for) or grid.unit != trained_for.unit:
            raise Conflict("The grid's settings changed during the training. Train again.")
        session.add(
            ModelVersion(
                id=job.id,
                grid_id=grid.id,
                created_at=time.time(),
                trigger=job.trigger,
                method=job.request["method"],
                options=trained.options,
                resolution=grid.resolution,
                data_start=trained.first,
                data_end=trained.end,
                validation=trained.validation,
                details=trained.details,
                warnings=trained.warnings,
                seconds=seconds,
                libraries=_libraries(),
                checksum=staged.checksum,
            )
        )
        activated, remarks = verdict(session, grid)
        # Before activating: a forecast that is under way may still need the outgoing model's file.
        pruned = models.prune(session, grid, backend.settings.keep_models)
        if activated:
            grid.active_model_id = job.id
        grids.mark_changed(grid)
        backend.files.publish(staged, job.id)
        result |= {
            "model_id": job.id,
            "method": job.request["method"],
            "activated": activated,
            "seconds": round(seconds, 3),
            "validation": trained.validation,
            "warnings": trained.warnings,
            **remarks,
        }
    for model_id in pruned:
        backend.files.delete(model_id)


@cache
def _libraries() -> dict[str, str]:
    names = ("nodalcast", "numpy", "scipy", "joblib", "numba", "statsforecast", "holidays")
    return {"python": platform.python_version()} | {name: installed(name) for name in names}
