"""Series laid out by local day and hour, so that a clock change moves no habit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Instants, Ints, Mask
from app.timeseries.clock import Clock

HOURS = 24  # in every day of the layout
WINDOW_DAYS = 28  # of load that a forecast reads
MARGIN_DAYS = WINDOW_DAYS  # empty days before the data, so that the earliest origin has a whole window too
# The weight of an hour with no reading: it counts only when nothing else does.
_FILLED_WEIGHT, _EMPTY_WEIGHT = 1e-3, 1e-7
# Weights above these mark an hour with some reading, and one that was mostly measured.
SOME_READING, MEASURED = 0.01, 0.5


@dataclass(frozen=True)
class HourlyLayout:
    """Hours are numbered `day * 24 + hour of the day`, from the first day of the margin."""

    first_day: int  # local day number
    days: int
    hours: Ints  # (step): the hour that each of the grid's intervals falls in
    steps_per_hour: int
    step_in_hour: Ints  # (step)

    @classmethod
    def of(cls, clock: Clock, times: Instants, margin_days: int = MARGIN_DAYS) -> Self:
        wall = clock.local(times)
        first_day = int(wall.min()) // DAY - margin_days
        days = int(wall.max()) // DAY - first_day + 2
        hours = (wall - first_day * DAY) // HOUR
        return cls(first_day, days, hours, HOUR // clock.step, wall % HOUR // clock.step)

    @property
    def end(self) -> int:
        """The hour after the last step."""
        return int(self.hours[-1]) + 1

    def tabulate(self, values: Floats, measured: Mask) -> tuple[Floats, Floats]:
        """(series, step) as hourly means (series, hour), and as weights: how much of each was measured."""
        means, weights = self.means(values), self.means(np.maximum(measured, np.float32(_FILLED_WEIGHT)))
        steps_in_hour = np.bincount(self.hours[: values.shape[1]], minlength=self.days * HOURS)
        weights[:, steps_in_hour == 0] = _EMPTY_WEIGHT
        return means, weights

    def means(self, values: Floats) -> Floats:
        """(series, step) as (series, hour).

        A repeated hour keeps its first pass, or both if they follow each other.
        An empty hour repeats the one before it.
        """
        hours = self.hours[: values.shape[1]]
        starts = np.flatnonzero(np.diff(hours, prepend=-1))
        means: Floats = values.astype(np.float32, copy=False)
        if len(starts) < len(hours):
            counts = np.diff(starts, append=len(hours)).astype(np.float32)
            means = np.add.reduceat(means, starts, axis=1) / counts

        present, first_pass = np.unique(hours[starts], return_index=True)
        nearest = np.maximum(np.searchsorted(present, np.arange(self.days * HOURS), side="right") - 1, 0)
        means = means.take(first_pass[nearest], axis=1)
        means[:, : present[0]] = values[:, :1]
        return means


def by_hour_of_day(series: Floats) -> Floats:
    """(..., hour) as (..., hour of the day, day)."""
    days = series.reshape(*series.shape[:-1], series.shape[-1] // HOURS, HOURS)
    return np.ascontiguousarray(days.swapaxes(-1, -2))


def in_sequence(table: Floats) -> Floats:
    """(..., hour of the day, day) as (..., hour)."""
    return table.swapaxes(-1, -2).reshape(*table.shape[:-2], table.shape[-1] * table.shape[-2])


def trailing_mean(values: Floats, length: int) -> Floats:
    """The mean of the last `length` entries along the last axis, up to and with each one."""
    sums = np.cumsum(values, axis=-1, dtype=np.float64)
    sums[..., length:] -= sums[..., :-length].copy()
    means: Floats = (sums / np.minimum(np.arange(1, values.shape[-1] + 1), length)).astype(np.float32)
    return means


def bell_over_day(width_hours: float) -> Floats:
    """(hour, hour): how near the hours of a day are to each other, from 1 down."""
    hours = np.arange(HOURS, dtype=np.float64)
    bell: Floats = np.exp(-0.5 * ((hours - hours[:, None]) / width_hours) ** 2)
    return bell
