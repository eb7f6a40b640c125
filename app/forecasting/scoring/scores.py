"""The errors that forecasts are judged by, in backtests, validation and live."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, Field

from app.forecasting.arrays import Floats, Mask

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
    actual: Floats, value: Floats, quantiles: Floats | None = None, levels: Sequence[float] = ()
) -> Scores:
    """One series. `actual` and `value` are (step) or (forecast, step), and NaN is missing.

    `quantiles` has the levels as one more axis in front.
    """
    shape = (1, *np.atleast_2d(actual).shape)
    bands = None if quantiles is None else quantiles.reshape(len(levels), *shape)
    return ScoreTable.of(actual.reshape(shape), value.reshape(shape), bands, levels).row(0)


@dataclass(frozen=True)
class ScoreTable:
    """The scores of many series at once."""

    figures: dict[str, Floats]  # by the fields of `Scores`: (series), not finite where there is none

    @classmethod
    def of(
        cls,
        actual: Floats,
        value: Floats,
        quantiles: Floats | None = None,
        levels: Sequence[float] = (),
        sizes: Floats | None = None,
    ) -> "ScoreTable":
        """From arrays (series, forecast, step). Give `sizes` where these are a small part of the series."""
        known = np.isfinite(actual) & np.isfinite(value)
        read = np.where(known, actual, np.nan).astype(np.float64)
        least = NEAR_ZERO * (usual_sizes(read) if sizes is None else sizes)[:, None, None]
        with np.errstate(all="ignore"):
            figures = _point_figures(read, np.where(known, value, np.nan), least)
            if quantiles is not None and len(levels):
                figures |= _band_figures(read, quantiles, np.array(levels), least)
        return cls(figures)

    def row(self, series: int) -> Scores:
        return _scores({name: column[series] for name, column in self.figures.items()})

    def column(self, name: str) -> list[float | None]:
        return [figure if np.isfinite(figure) else None for figure in self.figures[name].tolist()]

    def mean(self) -> Scores:
        """Percentages are capped at 100, so that one node that is nearly always zero cannot decide them."""
        merged = {}
        for name, column in self.figures.items():
            given = column[np.isfinite(column)]
            if name in ("count", "near_zero"):
                merged[name] = given.sum()
            elif given.size and name.startswith("max_"):
                merged[name] = given.max()
            elif given.size:
                merged[name] = (given if name in ("rmse", "bias") else np.minimum(given, 100)).mean()
        return _scores(merged)


def usual_sizes(actual: Floats) -> Floats:
    """Each series' mean magnitude, but for the largest few: an overflow must not dwarf the rest."""
    ordered = np.sort(np.abs(actual).reshape(len(actual), actual[:1].size), axis=1)
    count = np.isfinite(ordered).sum(axis=1)
    kept = count - count // 20
    sizes: Floats = ordered.sum(axis=1, where=np.arange(ordered.shape[1]) < kept[:, None]) / np.maximum(
        kept, 1
    )
    return sizes


def _scores(figures: dict[str, float]) -> Scores:
    return Scores.model_validate(
        {name: float(figure) for name, figure in figures.items() if np.isfinite(figure)}
    )


def _point_figures(read: Floats, value: Floats, least: Floats) -> dict[str, Floats]:
    error, sizeable = value - read, np.abs(read) > least
    percentages = np.where(sizeable, 100 * np.abs(error / read), np.nan)
    peak, forecast_peak = (np.fmax.reduce(x, axis=2, keepdims=True, initial=np.nan) for x in (read, value))
    return {
        "count": _total(~np.isnan(read)),
        "near_zero": _total(~np.isnan(read) & ~sizeable),
        "mape": _mean(percentages),
        "max_ape": np.fmax.reduce(percentages, axis=(1, 2), initial=np.nan),
        "max_error": np.fmax.reduce(np.abs(error), axis=(1, 2), initial=np.nan),
        "wape": _percent_of(read, np.abs(error), least),
        "rmse": np.sqrt(_mean(error**2)),
        "bias": _mean(error),
        "peak_error": _mean(np.where(np.abs(peak) > least, 100 * np.abs(forecast_peak / peak - 1), np.nan)),
    }


def _band_figures(read: Floats, quantiles: Floats, levels: Floats, least: Floats) -> dict[str, Floats]:
    read = np.where(np.isfinite(quantiles).all(axis=0), read, np.nan)
    losses = np.zeros(read.shape)
    for level, quantile in zip(levels, quantiles, strict=True):
        losses += np.maximum(level * (read - quantile), (level - 1) * (read - quantile)) / len(levels)
    inside = (read >= quantiles[levels.argmin()]) & (read <= quantiles[levels.argmax()])
    coverage = 100 * _total(inside) / _total(~np.isnan(read))
    return {"pinball": _percent_of(read, losses, least)} | ({"coverage": coverage} if len(levels) > 1 else {})


def _total(values: Floats | Mask) -> Floats:
    total: Floats = np.nansum(values, axis=(1, 2), dtype=np.float64)
    return total


def _mean(values: Floats) -> Floats:
    return _total(values) / _total(~np.isnan(values))


def _percent_of(read: Floats, losses: Floats, least: Floats) -> Floats:
    return np.where(_total(np.abs(read) > least) > 0, 100 * _total(losses) / _total(np.abs(read)), np.nan)
