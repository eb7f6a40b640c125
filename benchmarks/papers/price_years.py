"""`auto` against repeating last week, on the years of Brazil's spot price before the scored weeks."""

from pathlib import Path

import numpy as np

from app.forecasting import engine
from app.forecasting.contract import Runner
from app.timeseries.arrays import Floats
from benchmarks.cases import Case
from benchmarks.tables import print_table

YEAR = 52
SHIFT = 4  # weeks between the starts of the stretches


def run(data: Path) -> None:
    case = Case.read(data / "pld-weekly")
    weeks = case.dataset.cut(int(case.origins[0])).times.tolist()
    errors = {
        first: _errors(case, weeks[first : first + YEAR])
        for first in range(YEAR, len(weeks) - YEAR + 1, SHIFT)
    }
    ratios = {first: ours / repeated for first, (ours, repeated) in errors.items()}

    def row(first: int, remark: str = "") -> list[object]:
        day = case.clock.moment(weeks[first]).date()
        return [f"{day}{remark}", *(f"{error:.3g}" for error in errors[first]), float(ratios[first])]

    rows = [row(first) for first in errors if first % YEAR == 0]
    rows.append(row(max(ratios, key=ratios.__getitem__), ", the worst stretch"))
    header = ["52 weeks from", "`auto`", "`naive-last`", "Ratio"]
    print_table("Scaled mean squared error x 1000, trained on the weeks before", header, rows)
    summary = [len(ratios), sum(r > 1.01 for r in ratios.values()), float(np.median(list(ratios.values())))]
    print_table("All stretches", ["Count", "Lost by over 1%", "Median ratio"], [summary])


def _errors(case: Case, origins: list[int]) -> Floats:
    """Of `auto` and of repeating the last price, one week ahead."""
    state = engine.train(case.dataset.cut(origins[0]), "auto", {}, Runner()).state
    spans = np.array([np.ptp(prices.values) for prices in case.dataset.nodes.values()])
    misses = []
    for origin in origins:
        known = case.dataset.cut(origin, 1, engine.lookback(state, case.clock))
        forecasts = np.array([engine.forecast(state, known, [0.5]).values[:, 0], known.load[:, -1]])
        misses.append((forecasts - case.actual(origin, 1)[:, 0]) / spans)
    errors: Floats = 1000 * np.mean(np.square(misses), axis=(0, 2))
    return errors
