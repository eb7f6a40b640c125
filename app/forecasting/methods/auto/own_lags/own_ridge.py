"""One robust ridge regression per series, time of origin and lead, on its own lags and the other nodes'.

The pooled regression has one set of weights for all nodes and seasons. A large node with a long history
can afford its own.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, blocks
from app.forecasting.learners.multi_lead_ridge import Design, Gram, MultiLeadRidge
from app.forecasting.methods.auto.hourly import HOURS, MARGIN_DAYS, MEASURED
from app.forecasting.methods.auto.hourly_grid import HourlyGrid
from app.forecasting.methods.auto.own_lags.lags import Lags, last_hours
from app.forecasting.methods.auto.own_lags.other_nodes import NodeComponents, fit_components
from app.forecasting.methods.auto.recent_load.window import Decomposition
from app.forecasting.methods.auto.records import concatenated, rows_of
from app.forecasting.methods.auto.response.covariates import Covariates
from app.forecasting.methods.auto.response.terms import Response

DAYS_AHEAD = 2  # after which the last hours say little
_ORIGIN_SPACING = 4  # hours between the times of day that are fitted; the others are interpolated
_ORIGINS_A_DAY = HOURS // _ORIGIN_SPACING
_LEAST_DAYS = 150  # of readings: with fewer, the pooled weights are the better guess
_WARM_UP_DAYS = 14
_MOST_NODES, _MOST_VALUES = 64, 750_000  # the largest nodes get a ridge, as far as these bounds on time allow
_MOST_OTHER_NODES = 32
_BLOCK_VALUES = 40_000
_PENALTY = 8
_HALF_LIFE_DAYS = 1500
_NEIGHBOUR_WEIGHT = 0.2  # of the coefficients of the leads on either side
_LARGEST_FEATURE = 8  # error scales
_HUBER_LIMIT, _HUBER_ROUNDS = 1.0, 2  # a larger residual counts as this many of its lead's mean
_HUBER_STEP = 1.3  # makes up for the clipping, so that few rounds are enough
_LEAST_ERROR_SCALE = 0.003  # of the level
_HOURS_BACK = (0, 1, 2, 4, 8, 14, 24)  # bound the spans whose differences show how the last day went
# A larger feature is penalised less. The changes between those spans are small, and the latest say the most.
_CHANGE_GAINS = (10, 6, 4, 3, 2)
_WEATHER_SHIFTS, _SHIFT_GAIN = (-5, 3, 8), 2  # hours: weather reaches a node before or after its station
_SEASONAL_COMPONENTS, _SEASONAL_GAIN = 8, 0.7  # the leading ones of the other nodes
_CONSTANT_SIZE = 0.5  # in error scales, of the features that have no unit of their own


@dataclass(frozen=True)
class SeriesRidges:
    error_scale: Floats  # (series): how far it usually strays from its baseline, over its level
    coefficients: Floats  # (series, version, time of origin, lead, feature); a stored model keeps one version


@dataclass(frozen=True)
class OwnRidge:
    series: Ints  # those that have one, in ascending order
    other_nodes: NodeComponents
    ridges: SeriesRidges

    def version(self, version: int) -> "OwnRidge":
        return replace(self, ridges=replace(self.ridges, coefficients=self.ridges.coefficients[:, [version]]))


@dataclass(frozen=True)
class OwnRidgeTask:
    parts: Decomposition
    origin_hours: Ints  # whole days of them, `_ORIGIN_SPACING` apart
    seasons: Floats  # (wave, origin)
    components: Floats  # (component, origin)
    early_days: int  # of origins, whose leads all end before the held-out days


@dataclass(frozen=True)
class OwnRidgePlan:
    series: Ints
    other_nodes: NodeComponents
    tasks: list[OwnRidgeTask]

    def fitted(self, results: list[SeriesRidges]) -> OwnRidge:
        """With the versions of a response: on all days, and on the early ones."""
        return OwnRidge(self.series, self.other_nodes, concatenated(results))


def plan_own_ridge(
    grid: HourlyGrid, covariates: Covariates, response: Response, first_held_day: int
) -> OwnRidgePlan | None:
    """None if no node suits one."""
    by_size, first_day = _suitable_nodes(grid), MARGIN_DAYS + _WARM_UP_DAYS
    if not by_size.size:
        return None
    series, others = np.append(np.sort(by_size), grid.count - 1), np.sort(by_size[:_MOST_OTHER_NODES])
    parts = Decomposition.of(grid.loads(series), rows_of(response, series), covariates)
    origins = np.arange(first_day * HOURS, grid.layout.end // HOURS * HOURS, _ORIGIN_SPACING)
    others_lags = Lags(parts.of_series(np.searchsorted(series, others)), origins)
    other_nodes = fit_components(others, others_lags, origins < first_held_day * HOURS)
    components, seasons = other_nodes.values(others_lags), covariates.days.seasons[:, origins // HOURS]
    early_days = first_held_day - first_day - DAYS_AHEAD
    tasks = [
        OwnRidgeTask(parts.of_series(rows), origins, seasons, components, early_days)
        for rows in blocks(len(series), _BLOCK_VALUES // grid.layout.end)
    ]
    return OwnRidgePlan(series, other_nodes, tasks)


def fit_ridges(task: OwnRidgeTask) -> SeriesRidges:
    lags, early = Lags(task.parts, task.origin_hours), slice(task.early_days)
    load, weight = lags.outcomes(DAYS_AHEAD)
    measured = _by_time_of_origin((weight > MEASURED) & (lags.level > 0))
    target = _by_time_of_origin(load - _baseline(lags))
    first_day = (..., slice(HOURS), early)
    error_scale = _mean_size(target[first_day], measured[first_day], axis=(1, 2, 3)) + _LEAST_ERROR_SCALE
    target = np.clip(target / error_scale, -_LARGEST_FEATURE, _LARGEST_FEATURE) * measured

    # Scaling a day's row by the root of its weight makes plain least squares weighted.
    age = np.arange(target.shape[-1], dtype=np.float32)[::-1]
    root_weight = np.sqrt(
        measured.mean(axis=2, keepdims=True, dtype=np.float32) * 0.5 ** (age / _HALF_LIFE_DAYS)
    )
    shared, by_lead = _features(lags, error_scale.ravel(), task.seasons, task.components)
    design = Design(_by_time_of_origin(shared), _by_time_of_origin(by_lead))
    design.shared[:] *= root_weight
    design.by_lead[:] *= root_weight[:, :, None]
    target *= root_weight

    early_gram = Gram.of(design.rows(early))
    on_early_days = MultiLeadRidge(design.rows(early), early_gram, _PENALTY)
    tamed = target
    for _ in range(_HUBER_ROUNDS):
        predicted = design.predict(on_early_days.fit(tamed[..., early]))
        residuals = (target - predicted) * measured
        limit = _HUBER_LIMIT * _mean_size(residuals[..., early], measured[..., early], axis=(3,))
        tamed = predicted + np.clip(residuals, -limit, limit) * _HUBER_STEP
    whole_gram = early_gram + Gram.of(design.rows(slice(task.early_days, None)))
    versions = [MultiLeadRidge(design, whole_gram, _PENALTY).fit(tamed), on_early_days.fit(tamed[..., early])]
    return SeriesRidges(error_scale.ravel(), _smoothed_over_leads(np.stack(versions, axis=1)))


def own_ridge_forecasts(
    model: OwnRidge, grid: HourlyGrid, covariates: Covariates, response: Response, origin_hours: Ints
) -> Floats:
    """(series of the model, origin, lead), for `DAYS_AHEAD`."""
    parts = Decomposition.of(grid.loads(model.series), rows_of(response, model.series), covariates)
    others = parts.of_series(np.searchsorted(model.series, model.other_nodes.nodes))
    components = model.other_nodes.values(Lags(others, origin_hours))
    lags, error_scale = Lags(parts, origin_hours), model.ridges.error_scale
    shared, by_lead = _features(
        lags, error_scale, covariates.days.seasons[:, origin_hours // HOURS], components
    )

    earlier, onward = np.divmod(origin_hours % HOURS, _ORIGIN_SPACING)
    before, after = (
        model.ridges.coefficients[:, 0, time % _ORIGINS_A_DAY] for time in (earlier, earlier + 1)
    )
    coefficients = before + (after - before) * (onward / _ORIGIN_SPACING).astype(np.float32)[:, None, None]
    predicted = Design(shared[..., None], by_lead[..., None]).predict(coefficients)[..., 0]
    forecasts: Floats = lags.level * (_baseline(lags) + error_scale[:, None, None] * predicted)
    return forecasts


def _suitable_nodes(grid: HourlyGrid) -> Ints:
    """The largest first."""
    days_read = grid.inputs.observed.sum(axis=1) / grid.inputs.calendar.clock.per_day
    by_size = np.argsort(-grid.node_sizes, kind="stable")
    suitable: Ints = by_size[days_read[by_size] >= _LEAST_DAYS]
    return suitable[: min(_MOST_NODES, _MOST_VALUES // grid.layout.end)]


def _baseline(lags: Lags) -> Floats:
    """Last week's mean day, moved by the calendar and the weather."""
    calendar, weather = lags.effects_ahead(DAYS_AHEAD)
    return np.tile(lags.week_load, DAYS_AHEAD) + calendar + weather


