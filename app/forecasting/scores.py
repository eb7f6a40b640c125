"""The errors that forecasts are judged by, in backtests, validation and live."""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field

from app.forecasting.arrays import Floats

NEAR_ZERO = 0.01  # of the series' mean size: below it a percentage says nothing about the forecast


class Scores(BaseModel):
    """A figure is null where there is nothing to work it out from."""

    count: int = Field(description="Intervals with both a reading and a forecast.")
    near_zero: int = Field(0, description="Intervals left out of the two percentage errors: load near zero.")
    mape: float | None = Field(None, description="Mean absolute percentage error.")
    max_ape: float | None = Field(None, description="Largest absolute percentage error.")
    max_error: float | None = Field(None, description="Largest absolute error, in the grid's unit.")
    wape: float | None = Field(None, description="Absolute errors over absolute readings, percent.")
    rmse: float | None = Field(None, description="Root mean squared error, in the grid's unit.")
    bias: float | None = Field(None, description="Mean of forecast less reading, in the grid's unit.")
    peak_error: float | None = Field(None, description="Absolute error of each forecast's peak, percent.")
    pinball: float | None = Field(None, description="Mean pinball loss over the levels, percent of load.")
    coverage: float | None = Field(None, description="Percent of readings within the outermost quantiles.")


def score(
    actual: Floats,
    value: Floats,
    quantiles: Floats | None = None,
    levels: Sequence[float] = (),
    *,
    size: float | None = None,
) -> Scores:
    """One series. `actual` and `value` are (step) or (forecast, step), and NaN is missing.

    `quantiles` has the levels as one more axis in front. `size` is the series' usual magnitude, for when
    `actual` is too small a part of it to show that.
    """
    known = np.isfinite(actual) & np.isfinite(value)
    if not known.any():
        return Scores(count=0)
    read = actual[known].astype(np.float64)
    error = value[known] - read
    magnitude = np.abs(read)
    least = NEAR_ZERO * (_usual_size(magnitude) if size is None else size)
    sizeable = magnitude > least
    percentages = 100 * np.abs(error[sizeable]) / magnitude[sizeable]
    figures = {
        "mape": percentages.mean() if percentages.size else None,
        "max_ape": percentages.max() if percentages.size else None,
        "max_error": np.abs(error).max(),
        "wape": _percent(np.abs(error), magnitude, least),
        "rmse": np.sqrt(np.mean(error**2)),
        "bias": error.mean(),
        "peak_error": _peak_error(np.where(known, actual, -np.inf), np.where(known, value, -np.inf), least),
    }
    if quantiles is not None and len(levels):
        figures |= _band_figures(read, quantiles[:, known], np.array(levels), least)
    finite = {name: float(x) for name, x in figures.items() if x is not None and np.isfinite(x)}
    return Scores(count=read.size, near_zero=read.size - percentages.size, **finite)


def _usual_size(magnitude: Floats) -> float:
    """The mean, but for the largest few: one corrupt reading must not make all the others look like zero."""
    kept = len(magnitude) - len(magnitude) // 20
    return float(np.partition(magnitude, kept - 1)[:kept].mean())


def _percent(losses: Floats, magnitude: Floats, least: float) -> float | None:
    return float(100 * losses.sum() / magnitude.sum()) if (magnitude > least).any() else None


def _peak_error(actual: Floats, value: Floats, least: float) -> float | None:
    read, forecast = (np.atleast_2d(curves).max(axis=-1) for curves in (actual, value))
    usable = np.isfinite(read) & (np.abs(read) > least)
    return float(100 * np.abs(forecast[usable] / read[usable] - 1).mean()) if usable.any() else None


def _band_figures(read: Floats, quantiles: Floats, levels: Floats, least: float) -> dict[str, float | None]:
    given = np.isfinite(quantiles).all(axis=0)
    if not given.any():
        return {}
    read, quantiles = read[given], quantiles[:, given]
    miss = read - quantiles
    losses = np.maximum(levels[:, None] * miss, (levels[:, None] - 1) * miss).mean(axis=0)
    inside = (miss[levels.argmin()] >= 0) & (miss[levels.argmax()] <= 0)
    return {
        "pinball": _percent(losses, np.abs(read), least),
        "coverage": float(100 * inside.mean()) if len(levels) > 1 else None,
    }
