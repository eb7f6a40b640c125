"""Forecasts the held-out days with a model that has not seen them, to set the weights and measure errors."""

from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Holdout, Inputs, Runner
from app.forecasting.methods.auto.auto_model import AutoModel
from app.forecasting.methods.auto.blend import Observations
from app.forecasting.methods.auto.hourly import HOURS, MEASURED
from app.forecasting.methods.auto.members import MemberForecasts
from app.forecasting.methods.auto.predict import MemberRun
from app.forecasting.methods.auto.records import for_each_array, rows_of
from app.forecasting.methods.auto.weights import Weights, fit_weights

_DAYS_AHEAD, _DAYS_AHEAD_IF_CHEAP = 2, 7
_WEIGHED_LEADS = _DAYS_AHEAD * HOURS - 2  # what every origin reaches, also over a clock change
_MOST_VALUES, _CHEAP_VALUES = 1_500_000, 220_000  # that are forecast
_MOST_COSTLY_STEPS = 48  # in a day: finer steps add little work
_FEWEST_ORIGINS, _MOST_ORIGINS = 12, 60
_HOURS_APART = (5, 7, 11, 17, 23, 31, 41, 55, 79, 113)  # no factor shared with 24: origins circle the clock


@dataclass(frozen=True)
class HeldOutDays:
    """Each half of them is forecast with weights that were fitted on the other half."""

    weights: Weights  # fitted on both
    holdout: Holdout
    # Hourly, (series, origin, lead):
    members: MemberForecasts
    observed: Observations
    own_forecasts: Floats
    nodes: Floats


def forecast_held_out(early: AutoModel, inputs: Inputs, first_step: int, runner: Runner) -> HeldOutDays:
    per_day = inputs.calendar.clock.per_day
    origins, days_ahead = _plan(inputs, first_step)
    steps = days_ahead * per_day
    run = MemberRun(early, inputs.extended(steps), origins, steps, runner)

    members = for_each_array(run.members, lambda array: array[..., :_WEIGHED_LEADS])
    loads = run.grid.loads(np.arange(run.grid.count))
    hours = run.origin_hours[:, None] + np.arange(_WEIGHED_LEADS)
    days = min((inputs.past - first_step) // per_day + 1, _DAYS_AHEAD * len(origins))
    observed = Observations(loads.load[:, hours], loads.weight[:, hours] > MEASURED, days)

    own_forecasts, nodes = [], []
    for half in np.array_split(np.arange(len(origins)), min(len(origins), 2)):
        in_half = (hours >= hours[half].min()) & (hours <= hours[half].max())
        weights = fit_weights(members, replace(observed, measured=observed.measured & ~in_half))
        of_half = rows_of(run.members, np.s_[:, half])
        own_forecasts.append(of_half.candidates.blended(weights.own))
        nodes.append(weights.nodes(of_half))
    hourly = np.concatenate(nodes, axis=1)
    holdout = Holdout(origins, run.on_own_intervals(hourly))
    return HeldOutDays(
        fit_weights(members, observed),
        holdout,
        members,
        observed,
        np.concatenate(own_forecasts, axis=1),
        hourly,
    )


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
