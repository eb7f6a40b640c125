"""Fits the two models that all series share: the regression on the features, and the network after it."""

from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.methods.auto.hourly import HOURS, MEASURED
from app.forecasting.methods.auto.hourly_grid import HourlyGrid, HourlyLoads
from app.forecasting.methods.auto.recent_load import context_network, pooled_regression
from app.forecasting.methods.auto.recent_load.examples import draw
from app.forecasting.methods.auto.recent_load.window import Decomposition
from app.forecasting.methods.auto.records import rows_of
from app.forecasting.methods.auto.response.covariates import Covariates
from app.forecasting.methods.auto.response.regression import ResponseFit
from app.forecasting.methods.auto.response.terms import Response

_MOST_NODES, _MOST_VALUES = 256, 800_000  # that the pooled models learn from
_LEAST_READINGS = 0.25  # of the median node's
_MOST_NETWORK_STEPS, _EXAMPLES_PER_STEP, _STEPS_PER_DAY = 1000, 40, 8
_LEAST_NETWORK_DAYS = 60  # with fewer, it would learn those days by heart


@dataclass(frozen=True)
class PooledModels:
    linear: Floats  # (band of lead time, feature)
    network: list[Floats]


@dataclass(frozen=True)
class PooledTask:
    loads: HourlyLoads
    covariates: Covariates
    response: Response  # in all its versions
    first_held_day: int
    end_hour: int


@dataclass(frozen=True)
class PooledFit:
    on_early_days: PooledModels
    on_all_days: PooledModels


def sampled_series(grid: HourlyGrid) -> Ints:
    """The series that the pooled models learn from: nodes spread over the grid, and the total."""
    nodes = zip(grid.inputs.load, grid.inputs.observed, strict=True)
    readings = np.array([np.count_nonzero(load[observed]) for load, observed in nodes])
    suitable = np.flatnonzero(readings >= np.median(readings) * _LEAST_READINGS)
    count = min(len(suitable), _MOST_NODES, _MOST_VALUES // (grid.layout.days * HOURS))
    return np.append(suitable[np.arange(count) * len(suitable) // count], grid.count - 1)


def pooled_task(
    grid: HourlyGrid, covariates: Covariates, responses: ResponseFit, sampled: Ints, first_held_day: int
) -> PooledTask:
    response = rows_of(responses.response, sampled)
    all_versions = np.concatenate([response.coefficients, responses.fold_coefficients], axis=1)
    response = replace(response, coefficients=all_versions)
    return PooledTask(grid.loads(sampled), covariates, response, first_held_day, grid.layout.end)


def fit_pooled(task: PooledTask) -> PooledFit:
    """The network never sees the held-out days: its weight is set on them."""
    parts, series = Decomposition.of(task.loads, task.response, task.covariates), len(task.loads.load)
    feature_names, examples = draw(parts, task.end_hour, task.first_held_day)

    days = max(int((parts.loads.weight > MEASURED).any(axis=0).sum()) // HOURS, 1)
    rule = pooled_regression.rule_of_thumb(feature_names)
    on_early_days = pooled_regression.fit(rule, examples, examples.early, days, series)
    on_all_days = pooled_regression.fit(rule, examples, np.ones_like(examples.early), days, series)

    early = rows_of(examples, examples.early)
    steps_for_days = _STEPS_PER_DAY * (days - _LEAST_NETWORK_DAYS)
    network = context_network.fit(
        context_network.inputs_of(early.features, early.context),
        early.features,
        pooled_regression.residuals_of(on_early_days, early),
        early.weight,
        steps=min(_MOST_NETWORK_STEPS, len(early.outcome) // _EXAMPLES_PER_STEP, steps_for_days),
    )
    return PooledFit(PooledModels(on_early_days, network), PooledModels(on_all_days, network))
