"""A grid that retrains itself when it drifts. The new model must still pass the promotion test."""

from app.forecasting.contract import Runner
from app.forecasting.inputs.dataset import TOTAL
from app.forecasting.wording import listed
from app.services import accuracy, forecasts, promotion
from app.services.attempts import Attempt
from app.services.backend import Backend
from app.storage.tables import Grid


def run(attempt: Attempt, runner: Runner) -> None:
    with attempt.backend.database.read() as session:
        grid = attempt.grid(session)
    if drifting := _drifting(attempt.backend, grid):
        promotion.run(attempt, runner, {"drifting": listed(drifting)})
        return
    with attempt.finishing() as (_, _, result):
        result |= {"activated": False, "reason": "Nothing is drifting, so nothing was trained."}


def _drifting(backend: Backend, grid: Grid) -> list[str]:
    """By live accuracy, or by the model's errors on the latest days, which needs no issued forecast."""
    live = accuracy.live(backend, grid.name)
    scores = live.nodes | ({TOTAL: live.total} if live.total else {})
    notices = forecasts.forecast(backend, grid, forecasts.Question()).forecast.notices
    stale = [node for notice in notices if notice.kind == "stale_model" for node in notice.nodes]
    return sorted({*stale, *(name for name, score in scores.items() if score.drifting)})
