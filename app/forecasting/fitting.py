"""Fits a method, and gets its forecasts of days that it was not fitted on."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from app.errors import Diverged, TooLittleHistory
from app.forecasting.arrays import DAY, State
from app.forecasting.contract import Fit, Holdout, Inputs, Method, Options, Runner
from app.forecasting.preparation import extended

_FORECAST_CELLS = 8_000_000  # in a holdout made here, to bound memory


class Stage(Runner):
    """A runner for one part of a job, whose progress covers a part of the whole and never goes back."""

    def __init__(self, whole: Runner, start: float, end: float) -> None:
        self.whole, self.start, self.end = whole, start, end
        self.reached = 0.0

    def progress(self, fraction: float) -> None:
        self.reached = min(max(self.reached, fraction), 1)
        self.whole.progress(min(self.start + self.reached * (self.end - self.start), self.end))

    def map(self, task: Callable[[State], State], parts: Iterable[State]) -> list[State]:
        return self.whole.map(task, parts)


def fitted(
    method: Method[Any], inputs: Inputs, options: Options, runner: Runner
) -> tuple[Fit, Holdout, bool]:
    """The fit, its holdout, and whether that is truly out of sample."""
    fit = method.fit(inputs, options, Stage(runner, 0, 0.7))
    per_day = inputs.calendar.clock.per_day
    trial = method.predict(fit.state, extended(inputs, per_day), np.array([inputs.past]), per_day)
    holdout, honest = fit.holdout, True
    if holdout is None or not len(holdout.origins):
        holdout, honest = _second_fit(method, inputs, options, fit, Stage(runner, 0.7, 1))
    reached = holdout.origins[:, None, None] + np.arange(holdout.forecasts.shape[2]) < inputs.past
    if not (np.isfinite(trial).all() and (np.isfinite(holdout.forecasts) | ~reached).all()):
        raise Diverged("The fitted model gives numbers that are not finite. Try other options, or `auto`.")
    return fit, holdout, honest


def _second_fit(
    method: Method[Any], inputs: Inputs, options: Options, whole: Fit, runner: Runner
) -> tuple[Holdout, bool]:
    clock = inputs.calendar.clock
    sub_daily = clock.step < DAY
    held = max(min(inputs.past // 4, 56 * clock.per_day if sub_daily else 104), clock.per_day)
    try:
        state, honest = method.fit(inputs.until(inputs.past - held), options, runner).state, True
    except TooLittleHistory:
        state, honest = whole.state, False
    steps = 2 * clock.per_day if sub_daily else 4
    # Whole hours with no factor in common with 24, so that the origins visit every time of day.
    hours = 23 if held > 21 * clock.per_day else 11 if held > 5 * clock.per_day else 5
    origins = np.arange(inputs.past - held, inputs.past, hours * clock.per_day // 24 if sub_daily else 1)
    origins = origins[-max(_FORECAST_CELLS // (steps * len(inputs.nodes)), 6) :]
    return Holdout(origins, method.predict(state, extended(inputs, steps), origins, steps)), honest
