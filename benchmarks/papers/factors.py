"""The thesis's claim that factors of one global forecast are far cheaper than a forecaster per node."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.cases import Case
from benchmarks.papers.common import replay, spread_weeks, warm_up
from benchmarks.tables import print_table

WEEKS = {"ons-brazil": 4, "gefcom2012": 2}
NODE_METHODS = ("factor-network", "mean-share", "grnn", "direct")


def run(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, weeks in WEEKS.items():
            case = Case.read(data / name)
            warm_up(case)
            label, days = f"{name}, {len(case.dataset.nodes)} nodes", spread_weeks(case, weeks)
            for node_method in NODE_METHODS:
                result = replay(case, "mlp-rbf", {"node_method": node_method}, days=days)
                yield [label, f"`{node_method}`", result.mape(), result.node_wape, result.seconds]
            naive = replay(case, "naive-day", days=days)
            yield [label, "(`naive-day`)", naive.mape(), naive.node_wape, ""]

    header = ["Case", "`node_method`", "Total MAPE", "Node WAPE", "CPU s"]
    print_table("mlp-rbf, with factors or direct", header, rows())
