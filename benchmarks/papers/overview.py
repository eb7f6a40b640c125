"""Every published load method with its defaults, beside the naive baselines."""

from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from app.forecasting.methods import MODULES
from app.forecasting.methods.published.options import NodeMethod
from benchmarks.cases import Case
from benchmarks.papers.common import replay, spread_weeks, warm_up
from benchmarks.tables import print_table

METHODS = ("naive-day", "naive-week", *(name for name in MODULES if name in get_args(NodeMethod)))


def run(data: Path) -> None:
    names = ("nz2007", "ons-brazil", "nyiso-5min")
    cases = [Case.read(data / name) for name in names]
    days = [[0], spread_weeks(cases[1], 4), spread_weeks(cases[2], 2)]
    warm_up(cases[0])

    def rows() -> Iterator[list[object]]:
        for method in METHODS:
            results = [replay(case, method, days=scored) for case, scored in zip(cases, days, strict=True)]
            errors = [f"{result.mape():.2f} / {result.node_wape:.2f}" for result in results]
            yield [f"`{method}`", *errors, " / ".join(f"{result.seconds:.1f}" for result in results)]

    title = "Total MAPE / mean node WAPE over 1 day, 4 weeks and 2 weeks, trained before each"
    print_table(title, ["Method", *names, "CPU s per training"], rows())
