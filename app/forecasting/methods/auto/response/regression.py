"""Fits each series' response to the calendar and the weather, at each hour of the day.

A response comes in versions: fitted on all days, on the days before the held-out ones, and on those less one
fold at a time, so that the pooled models learn from residuals that the response never saw.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, blocks
from app.forecasting.learners import ridge
from app.forecasting.methods.auto.hourly import MARGIN_DAYS, SOME_READING, by_hour_of_day, trailing_mean
from app.forecasting.methods.auto.hourly_grid import HourlyLoads
from app.forecasting.methods.auto.records import concatenated, rows_of
from app.forecasting.methods.auto.response import driver_kinds, occasions
from app.forecasting.methods.auto.response.covariates import DAY_SPAN, SHORT_SPAN, Covariates
from app.forecasting.methods.auto.response.departures import FIRST_DAY, departures
from app.forecasting.methods.auto.response.terms import (
    Response,
    Terms,
    calendar_terms,
    hinges,
    holiday_degree,
    stacked,
    weather_terms,
)

ALL_DAYS, EARLY_DAYS, FIRST_FOLD = 0, 1, 2  # versions
LEVEL_DAYS = 14  # a series' level is its mean size over these
_FOLDS, _LONGEST_FOLD_DAYS, _FEWEST_RUNS = 4, 21, 6
_HALF_LIFE_DAYS = 500
_LARGEST_DEPARTURE = 20  # levels
_WEEKDAY_PRIOR_DAYS = 2
_OCCASION_WEIGHT = np.float32(0.3)  # until the first fit has shown what each occasion does
_LEAST_HISTORY_SHARE = 0.15  # of the days that a term needs: with fewer it is left out
_RANKING_KNOTS = {SHORT_SPAN: (-0.01, 0, 0.8), DAY_SPAN: (-0.01, 0, 0.6)}  # enough to rank a driver
_BATCH_VALUES = 40_000  # worked on at once, to stay in the processor's cache
_MOST_SERIES_WITH_WEATHER = 4  # in a batch: with its terms, the Gram matrices outweigh a short history


@dataclass(frozen=True)
class ResponseTask:
    loads: HourlyLoads
    covariates: Covariates
    first_held_day: int
    by_fold: Mask  # (series): those that the pooled models will learn from


@dataclass(frozen=True)
class ResponseFit:
    response: Response  # on all days, and on the early ones
    fold_coefficients: Floats  # (series by fold, fold, hour of the day, term)


@dataclass(frozen=True)
class _Target:
    """Arrays (series, hour of the day, day), and what a first look at them shows."""

    values: Floats  # departures, as fractions of the level before each day
    weights: Floats
    precisions: Floats  # the weights, lowered for noisy hours and outliers
    driver_mixes: Floats


def folds_of(days: int) -> Ints:
    """The fold of each day: runs of three weeks, or shorter in a short history."""
    run = min(max((days - MARGIN_DAYS) // _FEWEST_RUNS, 1), _LONGEST_FOLD_DAYS)
    return np.arange(days) // run % _FOLDS


def fit_responses(task: ResponseTask) -> ResponseFit:
    target = _target_of(task.loads, task.covariates)
    count, hours = task.loads.load.shape
    most_series = _MOST_SERIES_WITH_WEATHER if len(task.covariates.weather) else count
    batches = blocks(count, min(_BATCH_VALUES // hours, most_series))
    return joined([_fit(rows_of(target, rows), task, task.by_fold[rows]) for rows in batches])


def joined(fits: list[ResponseFit]) -> ResponseFit:
    response = concatenated([fit.response for fit in fits])
    return ResponseFit(response, np.concatenate([fit.fold_coefficients for fit in fits]))


def _target_of(loads: HourlyLoads, covariates: Covariates) -> _Target:
    load, weight = by_hour_of_day(loads.load), by_hour_of_day(loads.weight)
    size = trailing_mean((np.abs(load) * weight).sum(axis=1), LEVEL_DAYS)
    level = (size / trailing_mean(weight.sum(axis=1), LEVEL_DAYS))[:, None, FIRST_DAY - 1 : -1]
    values = np.clip(departures(load), -_LARGEST_DEPARTURE * level, _LARGEST_DEPARTURE * level)
    values /= np.maximum(level, 1e-30)

    measured = weight * (weight > SOME_READING)
    week_before = measured[..., FIRST_DAY:] - departures(measured)
    age = np.arange(values.shape[-1], dtype=np.float32)[::-1]
    weights = measured[..., FIRST_DAY:] * week_before**2 * (level > 0) * 0.5 ** (age / _HALF_LIFE_DAYS)

    is_weekday = (covariates.days.weekday[FIRST_DAY:, None] == np.arange(7)).astype(np.float32)
    weekday_means = values @ (is_weekday / (is_weekday.sum(axis=0) + _WEEKDAY_PRIOR_DAYS))
    residuals = values - weekday_means @ is_weekday.T
    precisions = ridge.precisions(residuals, weights)
    tamed = residuals * np.sqrt(precisions) * ridge.typical_error(residuals, weights)
    return _Target(values, weights, precisions, _driver_mixes(tamed, covariates))


def _driver_mixes(residuals: Floats, covariates: Covariates) -> Floats:
    errors = np.empty((len(residuals), len(covariates.weather)))
    for driver, spans in enumerate(covariates.weather):
        terms = np.concatenate([hinges(spans[span], knots) for span, knots in _RANKING_KNOTS.items()])
        errors[:, driver] = driver_kinds.unexplained(residuals, departures(terms))
    return driver_kinds.choose_mixes(errors, covariates.driver_kinds)


def _fit(target: _Target, task: ResponseTask, by_fold: Mask) -> ResponseFit:
    """A first fit, on the early days, finds the outliers, the terms' sizes and the occasions for a second."""
    covariates, days = task.covariates, task.covariates.days
    calendar = calendar_terms(np.tile(days.off, (len(by_fold), 1)), days)
    weather = weather_terms(target.driver_mixes, calendar, covariates)
    design = _design(target.values, calendar, weather)

    is_early = np.arange(FIRST_DAY, len(days.off)) < task.first_held_day
    early_weights = target.weights * is_early
    on_occasion = covariates.occasion[FIRST_DAY:] >= 0
    precisions = target.precisions * np.where(on_occasion, _OCCASION_WEIGHT, np.float32(1))
    gram = ridge.gram_of(design * np.sqrt(precisions * is_early)[:, :, None])
    history_days = target.weights.sum(axis=2).max(axis=1)
    sizes, noise = _term_sizes(gram, early_weights.sum(axis=2), history_days, calendar, weather)
    first_fit = ridge.solve(gram / noise[:, None, None, None], sizes)

    extra_off = occasions.fit_extra_off(_residuals(design, first_fit), early_weights, first_fit, covariates)
    _set_calendar(design, calendar_terms(holiday_degree(extra_off, covariates), days))
    shapes = occasions.fit_shapes(_residuals(design, first_fit), early_weights, covariates)
    design[:, :, -1] -= departures(covariates.on_occasions(shapes))

    reweighted = ridge.precisions(_residuals(design, first_fit), target.weights)
    reweighted *= (precisions.sum(axis=(1, 2)) / noise / (reweighted.sum(axis=(1, 2)) + 1e-9))[:, None, None]
    design *= np.sqrt(reweighted)[:, :, None]
    coefficients, fold_coefficients = _versions(design, sizes, task.first_held_day, by_fold)
    return ResponseFit(Response(target.driver_mixes, extra_off, shapes, coefficients), fold_coefficients)


