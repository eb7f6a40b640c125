"""Fits a method, and gets its forecasts of days that it was not fitted on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from app.errors import Diverged, TooLittleHistory
from app.forecasting.arrays import DAY
from app.forecasting.contract import Fit, Holdout, Inputs, Method, Options, Runner, Stage

_HELD_SHARE = 4  # a quarter of the history is held out
_MOST_HELD_DAYS, _MOST_HELD_LONG_STEPS = 56, 104  # the second on a daily or weekly grid
_DAYS_AHEAD, _LONG_STEPS_AHEAD = 2, 4
_MOST_VALUES = 8_000_000  # forecast in a holdout, to bound memory
_FEWEST_ORIGINS = 6
_IN_SAMPLE = (
    "The history is too short to hold days out for this method, so its validation errors and bands "
    "come from days that it was fitted on, and are too small."
)


@dataclass(frozen=True)
class ValidatedFit:
    fit: Fit[Any]
    holdout: Holdout
    out_of_sample: bool

    @property
    def warnings(self) -> list[str]:
        return [] if self.out_of_sample else [_IN_SAMPLE]


def fit_with_holdout(
    method: Method[Any, Any], inputs: Inputs, options: Options, runner: Runner
) -> ValidatedFit:
    """A method that gives no holdout of its own is fitted a second time, without the latest days."""
    fit = method.fit(inputs, options, Stage(runner, 0, 0.7))
    if fit.holdout is not None and len(fit.holdout.origins):
        validated = ValidatedFit(fit, fit.holdout, out_of_sample=True)
    else:
        validated = _fit_again(method, inputs, options, fit, Stage(runner, 0.7, 1))
    _check_finite(method, inputs, validated)
    return validated


def _fit_again(
    method: Method[Any, Any], inputs: Inputs, options: Options, fit: Fit[Any], runner: Runner
) -> ValidatedFit:
    clock = inputs.calendar.clock
    sub_daily = clock.step < DAY
    most_held = _MOST_HELD_DAYS * clock.per_day if sub_daily else _MOST_HELD_LONG_STEPS
    held = max(min(inputs.past // _HELD_SHARE, most_held), clock.per_day)
    try:
        state, out_of_sample = method.fit(inputs.until(inputs.past - held), options, runner).state, True
    except TooLittleHistory:
        state, out_of_sample = fit.state, False

    steps = _DAYS_AHEAD * clock.per_day if sub_daily else _LONG_STEPS_AHEAD
    spacing = _hours_between_origins(held / clock.per_day) * clock.per_day // 24 if sub_daily else 1
    most_origins = max(_MOST_VALUES // (steps * len(inputs.nodes)), _FEWEST_ORIGINS)
    origins = np.arange(inputs.past - held, inputs.past, spacing)[-most_origins:]
    forecasts = method.predict(state, inputs.extended(steps), origins, steps)
    return ValidatedFit(fit, Holdout(origins, forecasts), out_of_sample)


def _hours_between_origins(held_days: float) -> int:
    """With no factor in common with 24, so that the origins visit every time of day."""
    return 23 if held_days > 21 else 11 if held_days > 5 else 5


def _check_finite(method: Method[Any, Any], inputs: Inputs, validated: ValidatedFit) -> None:
    per_day, holdout = inputs.calendar.clock.per_day, validated.holdout
    tomorrow = method.predict(validated.fit.state, inputs.extended(per_day), np.array([inputs.past]), per_day)
    past_the_data = holdout.origins[:, None, None] + np.arange(holdout.forecasts.shape[2]) >= inputs.past
    if not (np.isfinite(tomorrow).all() and (np.isfinite(holdout.forecasts) | past_the_data).all()):
        raise Diverged("The fitted model gives numbers that are not finite. Try other options, or `auto`.")
