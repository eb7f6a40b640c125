"""Martins's GRNN (UFABC, 2021): a day's curve is the weighted mean of the curves of similar past days."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field

from app.forecasting.arrays import HOUR, Floats, Ints
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.neural.grnn import regress
from app.forecasting.methods.published.scheme_options import SchemeOptions, WindowDays
from app.forecasting.methods.published.univariate import (
    UnivariateForecaster,
    UnivariateSeries,
    validation_count,
)

HALF_HOUR = HOUR // 2
SPREADS = np.round(np.geomspace(0.02, 2, 41), 3)
_LEAST_OBSERVED = 0.75  # of a day, for it to be stored


class GrnnOptions(SchemeOptions):
    window_days: WindowDays = 365
    spread: float | None = Field(
        None,
        ge=0.001,
        le=100,
        description="The kernel's width. Left out, it is searched on the validation days.",
    )

    def kept_samples(self) -> int | None:
        return None


@dataclass(frozen=True)
class GrnnModel:
    inputs: Floats  # (day, 13)
    curves: Floats  # (day, time of day), divided by `base`
    base: float
    spread: float
    nearest: int | None  # how many stored days enter a mean; None is all


def fit(series: UnivariateSeries, options: GrnnOptions, runner: Runner) -> Fit[GrnnModel]:
    base = float(np.abs(series.values).max()) or 1.0
    inputs, curves = daily_samples(series, series.values / base)
    spread, nearest = options.spread, options.kept_samples()
    searched: dict[str, Any] = {}
    if spread is None:
        days = validation_count(options.validation_days, len(curves))
        errors = spread_errors(inputs, curves, days, nearest)
        spread = float(SPREADS[errors.argmin()])
        searched = {"validation_days": days, "mean_absolute_error": float(errors.min() * base)}
    return Fit(
        GrnnModel(inputs, curves, base, spread, nearest),
        lookback=2 * series.per_day + HOUR // series.step,  # the day before may have 25 hours
        details={"stored_days": len(curves), "spread": spread} | searched,
    )


def predict(model: GrnnModel, series: UnivariateSeries, origins: Ints, steps: int) -> Floats:
    """Calendar day by calendar day. What is not yet known of the day before comes from its own forecast."""
    starts, spread = _day_starts(series), np.array([model.spread])
    forecasts = np.empty((len(origins), steps))
    for row, origin in enumerate(origins):
        path = np.concatenate([series.values[:origin] / model.base, np.empty(steps)])
        for start, end in pairwise(starts[np.searchsorted(starts, origin, side="right") - 1 :]):
            wanted = slice(max(start, origin), min(end, len(path)))
            if wanted.start >= wanted.stop:
                break
            query = _day_inputs(series, path, start)
            curve = regress(model.inputs, model.curves, query, spread, model.nearest)[0]
            path[wanted] = curve[series.local.second[wanted] // series.step]
        forecasts[row] = path[origin:] * model.base
    return forecasts


def daily_samples(series: UnivariateSeries, scaled: Floats) -> tuple[Floats, Floats]:
    """Inputs (day, 13) and curves (day, time of day) of the whole days that have something before them."""
    slots = series.local.second // series.step
    whole = [
        slice(start, end)
        for start, end in pairwise(_day_starts(series)[1:])
        if end < len(scaled) or (end == len(scaled) and slots[end - 1] == series.per_day - 1)
    ]
    days = [day for day in whole if series.observed[day].mean() >= _LEAST_OBSERVED] or whole
    inputs = [_day_inputs(series, scaled, day.start) for day in days]
    return np.array(inputs), np.array(
        [_on_wall_clock(slots[day], scaled[day], series.per_day) for day in days]
    )


def spread_errors(inputs: Floats, curves: Floats, days: int, nearest: int | None) -> Floats:
    """For each of `SPREADS`, the mean absolute error on the last days, with only earlier ones stored."""
    stored = max(len(curves) - days, 1)
    errors = [
        np.abs(regress(inputs[:stored], curves[:stored], query, SPREADS, nearest) - curve).mean(axis=1)
        for query, curve in zip(inputs[-days:], curves[-days:], strict=True)
    ]
    means: Floats = np.mean(errors, axis=0)
    return means


def _day_starts(series: UnivariateSeries) -> Ints:
    """The position at which each local day starts, and then the end of the calendar."""
    day = series.local.day
    return np.concatenate([[0], np.flatnonzero(np.diff(day) > 0) + 1, [len(day)]])


def _day_inputs(series: UnivariateSeries, scaled: Floats, start: int) -> Floats:
    local, before = series.local, scaled[max(start - series.per_day, 0) : max(start, 1)]
    month, weekday = abs(local.month[start] - 6) / 6, np.arange(7) == local.weekday[start]
    flags = local.summer_time[start], local.holiday[start]
    return np.array([month, *weekday, *flags, before.mean(), before.max(), before.min()])


def _on_wall_clock(slots: Ints, values: Floats, per_day: int) -> Floats:
    """A repeated hour is averaged, and a skipped one bridged."""
    counts = np.bincount(slots, minlength=per_day)
    present = np.flatnonzero(counts)
    return np.interp(np.arange(per_day), present, np.bincount(slots, values)[present] / counts[present])


FORECASTER = UnivariateForecaster(
    name="grnn",
    description="A general regression neural network: each day's total is a mean of past days' "
    "curves, weighted by how alike their calendar and their day before are.",
    options=GrnnOptions,
    state_type=GrnnModel,
    fit=fit,
    predict=predict,
    finest_step=HALF_HOUR,
)