def _design(target: Floats, calendar: list[Terms], weather: list[Terms]) -> Floats:
    """(series, hour of the day, term + 1, day), with the target last."""
    count = sum(len(group.values) for group in calendar + weather)
    design = np.empty((*target.shape[:2], count + 1, target.shape[2]), dtype=np.float32)
    _set_calendar(design, calendar)
    of_weather = [term for group in weather for term in group.values]
    for row, term in enumerate(of_weather, count - len(of_weather)):
        design[:, :, row] = departures(term)
    design[:, :, -1] = target
    return design


def _set_calendar(design: Floats, calendar: list[Terms]) -> None:
    by_day = departures(stacked(calendar))
    design[:, :, : len(by_day)] = by_day.swapaxes(0, 1)[:, None]


def _residuals(design: Floats, coefficients: Floats) -> Floats:
    residuals: Floats = design[:, :, -1] - (coefficients[:, :, None] @ design[:, :, :-1])[:, :, 0]
    return residuals


def _term_sizes(
    gram: Floats, rows: Floats, history_days: Floats, calendar: list[Terms], weather: list[Terms]
) -> tuple[Floats, Floats]:
    """The size to expect of each term (series, term), and each series' noise."""
    groups = calendar + weather
    counts = [len(group.values) for group in groups]
    expected = np.repeat([group.expected_size for group in groups], counts)
    days_needed = np.repeat([group.days_needed for group in groups], counts)
    is_weather = np.repeat(np.arange(len(groups)) >= len(calendar), counts)
    trust = np.minimum(history_days[:, None] / days_needed, 1)
    trust[trust < _LEAST_HISTORY_SHARE] = 0
    sizes, noise = ridge.learned_sizes(gram, rows, expected * (trust > 0), is_weather)
    return sizes * trust, noise


def _versions(design: Floats, sizes: Floats, first_held_day: int, by_fold: Mask) -> tuple[Floats, Floats]:
    """The coefficients on all days and on the early ones, and those without each fold."""
    early_days = first_held_day - FIRST_DAY
    early = ridge.gram_of(design[..., :early_days])
    grams = np.stack([early + ridge.gram_of(design[..., early_days:]), early])
    coefficients = ridge.solve(grams, sizes).swapaxes(0, 1)
    if not by_fold.any():
        return coefficients, np.empty((0, _FOLDS, *coefficients.shape[2:]), dtype=np.float32)

    fold, chosen = folds_of(FIRST_DAY + design.shape[-1]), design if by_fold.all() else design[by_fold]
    # The week after a fold departs from it and would give it away, so it is left out too.
    touched = [
        np.convolve(fold == index, np.ones(1 + 7))[FIRST_DAY:first_held_day] for index in range(_FOLDS)
    ]
    left_out = np.stack([ridge.gram_of(chosen.take(np.flatnonzero(days), axis=-1)) for days in touched])
    return coefficients, ridge.solve(early[by_fold] - left_out, sizes[by_fold]).swapaxes(0, 1)
