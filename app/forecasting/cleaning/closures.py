"""A node that closes for holidays looks faulty on them. Its readings stay, so that the model learns it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, Instants, Mask
from app.forecasting.cleaning.runs import Runs
from app.forecasting.cleaning.shifts import Shift
from app.timeseries.calendar import Calendar
from app.timeseries.clock import weekday_of


@dataclass(frozen=True)
class Closures:
    holiday: Mask  # (step)
    weekend: Mask
    per_day: int

    @classmethod
    def of(cls, calendar: Calendar, times: Instants) -> Self:
        days = calendar.clock.local(times) // DAY
        weekend = np.isin(weekday_of(days), calendar.weekend())
        return cls(calendar.is_occasion(days), weekend, calendar.clock.per_day)

    def other_than(self, found: Mask) -> Mask:
        """Faults (row, step), less the closures among them."""
        if not (found.any(axis=0) & self.holiday).any():
            return found
        runs = Runs.of(found)
        return runs[~self._habitual(runs)].mask(found.shape)

    def other_shifts(self, shifts: list[Shift]) -> list[Shift]:
        """Less the closures. A drop that came with the latest holiday, and went to no node, is to end."""
        if not shifts:
            return shifts
        steps = len(self.holiday)
        spans = np.array([(shift.row, shift.start, shift.stop or steps) for shift in shifts], np.int64)
        runs = Runs(*spans.T)
        rose = np.array([shift.change > 0 for shift in shifts], bool)
        moved = (np.abs(runs.start[:, None] - runs.start[rose]) <= self.per_day / 8).any(axis=1)
        with_holiday = self.holiday[np.minimum(runs.start + self.per_day // 2, steps - 1)]
        passing = (runs.stop == steps) & with_holiday & self._on_days_off(runs) & ~moved
        return [
            replace(shifts[index], stop=steps) if passing[index] else shifts[index]
            for index in np.flatnonzero(~self._habitual(runs)).tolist()
        ]

    def _habitual(self, runs: Runs) -> Mask:
        """Once may be an outage that fell on a holiday. Twice is what the node does."""
        closed = self._on_days_off(runs)
        habitual: Mask = closed & (np.bincount(runs.row, closed) >= 2)[runs.row]
        return habitual

    def _on_days_off(self, runs: Runs) -> Mask:
        """Eight hours or more of a holiday, and less of working days."""
        sums = np.pad(np.cumsum([self.holiday, ~self.holiday & ~self.weekend], axis=1), ((0, 0), (1, 0)))
        on_holidays, on_working_days = sums[:, runs.stop] - sums[:, runs.start]
        off: Mask = (on_holidays >= self.per_day / 3) & (on_working_days < on_holidays / 2)
        return off
