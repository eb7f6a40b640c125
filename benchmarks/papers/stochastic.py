"""Conventional against stochastic backpropagation. The paper's load is private, so ONS's stands in."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.cases import Case
from benchmarks.papers.common import median_and_range, replay, spread_weeks, warm_up
from benchmarks.tables import print_table

SEEDS = range(5)
RATES = {21: 4.5, 42: 5.5}  # the paper's, by days of history
PUBLISHED = {("mlp", 21): 3.75, ("mlp-stochastic", 21): 3.22, ("mlp", 42): 2.16, ("mlp-stochastic", 42): 2.00}


def run(data: Path) -> None:
    case = Case.read(data / "ons-brazil")
    days = spread_weeks(case, 4)
    warm_up(case)

    def rows() -> Iterator[list[object]]:
        for (method, window), published in PUBLISHED.items():
            options = {"window_days": window, "rate": RATES[window], "node_method": "mean-share"}
            runs = [replay(case, method, options | {"seed": seed}, days=days) for seed in SEEDS]
            errors = median_and_range([result.mape() for result in runs])
            yield [
                f"`{method}`",
                window,
                published,
                errors,
                float(np.median([each.seconds for each in runs])),
            ]
        options = {"window_days": 42, "rate": RATES[42], "node_method": "mean-share", "search": True}
        searched = replay(case, "mlp-stochastic", options, days=days)
        fractions = ", ".join(str(details["search"]["chosen"]["fraction"]) for details in searched.details)
        yield [f"`mlp-stochastic`, searched (chose {fractions})", 42, "", searched.mape(), searched.seconds]
        for method in ("naive-day", "naive-week"):
            yield [f"`{method}`", "", "", replay(case, method, days=days).mape(), ""]

    title = f"Total MAPE on 4 weeks of ons-brazil: median and range over {len(SEEDS)} seeds"
    print_table(title, ["Method", "Days of history", "Published", "MAPE", "CPU s"], rows())
