"""Martins's GRNN (UFABC, 2021): a day's curve is the weighted mean of the curves of similar past days."""

from itertools import pairwise

import numpy as np
from pydantic import Field

from app.forecasting.arrays import HOUR, Floats, Ints, State
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.neural.grnn import regress
from app.forecasting.methods.published.multinodal.options import SchemeOptions, WindowDays
from app.forecasting.methods.published.multinodal.scheme import multinodal
from app.forecasting.methods.published.multinodal.search import validation_count
from app.forecasting.methods.published.multinodal.series import Forecaster, Series

HALF_HOUR = HOUR // 2
SPREADS = np.round(np.geomspace(0.02, 2, 41), 3)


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


def fit(series: Series, options: GrnnOptions, runner: Runner) -> Fit:
    base = float(np.abs(series.values).max()) or 1.0
    inputs, curves = daily_samples(series, series.values / base)
    nearest = options.kept_samples()
    details: State = {"stored_days": len(curves), "spread": options.spread}
    if options.spread is None:
        days = validation_count(options.validation_days, len(curves))
        errors = spread_errors(inputs, curves, days, nearest)
        details |= {
            "spread": float(SPREADS[errors.argmin()]),
            "validation_days": days,
            "mean_absolute_error": float(errors.min() * base),
        }
    state = {
        "inputs": inputs,
        "curves": curves,
        "base": base,
        "spread": details["spread"],
        "nearest": nearest,
    }
    return Fit(state, 2 * series.per_day + HOUR // series.step, details)


def predict(state: State, series: Series, origins: Ints, steps: int) -> Floats:
    """Calendar day by calendar day. What is not yet known of the day before comes from its own forecast."""
    starts, spread = _day_starts(series), np.array([state["spread"]])
    forecasts = np.empty((len(origins), steps))
    for row, origin in enumerate(origins):
        path = np.concatenate([series.values[:origin] / state["base"], np.empty(steps)])
        for start, end in pairwise(starts[np.searchsorted(starts, origin, side="right") - 1 :]):
            wanted = slice(max(start, origin), min(end, len(path)))
            if wanted.start >= wanted.stop:
                break
            query = _day_inputs(series, path, start)
            curve = regress(state["inputs"], state["curves"], query, spread, state["nearest"])[0]
            path[wanted] = curve[series.local.second[wanted] // series.step]
        forecasts[row] = path[origin:] * state["base"]
    return forecasts


def daily_samples(series: Series, scaled: Floats) -> tuple[Floats, Floats]:
    """Inputs (day, 13) and curves (day, time of day) of the whole days that have something before them."""
    slots = series.local.second // series.step
    whole = [
        slice(start, end)
        for start, end in pairwise(_day_starts(series)[1:])
        if end < len(scaled) or (end == len(scaled) and slots[end - 1] == series.per_day - 1)
    ]
    days = [day for day in whole if series.observed[day].mean() >= 0.75] or whole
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


def _day_starts(series: Series) -> Ints:
    """The position at which each local day starts, and then the end of the calendar."""
    day = series.local.day
    return np.concatenate([[0], np.flatnonzero(np.diff(day) > 0) + 1, [len(day)]])


def _day_inputs(series: Series, scaled: Floats, start: int) -> Floats:
    local, before = series.local, scaled[max(start - series.per_day, 0) : max(start, 1)]
    month, weekday = abs(local.month[start] - 6) / 6, np.arange(7) == local.weekday[start]
    flags = local.summer_time[start], local.holiday[start]
    return np.array([month, *weekday, *flags, before.mean(), before.max(), before.min()])


def _on_wall_clock(slots: Ints, values: Floats, per_day: int) -> Floats:
    """A repeated hour is averaged, and a skipped one bridged."""
    counts = np.bincount(slots, minlength=per_day)
    present = np.flatnonzero(counts)
    return np.interp(np.arange(per_day), present, np.bincount(slots, values)[present] / counts[present])


FORECASTER = Forecaster("grnn", GrnnOptions, fit, predict, finest_step=HALF_HOUR)
METHOD = multinodal(
    FORECASTER,
    "A general regression neural network: each day's total is a mean of past days' curves, weighted by how "
    "alike their calendar and their day before are.",
)
