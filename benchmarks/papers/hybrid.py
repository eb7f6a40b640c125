"""Abreu and others' comparison of the SARIMA hybrid with its rivals, on Brazil's hourly load."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.cases import Case
from benchmarks.papers.common import replay, warm_up
from benchmarks.tables import print_table

WINDOWS = (31, 61, 92)  # days of history, as in the paper's three applications
FIRST_DAYS = (0, 91, 182, 273)  # of the scored weeks: one per season, each after a new training
PUBLISHED = {  # MAPE by window, on 1 August 1998
    "sarima-mlp": (0.91, 0.89, 0.63),
    "sarima": (9.10, 7.77, 8.75),
    "mlp": (2.00, 2.09, 2.31),
    "mlp-lm": (1.18, 1.49, 1.70),
    "anfis": (1.09, 1.40, 0.97),
    "grnn": (1.00, 1.12, 1.29),
}
BASELINES = ("naive-day", "naive-week")


def run(data: Path) -> None:
    case = Case.read(data / "ons-brazil")
    warm_up(case)
    print_table(
        "Hybrid paper, on 28 days of ons-brazil: total MAPE / a day's largest error (published MAPE)",
        ["Method", *(f"{window} days" for window in WINDOWS), "CPU s per training"],
        _rows(case),
    )


def _rows(case: Case) -> Iterator[list[object]]:
    days = [first + day for first in FIRST_DAYS for day in range(7)]
    for method, published in PUBLISHED.items():
        # The paper forecasts the total alone, so the nodes take the cheapest split.
        runs = [
            replay(case, method, {"window_days": w, "node_method": "mean-share"}, days=days) for w in WINDOWS
        ]
        cells = [
            f"{r.mape():.2f} / {r.largest():.1f} ({p:.2f})" for r, p in zip(runs, published, strict=True)
        ]
        yield [f"`{method}`", *cells, float(np.mean([r.seconds for r in runs]))]
    for method in BASELINES:
        found = replay(case, method, days=days)
        yield [
            f"`{method}`, any window",
            f"{found.mape():.2f} / {found.largest():.1f}",
            "",
            "",
            found.seconds,
        ]
