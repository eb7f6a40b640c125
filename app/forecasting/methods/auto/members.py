"""The members' forecasts of every series, from some origins."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.forecasting.arrays import Floats, Ints, blocks
from app.forecasting.methods.auto.blend import Candidates, WeightPrior
from app.forecasting.methods.auto.hourly import WINDOW_DAYS
from app.forecasting.methods.auto.hourly_grid import HourlyLoads
from app.forecasting.methods.auto.recent_load import context_network
from app.forecasting.methods.auto.recent_load.features import features_of
from app.forecasting.methods.auto.recent_load.pooled import PooledModels
from app.forecasting.methods.auto.recent_load.pooled_regression import band_of
from app.forecasting.methods.auto.recent_load.window import Decomposition, Origins
from app.forecasting.methods.auto.records import concatenated, for_each_array, rows_of
from app.forecasting.methods.auto.response.covariates import Covariates
from app.forecasting.methods.auto.response.terms import Response

# The alternatives to the pooled regression, in their stored order.
MEMBERS = {
    "network": WeightPrior(0.7, 0.18),
    "without own response": WeightPrior(0.0, 0.03),  # the held-out days' season soon passes
    "latest weather gain": WeightPrior(0.0, 0.15),
    "own ridge": WeightPrior(0.8, 0.22),
}
_NETWORK, _OWN_RIDGE = list(MEMBERS).index("network"), list(MEMBERS).index("own ridge")
_FURTHEST_RIDGE = 5  # error scales from the pooled models, which are the safer with freak readings
_RIDGE_FADE_HOURS = 6  # at the end of its reach, so that a longer forecast has no step there
_LEAST_SPREAD = 0.1  # so that a node with a flat week still takes some of the total's error
_BATCH_VALUES = 12_000  # worked on at once, to stay in the processor's cache


@dataclass(frozen=True)
class MemberForecasts:
    """Arrays (series, origin, lead) in the grid's unit. Those that do not vary with the lead have one."""

    pooled: Floats  # the pooled regression's forecast
    alternatives: Floats  # (series, origin, member, lead): how the other members differ from it
    error_scale: Floats  # how far the series usually strays from its baseline
    last_week: Floats  # its mean at that hour
    baseline: Floats  # that, moved by the calendar and the weather
    error_weight: Floats  # its size times its usual error at that hour
    last_hour: Floats  # the load just before the origin
    low: Floats  # a series that keeps to one side of zero is forecast on that side
    high: Floats

    @property
    def candidates(self) -> Candidates:
        return Candidates(self.pooled, self.alternatives, self.error_scale)

    def with_own_ridge(self, series: Ints, forecasts: Floats) -> Self:
        """It reads across the series, so it is worked out apart from the other members."""
        reach, leads = forecasts.shape[2], min(forecasts.shape[2], self.pooled.shape[2])
        usual = self.pooled[series] + MEMBERS["network"].usual * self.alternatives[series, :, _NETWORK]
        limit = _FURTHEST_RIDGE * self.error_scale[series]
        fade = np.minimum((reach - np.arange(leads)) / _RIDGE_FADE_HOURS, 1)
        difference = np.clip(forecasts[..., :leads] - usual[..., :leads], -limit, limit)
        alternatives = self.alternatives.copy()
        alternatives[series, :, _OWN_RIDGE, :leads] = fade * difference
        return replace(self, alternatives=alternatives)


@dataclass(frozen=True)
class MembersTask:
    loads: HourlyLoads
    covariates: Covariates
    response: Response
    pooled: PooledModels
    origin_hours: Ints
    leads: int


def forecast_members(task: MembersTask) -> MemberForecasts:
    parts = Decomposition.of(task.loads, task.response, task.covariates)
    shape = (len(task.loads.load), len(task.origin_hours))
    series = np.arange(shape[0]).repeat(shape[1])
    origins = Origins(series, np.zeros_like(series), np.tile(task.origin_hours, shape[0]))
    batches = [
        _forecast(parts, rows_of(origins, rows), np.arange(task.leads), task.pooled)
        for rows in blocks(len(series), _BATCH_VALUES // (task.leads + WINDOW_DAYS))
    ]
    return for_each_array(concatenated(batches), lambda array: array.reshape(*shape, *array.shape[1:]))


def _forecast(parts: Decomposition, origins: Origins, leads: Ints, pooled: PooledModels) -> MemberForecasts:
    features = features_of(parts, origins, leads[None])
    linear = np.einsum("frl,lf->rl", features.values, pooled.linear[band_of(leads)])
    values, context = (array.reshape(len(array), -1).T for array in (features.values, features.context))
    correction = context_network.correction(
        pooled.network, context_network.inputs_of(values, context), values
    )
    without_response = -(features["calendar"] + features["weather"])
    own_ridge = np.zeros_like(linear)
    alternatives = np.stack(
        [correction.reshape(linear.shape), without_response, features["weather gain"], own_ridge],
        axis=1,
    )
    return MemberForecasts(
        pooled=features.baseline + features.error_scale * linear,
        alternatives=alternatives * features.error_scale[:, None],
        error_scale=features.error_scale,
        last_week=features.last_week,
        baseline=features.baseline,
        error_weight=features.level * features.error_scale * (features["spread"] + _LEAST_SPREAD),
        last_hour=parts.loads.load[origins.series, origins.hour - 1, None],
        low=features.low,
        high=features.high,
    )