def _features(lags: Lags, error_scale: Floats, seasons: Floats, components: Floats) -> tuple[Floats, Floats]:
    """Those of the origin (series, origin, feature), and of each lead (series, origin, lead, feature)."""

    def scaled(values: Floats) -> Floats:
        scale = error_scale.reshape(-1, *[1] * (values.ndim - 1))
        return np.clip(values / scale, -_LARGEST_FEATURE, _LARGEST_FEATURE)

    today, yesterday, last_week = (scaled(lags.residuals(days_ago)) for days_ago in (1, 2, 8))
    latest, effects = _latest_means(today), scaled(lags.effects(1))
    earlier = [*_latest_means(yesterday), last_hours(last_week, 6)]
    # With these the ridge can give back what the response took out of the last hours in error.
    of_effects = [*_latest_means(effects), *_changes(effects)[:2]]
    by_season = [lag * wave for lag in latest for wave in seasons[:2]]
    constant = np.full_like(latest[0], _CONSTANT_SIZE)
    # The way that weather travels changes with the season.
    seasonal = [
        _SEASONAL_GAIN * one * wave for one in components[:_SEASONAL_COMPONENTS] for wave in seasons[:2]
    ]
    of_grid = [constant * values for values in (*seasons[:4], *components, *seasonal)]
    shared = np.stack([*latest, *earlier, *_changes(today), *of_effects, *by_season, constant, *of_grid], -1)

    same_hour = [today, yesterday, scaled(lags.residuals(7)), scaled(lags.mean_residuals()), effects]
    same_hour += [today * wave[:, None] for wave in seasons[:2]]
    ahead = [scaled(effect) for effect in lags.effects_ahead(DAYS_AHEAD)]
    if lags.has_weather:
        weather, hours = scaled(lags.weather_around(DAYS_AHEAD)), HOURS + np.arange(DAYS_AHEAD * HOURS)
        ahead += [
            _SHIFT_GAIN * (weather[..., hours + shift] - weather[..., hours]) for shift in _WEATHER_SHIFTS
        ]
    return shared, np.stack([*(np.tile(profile, DAYS_AHEAD) for profile in same_hour), *ahead], axis=-1)


