"""Replaying a case through a method, and scoring the result."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from app.forecasting import engine
from app.forecasting.contract import Runner
from app.timeseries.arrays import Floats
from benchmarks.cases import Case


@dataclass(frozen=True)
class Replay:
    forecast: Floats  # (day, node, step)
    actual: Floats  # (day, node, step), NaN where it was not measured
    seconds: float  # of CPU for one training, with the second fit that calibrates the quantiles
    details: list[dict[str, Any]]  # of each training

    def percent_errors(self, node: int | None = None) -> Floats:
        """(day, step), of one node or of the total."""
        nodes = slice(None) if node is None else [node]
        forecast, actual = self.forecast[:, nodes].sum(axis=1), self.actual[:, nodes].sum(axis=1)
        errors: Floats = 100 * np.abs(forecast / np.where(actual == 0, np.nan, actual) - 1)
        return errors

    def mape(self, node: int | None = None) -> float:
        return float(np.nanmean(self.percent_errors(node)))

    def largest(self, node: int | None = None) -> float:
        """Each day's largest percentage error, averaged over the days."""
        errors = self.percent_errors(node)
        return float(np.nanmax(errors[np.isfinite(errors).any(axis=1)], axis=1).mean())

    @property
    def node_wape(self) -> float:
        errors = np.nansum(np.abs(self.forecast - self.actual), axis=(0, 2))
        loads = np.nansum(np.abs(self.actual), axis=(0, 2))
        return float(100 * np.mean(errors[loads > 0] / loads[loads > 0]))


def replay(
    case: Case,
    method: str,
    options: Mapping[str, Any] | None = None,
    *,
    days: Iterable[int] | None = None,
    refit_days: int = 7,
) -> Replay:
    """24 hours from the midnight of each of the case's `days`, retraining a model `refit_days` old."""
    steps, origins = case.clock.per_day, case.origins
    forecasts, actuals, seconds, details = [], [], [], []
    trained, trained_on = None, 0
    for day in range(len(origins)) if days is None else days:
        origin = int(origins[day])
        if trained is None or day - trained_on >= refit_days:
            snapshot, began = case.dataset.cut(origin), time.process_time()
            trained, trained_on = engine.train(snapshot, method, options or {}, Runner()), day
            seconds.append(time.process_time() - began)
            details.append(trained.details)
        known = case.dataset.cut(origin, steps, engine.lookback(trained.state, case.clock))
        forecast = engine.forecast(trained.state, known, [0.5])
        forecasts.append(forecast.values)
        actuals.append(case.actual(origin, steps, forecast.nodes))
    return Replay(np.array(forecasts), np.array(actuals), float(np.median(seconds)), details)


def warm_up(case: Case) -> None:
    """Loads Numba, the compiled loops and statsforecast, so that the first training timed does not."""
    import_module("statsforecast.arima")
    replay(case, "mlp", {"epochs": 50, "node_method": "fuzzy-artmap"}, days=[0])


def spread_weeks(case: Case, count: int) -> list[int]:
    """The days of `count` weeks, spaced evenly through the case's scored days."""
    stretch = len(case.origins) // count
    return [week * stretch + (stretch - 7) // 2 + day for week in range(count) for day in range(7)]


def median_and_range(values: Sequence[float]) -> str:
    return f"{np.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"
