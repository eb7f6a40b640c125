"""Every published method with its defaults, beside its paper's figure and the naive baselines."""

import time
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from app.forecasting.contract import Runner
from app.forecasting.methods.published.forecasters import FORECASTERS
from app.forecasting.methods.published.univariate import UnivariateSeries
from benchmarks.cases import Case
from benchmarks.papers.common import replay, spread_weeks, warm_up
from benchmarks.papers.prices import scaled_errors
from benchmarks.tables import print_table

LOAD_CASES = ("nz2007", "ons-brazil")
# A method, its options, and the paper's figures. Times are in percent of the first that is not a baseline.
LOAD_RUNS: tuple[tuple[str, dict[str, Any], str], ...] = (
    ("naive-day", {}, ""),
    ("naive-week", {}, ""),
    ("mlp-rbf", {}, "1.43"),
    ("mlp-rbf", {"node_method": "direct"}, ""),
    ("fuzzy-artmap", {}, ""),
    ("fuzzy-artmap", {"node_method": "fuzzy-artmap"}, ""),
    ("mlp", {}, "2.16 to 3.75"),
    ("mlp-stochastic", {}, "2.00 to 3.22"),
    ("grnn", {}, "8.5 to 143"),
    ("grnn-modified", {}, ""),
    ("sarima", {}, "7.8 to 9.1"),
    ("sarima-mlp", {}, "0.63 to 0.91"),
    ("mlp-lm", {}, "1.18 to 1.70"),
    ("anfis", {}, "0.97 to 1.40"),
)
PRICE_RUNS: tuple[tuple[str, dict[str, Any], str], ...] = (
    ("naive-last", {}, ""),
    ("arima", {}, "4.6 to 8.6"),
    ("elman", {}, "4.0 to 8.1"),
    ("mlp-lags", {}, "3.3 to 8.2"),
    ("mlp-lags", {"first_lags": "auto"}, "3.8 to 16.9"),
    ("elman", {"target": "change"}, ""),
    ("auto", {}, ""),
)


def run(data: Path) -> None:
    title = (
        "Load: total MAPE / mean node WAPE over 1 day and 4 weeks, trained before each. "
        "Prices: scaled mean squared error x 1000. Time: total / whole training, as % of mlp-rbf's"
    )
    print_table(title, ["Method", "Published", *LOAD_CASES, "Training time", "pld-weekly"], _rows(data))


def _rows(data: Path) -> Iterator[list[object]]:
    new_zealand, brazil = (Case.read(data / name) for name in LOAD_CASES)
    warm_up(new_zealand)
    yardstick = None
    for method, options, published in LOAD_RUNS:
        results = (
            replay(new_zealand, method, options),
            replay(brazil, method, options, days=spread_weeks(brazil, 4)),
        )
        errors = [f"{result.mape():.2f} / {result.node_wape:.2f}" for result in results]
        times = ""
        if method in FORECASTERS:
            seconds = np.array([total_seconds(brazil, method), results[1].seconds])
            yardstick = seconds if yardstick is None else yardstick
            times = "{:.1f} / {:.0f}".format(*100 * seconds / yardstick)
        yield [_label(method, options), published, *errors, times, ""]
    prices = Case.read(data / "pld-weekly")
    for method, options, published in PRICE_RUNS:
        error = scaled_errors(prices, method, options)[0][:, 0].mean()
        yield [_label(method, options), published, *[""] * (len(LOAD_CASES) + 1), f"{error:.3f}"]


def total_seconds(case: Case, method: str) -> float:
    """CPU time to fit the total's model alone before the case's first day: the less of two runs."""
    forecaster, snapshot = FORECASTERS[method], case.dataset.cut(int(case.origins[0]))
    chosen = forecaster.options()
    window = slice(-chosen.window_days * case.clock.per_day, None)
    total = np.nansum(snapshot.load[:, window], axis=0, dtype=np.float64)
    local = snapshot.calendar.local_time(snapshot.times[window])
    series = UnivariateSeries(
        local, case.clock.step, total, np.isfinite(snapshot.load[:, window]).all(axis=0)
    )
    fit = partial(forecaster.fit, series, chosen, Runner())
    return min(timeit.repeat(fit, timer=time.process_time, number=1, repeat=2))


def _label(method: str, options: dict[str, Any]) -> str:
    return ", ".join([f"`{method}`", *(f"`{name}={value}`" for name, value in options.items())])
