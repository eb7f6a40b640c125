"""Forecasts the held-out days with a model that has not seen them, and sets the weights by the outcome."""

from dataclasses import replace

import numpy as np

from app.forecasting.arrays import Ints
from app.forecasting.contract import Holdout, Inputs, Runner
from app.forecasting.methods.auto.auto_model import AutoModel
from app.forecasting.methods.auto.blend import Outcomes, blended, fit_blend
from app.forecasting.methods.auto.hourly import HOURS, MEASURED
from app.forecasting.methods.auto.participation import fit_direct_weight
from app.forecasting.methods.auto.predict import MemberRun
from app.forecasting.methods.auto.records import for_each_array

_DAYS_AHEAD, _DAYS_AHEAD_IF_CHEAP = 2, 7
_WEIGHED_LEADS = _DAYS_AHEAD * HOURS - 2  # what every origin reaches, also over a clock change
_MOST_VALUES, _CHEAP_VALUES = 1_500_000, 220_000  # that are forecast
_MOST_COSTLY_STEPS = 48  # in a day: finer steps add little work
_FEWEST_ORIGINS, _MOST_ORIGINS = 12, 60
_HOURS_APART = (
    5,
    7,
    11,
    17,
    23,
    31,
    41,
    55,
    79,
    113,
)  # no factor in common with 24: origins circle the clock


def fit_weights(
    early: AutoModel, inputs: Inputs, first_step: int, runner: Runner
) -> tuple[AutoModel, Holdout]:
    """The model with its weights set, and its forecasts of the held-out days."""
    per_day = inputs.calendar.clock.per_day
    origins, days_ahead = _plan(inputs, first_step)
    steps = days_ahead * per_day
    run = MemberRun(early, inputs.extended(steps), origins, steps, runner)

    members = for_each_array(run.members, lambda array: array[..., :_WEIGHED_LEADS])
    loads, hours = (
        run.grid.loads(np.arange(run.grid.count)),
        run.origin_hours[:, None] + np.arange(_WEIGHED_LEADS),
    )
    days = min((inputs.past - first_step) // per_day + 1, _DAYS_AHEAD * len(origins))
    outcomes = Outcomes(loads.load[:, hours], loads.weight[:, hours] > MEASURED, days)
    weights = fit_blend(members, outcomes)
    direct_weight = fit_direct_weight(blended(members, weights), members, outcomes)
    model = replace(early, blend_weights=weights, direct_weight=direct_weight)
    return model, Holdout(origins, run.nodes(model))


def _plan(inputs: Inputs, first_step: int) -> tuple[Ints, int]:
    """The origins, fewer on a large grid, and how many days each forecast covers."""
    per_day = inputs.calendar.clock.per_day
    held_hours = (inputs.past - first_step) * HOURS // per_day
    daily_values = len(inputs.nodes) * min(per_day, _MOST_COSTLY_STEPS)
    most = min(max(_MOST_VALUES // (_DAYS_AHEAD * daily_values), _FEWEST_ORIGINS), _MOST_ORIGINS)
    apart = next((hours for hours in _HOURS_APART if held_hours <= hours * most), _HOURS_APART[-1])
    origins = np.arange(first_step, inputs.past, apart * per_day // HOURS)
    is_cheap = _DAYS_AHEAD_IF_CHEAP * len(origins) * daily_values <= _CHEAP_VALUES
    is_long = held_hours > _DAYS_AHEAD_IF_CHEAP * HOURS
    return origins, _DAYS_AHEAD_IF_CHEAP if is_cheap and is_long else _DAYS_AHEAD
