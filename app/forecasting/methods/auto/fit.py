"""Fits `auto`: switches, each series' response, the models of recent load, then the weights."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from app.errors import TooLittleHistory
from app.forecasting.arrays import Ints
from app.forecasting.contract import Fit, Inputs, Runner, Stage
from app.forecasting.methods.auto.auto_model import AutoModel
from app.forecasting.methods.auto.details import details_of
from app.forecasting.methods.auto.held_out import forecast_held_out
from app.forecasting.methods.auto.hourly import HOURS, MARGIN_DAYS, HourlyLayout
from app.forecasting.methods.auto.hourly_grid import HourlyGrid
from app.forecasting.methods.auto.members import MEMBERS
from app.forecasting.methods.auto.own_lags.own_ridge import OwnRidge, OwnRidgePlan, fit_ridges, plan_own_ridge
from app.forecasting.methods.auto.parallel import Call, run_all
from app.forecasting.methods.auto.predict import LOOKBACK_DAYS
from app.forecasting.methods.auto.recent_load.pooled import (
    PooledFit,
    PooledTask,
    fit_pooled,
    pooled_task,
    sampled_series,
)
from app.forecasting.methods.auto.response import regression
from app.forecasting.methods.auto.response.covariates import Covariates, Encoding
from app.forecasting.methods.auto.response.regression import ALL_DAYS, EARLY_DAYS, ResponseFit, ResponseTask
from app.forecasting.methods.auto.switches.selection import find_switches
from app.forecasting.methods.auto.switches.switched_load import SwitchedLoad
from app.forecasting.methods.auto.within_hour import fit_within_hour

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

    encoding = Encoding.of(inputs, layout)
    switches = find_switches(inputs, encoding.drivers, np.arange(len(inputs.nodes)), Stage(runner, 0, 0.05))
    smooth = SwitchedLoad(switches, inputs).taken_out(inputs)
    sizes = np.array([np.abs(load).mean() for load in inputs.load]) + 1e-30
    grid, covariates = (
        HourlyGrid(smooth, layout, sizes / sizes.sum()),
        Covariates.of(inputs, layout, encoding),
    )

    sampled = sampled_series(grid)
    responses = _fit_responses(grid, covariates, sampled, first_held_day, Stage(runner, 0.05, 0.5))
    early_response = responses.response.version(EARLY_DAYS)
    for_pooled = pooled_task(grid, covariates, responses, sampled, first_held_day)
    plan_ridges = partial(plan_own_ridge, grid, covariates, early_response, first_held_day)
    pooled, own_ridge = _fit_recent_load(for_pooled, plan_ridges, Stage(runner, 0.5, 0.85))

    early_inputs = inputs.until(first_held_step)
    early = AutoModel(
        encoding=encoding,
        node_sizes=grid.node_sizes,
        response=early_response,
        pooled=pooled.on_early_days,
        within_hour=fit_within_hour(smooth, layout, first_held_step),
        blend_weights=np.zeros((grid.count, len(MEMBERS))),
        direct_weight=0,
        own_ridge=own_ridge and own_ridge.version(EARLY_DAYS),
        switches=switches
        and find_switches(early_inputs, encoding.drivers, np.unique(switches.node), Runner()),
    )
    held_out = forecast_held_out(early, inputs, first_held_step, Stage(runner, 0.85, 1))
    model = replace(
        early,
        response=responses.response.version(ALL_DAYS),
        pooled=pooled.on_all_days,
        within_hour=fit_within_hour(smooth, layout, inputs.past),
        blend_weights=held_out.weights.own,
        direct_weight=held_out.weights.direct,
        share_weights=held_out.weights.shares,
        own_ridge=own_ridge and own_ridge.version(ALL_DAYS),
        switches=switches,
    )
    runner.progress(1)
    holdout = replace(held_out.holdout, origins=held_out.holdout.origins + too_old)
    details = details_of(model, held_out, inputs, end_day - first_held_day)
    return Fit(model, LOOKBACK_DAYS * clock.per_day, details, holdout)


def _fit_responses(
    grid: HourlyGrid, covariates: Covariates, sampled: Ints, first_held_day: int, runner: Runner
) -> ResponseFit:
    tasks = (
        ResponseTask(grid.loads(series), covariates, first_held_day, np.isin(series, sampled))
        for series in grid.blocks(runner)
    )
    return regression.joined(run_all(runner, ((regression.fit_responses, task) for task in tasks)))


def _fit_recent_load(
    for_pooled: PooledTask, plan_ridges: Callable[[], OwnRidgePlan | None], runner: Runner
) -> tuple[PooledFit, OwnRidge | None]:
    """The pooled models cannot be split up, so the ridges are planned and fitted beside them."""
    runner.progress(0)
    planned = cache(plan_ridges)

    def calls() -> Iterator[Call[Any]]:
        yield fit_pooled, for_pooled
        if plan := planned():
            yield from ((fit_ridges, task) for task in plan.tasks)

    pooled, *ridges = run_all(runner, calls())
    plan = planned()
    return pooled, plan.fitted(ridges) if plan else None