def _latest_means(day: Floats) -> list[Floats]:
    return [last_hours(day, hours) for hours in (1, 6, 24)]


def _changes(day: Floats) -> list[Floats]:
    """From each span of hours to the next, the latest first."""
    spans = [last_hours(day, far, near + 1) for near, far in pairwise(_HOURS_BACK)]
    return [gain * (new - old) for gain, (new, old) in zip(_CHANGE_GAINS, pairwise(spans), strict=True)]


def _smoothed_over_leads(coefficients: Floats) -> Floats:
    smoothed, inner = coefficients.copy(), coefficients[..., 1:-1, :]
    neighbours = coefficients[..., :-2, :] + coefficients[..., 2:, :]
    smoothed[..., 1:-1, :] += _NEIGHBOUR_WEIGHT * (neighbours - 2 * inner)
    return smoothed


def _by_time_of_origin(values: Any) -> Any:
    """(series, origin, ...) as (series, time of origin, ..., day)."""
    by_day = values.reshape(len(values), -1, _ORIGINS_A_DAY, *values.shape[2:])
    return np.ascontiguousarray(np.moveaxis(by_day, 1, -1))


def _mean_size(values: Floats, measured: Mask, axis: tuple[int, ...]) -> Floats:
    count = np.maximum(measured.sum(axis=axis, keepdims=True, dtype=np.float32), 1)
    size: Floats = (np.abs(values) * measured).sum(axis=axis, keepdims=True) / count
    return size
