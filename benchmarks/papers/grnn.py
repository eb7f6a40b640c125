"""The GRNN against its modified form. The paper's meters are private: London homes and NYISO stand in."""

import time
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from app.forecasting.methods.published.forecasters.grnn import spread_errors
from benchmarks.cases import Case
from benchmarks.papers.common import replay, spread_weeks
from benchmarks.tables import print_table

CASES = ("london-homes", "nyiso-5min")
METHODS = ("grnn", "grnn-modified", "naive-day", "naive-week")


def run(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name in CASES:
            case = Case.read(data / name)
            for method in METHODS:
                is_grnn = method.startswith("grnn")
                options = {"node_method": "mean-share"} if is_grnn else {}
                result = replay(case, method, options, days=spread_weeks(case, 8))
                spreads = [details["global"]["spread"] for details in result.details if is_grnn]
                yield [
                    name,
                    f"`{method}`",
                    result.mape(),
                    f"{min(spreads)} to {max(spreads)}" if spreads else "",
                ]

    print_table("Total MAPE on 8 weeks", ["Case", "Method", "MAPE", "Spreads chosen"], rows())
    plain, modified = _search_seconds(None), _search_seconds(50)
    header = ["`grnn`, ms", "`grnn-modified`, ms", "Times faster", "Published"]
    print_table("One search of the spread", header, [[1000 * plain, 1000 * modified, plain / modified, 3.3]])


def _search_seconds(nearest: int | None) -> float:
    """At the paper's size: 334 stored days and 7 to validate on. The values do not change the work."""
    rng = np.random.default_rng(0)
    search = partial(spread_errors, rng.random((341, 13)), rng.random((341, 48)), 7, nearest)
    return min(timeit.repeat(search, timer=time.process_time, number=20, repeat=5)) / 20
