"""Fits the two models that all series share: the regression on the features, and the network after it."""

from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Runner
from app.forecasting.methods.auto.hourly import HOURS, MEASURED
from app.forecasting.methods.auto.hourly_grid import HourlyGrid
from app.forecasting.methods.auto.recent_load import context_network, pooled_regression
from app.forecasting.methods.auto.recent_load.examples import draw
from app.forecasting.methods.auto.recent_load.window import Decomposition
from app.forecasting.methods.auto.records import rows_of
from app.forecasting.methods.auto.response.covariates import Covariates
from app.forecasting.methods.auto.response.regression import ResponseFit

_MOST_NODES, _MOST_VALUES = 256, 800_000  # that the pooled models learn from
_LEAST_READINGS = 0.25  # of the median node's
_MOST_NETWORK_STEPS, _EXAMPLES_PER_STEP, _STEPS_PER_DAY = 1000, 40, 8
_LEAST_NETWORK_DAYS = 60  # with fewer, it would learn those days by heart


@dataclass(frozen=True)
class PooledModels:
    linear: Floats  # (band of lead time, feature)
    network: list[Floats]


def sampled_series(grid: HourlyGrid) -> Ints:
    """The series that the pooled models learn from: nodes spread over the grid, and the total."""
    nodes = zip(grid.inputs.load, grid.inputs.observed, strict=True)
    readings = np.array([np.count_nonzero(load[observed]) for load, observed in nodes])
    suitable = np.flatnonzero(readings >= np.median(readings) * _LEAST_READINGS)
    count = min(len(suitable), _MOST_NODES, _MOST_VALUES // (grid.layout.days * HOURS))
    return np.append(suitable[np.arange(count) * len(suitable) // count], grid.count - 1)


def fit_pooled(
    grid: HourlyGrid,
    covariates: Covariates,
    responses: ResponseFit,
    sampled: Ints,
    first_held_day: int,
    runner: Runner,
) -> tuple[PooledModels, PooledModels]:
    """Without the held-out days, and with them. The network never sees them: its weight is set on them."""
    response = rows_of(responses.response, sampled)
    all_versions = np.concatenate([response.coefficients, responses.fold_coefficients], axis=1)
    parts = Decomposition.of(grid.loads(sampled), replace(response, coefficients=all_versions), covariates)
    runner.progress(0.1)
    feature_names, examples = draw(parts, grid.layout.end, first_held_day)
    runner.progress(0.5)

    days = max(int((parts.loads.weight > MEASURED).any(axis=0).sum()) // HOURS, 1)
    rule = pooled_regression.rule_of_thumb(feature_names)
    on_early_days = pooled_regression.fit(rule, examples, examples.early, days, len(sampled))
    on_all_days = pooled_regression.fit(rule, examples, np.ones_like(examples.early), days, len(sampled))

    early = rows_of(examples, examples.early)
    steps_for_days = _STEPS_PER_DAY * (days - _LEAST_NETWORK_DAYS)
    network = context_network.fit(
        context_network.inputs_of(early.features, early.context),
        early.features,
        pooled_regression.residuals_of(on_early_days, early),
        early.weight,
        steps=min(_MOST_NETWORK_STEPS, len(early.outcome) // _EXAMPLES_PER_STEP, steps_for_days),
    )
    return PooledModels(on_early_days, network), PooledModels(on_all_days, network)
