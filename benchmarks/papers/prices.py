"""Pereira Junior's comparison of weekly price forecasts, one week ahead, on Brazil's spot price."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from app.forecasting import engine
from app.forecasting.contract import Runner
from app.timeseries.arrays import Floats
from benchmarks.cases import Case
from benchmarks.tables import print_table

SUBMARKETS = {"se": "Southeast", "s": "South", "ne": "Northeast", "n": "North"}  # by the suffix of a name
SEARCH = {"driver_threshold": "auto", "lag_threshold": "auto"}
# A label, a method, its options, and the paper's best figure for each submarket.
RUNS: tuple[tuple[str, str, dict[str, Any], tuple[float, ...]], ...] = (
    ("naive-last", "naive-last", {}, ()),
    ("arima", "arima", {}, (5.8, 7.4, 4.6, 8.6)),
    ("elman", "elman", {}, (5.0, 7.3, 4.0, 8.1)),
    ("mlp-lags, first 6 lags", "mlp-lags", {"first_lags": 6}, (4.9, 16.9, 3.8, 9.9)),
    ("mlp-lags, sweep of 1 to 10 lags", "mlp-lags", {"first_lags": "auto"}, ()),
    ("mlp-lags, 90%", "mlp-lags", {"lag_threshold": 0.9}, (4.6, 6.8, 3.7, 8.5)),
    ("mlp-lags, 95%", "mlp-lags", {}, (4.2, 6.7, 3.3, 8.2)),
    ("mlp-lags, automatic thresholds", "mlp-lags", SEARCH, ()),
    ("mlp-lags, automatic, on changes", "mlp-lags", SEARCH | {"target": "change"}, ()),
    ("elman, automatic, on changes", "elman", {"driver_threshold": "auto", "target": "change"}, ()),
    ("auto", "auto", {}, ()),
)
LONGER_LEAD = 4


def run(data: Path) -> None:
    print_table(
        "Weekly prices, on the last 88 weeks of pld-weekly: scaled mean squared error x 1000 (published)",
        ["Method", *SUBMARKETS.values(), "Mean", f"Mean, {LONGER_LEAD} weeks ahead", "CPU s"],
        _rows(Case.read(data / "pld-weekly")),
    )


def scaled_errors(case: Case, method: str, options: dict[str, Any]) -> tuple[Floats, float]:
    """Mean squared error x 1000 (submarket, lead) of prices scaled to 0..1, and the training's CPU time."""
    nodes = [f"pld_{suffix}" for suffix in SUBMARKETS]
    spans = np.array([np.ptp(case.dataset.nodes[node].values) for node in nodes])
    own_drivers = {
        node: [name for name in case.dataset.drivers if name.endswith(f"_{suffix}")]
        for node, suffix in zip(nodes, SUBMARKETS, strict=True)
    }
    chosen = options | {"drivers": own_drivers} if method in ("elman", "mlp-lags") else options
    errors, seconds = _errors(case, method, chosen, nodes)
    return 1000 * np.nanmean((errors / spans[:, None]) ** 2, axis=0), seconds


def _rows(case: Case) -> Iterator[list[object]]:
    for label, method, options, published in RUNS:
        scaled, seconds = scaled_errors(case, method, options)
        beside = [f" ({figure})" for figure in published] or [""] * len(SUBMARKETS)
        cells = [f"{ours:.2f}{theirs}" for ours, theirs in zip(scaled[:, 0], beside, strict=True)]
        yield [label, *cells, f"{scaled[:, 0].mean():.3f}", float(scaled[:, -1].mean()), seconds]


def _errors(case: Case, method: str, options: dict[str, Any], nodes: list[str]) -> tuple[Floats, float]:
    """(week, node, lead) after one training on the weeks before the first, and that training's CPU time."""
    origins, began = case.origins.tolist(), time.process_time()
    state = engine.train(case.dataset.cut(origins[0]), method, options, Runner()).state
    seconds, errors = time.process_time() - began, []
    for origin in origins:
        known = case.dataset.cut(origin, LONGER_LEAD, engine.lookback(state, case.clock))
        forecast = engine.forecast(state, known, [0.5])
        rows = [forecast.nodes.index(node) for node in nodes]
        errors.append(forecast.values[rows] - case.actual(origin, LONGER_LEAD, nodes))
    return np.array(errors), seconds
