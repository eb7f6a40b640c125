"""A backtest's forecasts beside the readings, on one time axis."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.backtests.period import Period
from app.forecasting.backtests.plan import Curve
from app.timeseries.clock import Clock

MOST_INTERVALS = 25_000  # over all series of a method: they are stored with the job
_LONGEST_CURVE = 120_000  # the first series is given up to this length, a year of five-minute steps


@dataclass(frozen=True)
class CurveLayout:
    timestamps: list[str]
    issues: Ints  # for each timestamp, the last forecast that covers it
    steps: Ints  # and its step in that forecast
    rows: dict[str, int]  # of the series that are given

    @classmethod
    def of(cls, period: Period, clock: Clock) -> "CurveLayout":
        covering = {
            origin + step: (index, step)
            for index, issue in enumerate(period.issues)
            for origin in [clock.slot(issue.origin)]
            for step in range(issue.skip, issue.skip + issue.steps)
        }
        slots = sorted(covering)
        issues, steps = np.array([covering[slot] for slot in slots]).T
        if len(slots) > _LONGEST_CURVE:
            return cls([], issues, steps, {})
        names, nodes = [*period.nodes, *period.sums], len(period.nodes)
        sizes = np.nansum(np.abs(period.actual[:nodes]), axis=(1, 2))
        order = [*reversed(range(nodes, len(names))), *np.argsort(-sizes, kind="stable").tolist()]
        rows = {names[row]: row for row in order[: max(MOST_INTERVALS // len(slots), 1)]}
        return cls(clock.isos(clock.starts(np.array(slots))), issues, steps, rows)

    def curves(self, values: Floats, actual: Floats) -> dict[str, Curve]:
        """Both are (series, issue, step)."""
        return {
            name: Curve(value=self._along(values[row]), actual=self._along(actual[row]))
            for name, row in self.rows.items()
        }

    def _along(self, by_issue: Floats) -> list[float | None]:
        values = by_issue[self.issues, self.steps]
        return [float(f"{value:.7g}") if np.isfinite(value) else None for value in values.tolist()]
