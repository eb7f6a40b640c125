"""A node that closes for holidays looks faulty on them. Its readings stay, so that the model learns it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, Instants, Ints, Mask
from app.forecasting.cleaning.runs import Runs, steps_in
from app.forecasting.cleaning.shifts import Shift
from app.timeseries.calendar import Calendar

_LEAST_HOLIDAY_HOURS = 8
_CLOSURES_FOR_A_HABIT = 2  # once may be an outage that fell on a holiday
_TOGETHER_HOURS = 3  # a fall and a rise this close are load that moved


@dataclass(frozen=True)
class Closures:
    holiday: Mask  # (step)
    weekend: Mask
    per_day: int

    @classmethod
    def of(cls, calendar: Calendar, times: Instants) -> Self:
        days = calendar.clock.local(times) // DAY
        return cls(calendar.is_occasion(days), calendar.is_weekend(days), calendar.clock.per_day)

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
        rises = runs.start[[shift.change > 0 for shift in shifts]]
        with_a_rise = (np.abs(runs.start[:, None] - rises) <= steps_in(_TOGETHER_HOURS, self.per_day)).any(
            axis=1
        )
        half_a_day_in = np.minimum(runs.start + self.per_day // 2, steps - 1)
        still_closed = (runs.stop == steps) & self.holiday[half_a_day_in] & self._on_days_off(runs)
        will_end = still_closed & ~with_a_rise
        return [
            replace(shifts[index], stop=steps) if will_end[index] else shifts[index]
            for index in np.flatnonzero(~self._habitual(runs)).tolist()
        ]

    def _habitual(self, runs: Runs) -> Mask:
        closed = self._on_days_off(runs)
        closures_per_row = np.bincount(runs.row, closed)
        habitual: Mask = closed & (closures_per_row[runs.row] >= _CLOSURES_FOR_A_HABIT)
        return habitual

    def _on_days_off(self, runs: Runs) -> Mask:
        """Whether each run covers some hours of a holiday, and under half as many of working days."""
        on_holidays = _steps_within(runs, self.holiday)
        on_working_days = _steps_within(runs, ~self.holiday & ~self.weekend)
        long_enough = on_holidays >= steps_in(_LEAST_HOLIDAY_HOURS, self.per_day)
        return long_enough & (on_working_days < on_holidays / 2)


def _steps_within(runs: Runs, chosen: Mask) -> Ints:
    so_far = np.concatenate([[0], np.cumsum(chosen)])
    within: Ints = so_far[runs.stop] - so_far[runs.start]
    return within
