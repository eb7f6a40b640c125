"""Queue and run rolling-origin backtests."""

from app.forecasting.backtests import backtest
from app.forecasting.backtests.period import dates_of
from app.forecasting.backtests.plan import Plan
from app.forecasting.contract import Runner
from app.services import grids, history, jobs, knowledge
from app.services.attempts import Attempt
from app.services.backend import Backend
from app.storage.tables import Grid, Job


def submit(backend: Backend, grid_name: str, plan: Plan) -> tuple[Grid, Job]:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        clock = grids.clock_of(grid)
        backtest.check(plan, grids.quantity_of(grid), clock)
        history.check_enough(session, grid, None)
        first, end = grids.overview_of(session, grid).first or 0, history.latest_end(session, grid)
        dates_of(plan, clock, clock.slot(first), clock.slot(end))  # refuses days outside the readings
        jobs.check_room(session, backend.settings.max_queued_jobs)
        return grid, jobs.add(session, grid, "backtest", "user", plan.model_dump(mode="json"))


def run(attempt: Attempt, runner: Runner) -> None:
    with attempt.backend.database.read() as session:
        grid = attempt.grid(session)
        end = history.latest_end(session, grid)
        known_at = knowledge.known_now(session, grid, end)  # for scoring: each forecast is cut at its origin
        dataset = history.dataset(session, grid, history.oldest_useful(grid, end), end, known_at=known_at)
    report = backtest.run(dataset, Plan.model_validate(attempt.job.request), runner)
    with attempt.finishing() as (_, _, result):
        result |= report.model_dump(mode="json")
