"""Fits `auto`: each series' response, then the pooled models, then the weights on held-out days."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.errors import TooLittleHistory
from app.forecasting.contract import Fit, Inputs, Runner, Stage
from app.forecasting.methods.auto.auto_model import AutoModel
from app.forecasting.methods.auto.blend import MEMBERS
from app.forecasting.methods.auto.held_out import fit_weights
from app.forecasting.methods.auto.hourly import HOURS, MARGIN_DAYS, HourlyLayout
from app.forecasting.methods.auto.hourly_grid import HourlyGrid
from app.forecasting.methods.auto.predict import LOOKBACK_DAYS
from app.forecasting.methods.auto.recent_load.pooled import fit_pooled, sampled_series
from app.forecasting.methods.auto.response import regression
from app.forecasting.methods.auto.response.covariates import Covariates, Encoding
from app.forecasting.methods.auto.response.regression import ALL_DAYS, EARLY_DAYS, ResponseFit, ResponseTask
from app.forecasting.methods.auto.within_hour import fit_within_hour
from app.forecasting.state import from_state, to_state

_LEAST_DAYS = 2
_MOST_DAYS = 4 * 365  # older ones would have next to no weight
_HELD_SHARE, _MOST_HELD_DAYS = 5, 56  # a fifth of the days is held out


def fit_load(inputs: Inputs, runner: Runner) -> Fit[AutoModel]:
    clock = inputs.calendar.clock
    if inputs.past < _LEAST_DAYS * clock.per_day:
        raise TooLittleHistory("`auto` needs two days of readings. Upload more, or train `naive-day`.")
    too_old = max(inputs.past - _MOST_DAYS * clock.per_day, 0)
    inputs = inputs.between(too_old, inputs.past)
    layout = HourlyLayout.of(clock, inputs.times)
    end_day = layout.end // HOURS
    held_days = min(max((end_day - MARGIN_DAYS) // _HELD_SHARE, 1), _MOST_HELD_DAYS)
    first_held_day = max(end_day - held_days, MARGIN_DAYS + 1)
    first_held_step = int(np.argmax(layout.hours >= first_held_day * HOURS))

    sizes = np.array([np.abs(load).mean() for load in inputs.load]) + 1e-30
    grid, encoding = HourlyGrid(inputs, layout, sizes / sizes.sum()), Encoding.of(inputs, layout)
    covariates, sampled = Covariates.of(inputs, layout, encoding), sampled_series(grid)
    tasks = (
        ResponseTask(grid.loads(series), covariates, first_held_day, np.isin(series, sampled))
        for series in grid.blocks(Stage(runner, 0, 0.6))
    )
    results = runner.map(regression.fit_responses, map(to_state, tasks))
    responses = regression.joined([from_state(ResponseFit, result) for result in results])
    early_pooled, pooled = fit_pooled(
        grid, covariates, responses, sampled, first_held_day, Stage(runner, 0.6, 0.8)
    )

    coefficients = responses.response.coefficients
    early = AutoModel(
        encoding=encoding,
        node_sizes=sizes / sizes.sum(),
        response=replace(responses.response, coefficients=coefficients[:, [EARLY_DAYS]]),
        pooled=early_pooled,
        within_hour=fit_within_hour(inputs, layout, first_held_step),
        blend_weights=np.zeros((grid.count, len(MEMBERS))),
        direct_weight=0,
    )
    weighed, holdout = fit_weights(early, inputs, first_held_step, Stage(runner, 0.8, 1))
    model = replace(
        weighed,
        response=replace(responses.response, coefficients=coefficients[:, [ALL_DAYS]]),
        pooled=pooled,
        within_hour=fit_within_hour(inputs, layout, inputs.past),
    )
    runner.progress(1)
    details = _details(model, inputs, end_day - first_held_day)
    return Fit(
        model, LOOKBACK_DAYS * clock.per_day, details, replace(holdout, origins=holdout.origins + too_old)
    )


def _details(model: AutoModel, inputs: Inputs, held_days: int) -> dict[str, Any]:
    drivers = model.encoding.drivers
    names = np.array(inputs.driver_names, dtype=object)[drivers.used]
    weights = model.blend_weights[:-1].mean(axis=0).tolist()
    return {
        "held_out_days": held_days,
        "global_weight": round(model.direct_weight, 2),
        "mean_weights": {name: round(weight, 2) for name, weight in zip(MEMBERS, weights, strict=True)},
        "driver_kinds": [names[drivers.kinds == kind].tolist() for kind in np.unique(drivers.kinds)],
        "unused_drivers": [name for name in inputs.driver_names if name not in set(names)],
    }
