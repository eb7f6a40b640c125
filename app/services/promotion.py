"""A scheduled training: its model replaces the active one only if it is no worse on days neither has seen."""

import math
import time
from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from app.forecasting import engine
from app.forecasting.arrays import State
from app.forecasting.backtests.trial import mean_errors
from app.forecasting.contract import Runner
from app.forecasting.events.known import first_for_forecast
from app.forecasting.inputs.dataset import Dataset
from app.forecasting.inputs.events import known_events
from app.services import grids, history, knowledge, models, training
from app.services.attempts import Attempt
from app.storage import events
from app.storage.model_store import UnusableModel
from app.storage.tables import Grid
from app.timeseries.arrays import DAY

MOST_TRIAL_DAYS = 7  # steps, on a daily or weekly grid


def run(attempt: Attempt, runner: Runner, remarks: Mapping[str, Any] = {}) -> None:
    """The `remarks` go into the job's result."""
    began, request = time.perf_counter(), attempt.job.request
    with attempt.backend.database.read() as session:
        grid = attempt.grid(session)
        end, rival = history.latest_end(session, grid), models.active(session, grid)
        known_at = knowledge.known_now(session, grid, end)
    try:
        rival_state = models.state_of(attempt.backend, rival) if rival else None
    except UnusableModel:
        rival_state = None
    origins = _trial_origins(grid, rival.data_end, end) if rival and rival_state else []
    if rival_state and not origins:
        with attempt.finishing() as (_, _, result):
            result |= {
                "activated": False,
                "reason": "No whole day has arrived since the active model's data.",
                **remarks,
            }
        return
    until, method, options = origins[0] if origins else end, request["method"], request["options"]
    trained = engine.train(history.snapshot(attempt.backend, grid, until, known_at), method, options, runner)
    trial = None
    if rival_state:
        with attempt.backend.database.read() as session:
            dataset = _trial_data(session, grid, origins, end, known_at, [trained.state, rival_state])
        trial = _trial(dataset, origins, trained.state, rival_state)

    def verdict(session: Session, locked: Grid) -> tuple[bool, dict[str, Any]]:
        current = models.active(session, locked)
        if locked.active_model_id != grid.active_model_id:
            wins, reason = False, "Another model was activated during the training."
        elif trial is None:
            wins, reason = True, "There was no usable model to compare with."
        elif current and current.pinned:
            wins, reason = False, "The active model is pinned."
        elif trial["new_error"] is None or trial["active_error"] is None:
            wins, reason = False, "The trial days hold no readings to compare the models on."
        else:
            wins = trial["new_error"] <= trial["active_error"]
            reason = f"It did {'no worse' if wins else 'worse'} than the active model on the trial days."
        return wins, {"reason": reason, "trial": trial, **remarks}

    training.store(attempt, grid, trained, time.perf_counter() - began, verdict)


def _trial_origins(grid: Grid, fitted_until: int, end: int) -> list[int]:
    """Two thirds of the days that the active model has not seen; the new one learns from the rest."""
    clock = grids.clock_of(grid)
    unseen = (clock.slot(end) - clock.slot(fitted_until)) // clock.per_day
    days = min(math.ceil(2 * unseen / 3), MOST_TRIAL_DAYS)
    return [clock.start(clock.slot(end) - back * clock.per_day) for back in range(days, 0, -1)]


def _trial_data(
    session: Session, grid: Grid, origins: list[int], end: int, known_at: int, states: list[State]
) -> Dataset:
    """As far back as the trial's forecasts read."""
    calendar, clock = grids.calendar_of(grid), grids.clock_of(grid)
    lookbacks = [engine.lookback(state, clock) for state in states]
    usual = clock.start(clock.slot(origins[0]) - max(lookbacks))
    known = known_events(events.issues(session, grid, usual, end), known_at)
    first = min(
        first_for_forecast(origin, clock.per_day, lookback, known, calendar)
        for origin in origins
        for lookback in lookbacks
    )
    return history.dataset(session, grid, first, end, known_at=known_at)


def _trial(dataset: Dataset, origins: list[int], new: State, active: State) -> dict[str, Any]:
    clock = dataset.calendar.clock
    new_error, active_error = mean_errors(dataset, origins, [new, active])
    return {
        "start": clock.iso(origins[0]),
        "days": len(origins) * max(clock.step // DAY, 1),
        "new_error": new_error,
        "active_error": active_error,
    }
