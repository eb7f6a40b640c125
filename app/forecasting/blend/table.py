"""Series laid out by local day and time of day, so that a clock change moves no habit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Instants, Ints, Mask
from app.timeseries.clock import Clock

WINDOW = 28  # days of load that a forecast reads
MARGIN = WINDOW  # empty days before the data, so that the earliest origin has a whole window too
FINEST = HOUR  # shorter intervals are averaged into cells of this length
_FILLED, _EMPTY = 1e-3, 1e-7  # the weight of a cell with no reading: it counts only when nothing else does


@dataclass(frozen=True)
class Layout:
    """Cells are numbered `day * per_day + slot`, from the first day of the margin."""

    per_day: int
    first_day: int  # local day number
    days: int
    cells: Ints  # (time): the cell that each interval falls in
    parts: int  # intervals in a cell
    part: Ints  # (time): which of them it is

    @classmethod
    def of(cls, clock: Clock, times: Instants, margin: int = MARGIN) -> Self:
        width = max(clock.step, FINEST)
        wall = clock.local(times)
        first_day = int(wall.min()) // DAY - margin
        days = int(wall.max()) // DAY - first_day + 2
        cells = (wall - first_day * DAY) // width
        return cls(DAY // width, first_day, days, cells, width // clock.step, wall % width // clock.step)

    def tabulate(self, values: Floats, measured: Mask) -> tuple[Floats, Floats]:
        """(series, time) as means (series, cell), and as weights: how much of each cell was measured.

        A repeated hour keeps its first pass, or both if one cell holds them.
        An empty cell repeats the one before it.
        """
        cells = self.cells[: values.shape[1]]
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        filled, first_pass = np.unique(cells[starts], return_index=True)
        wanted = np.arange(self.days * self.per_day)
        nearest = np.maximum(np.searchsorted(filled, wanted, side="right") - 1, 0)
        means: Floats = values.astype(np.float32)
        weights: Floats = np.maximum(measured, np.float32(_FILLED))
        if len(starts) < len(cells):
            counts = np.diff(starts, append=len(cells)).astype(np.float32)
            means, weights = (np.add.reduceat(array, starts, axis=1) / counts for array in (means, weights))
        means, weights = (array.take(first_pass[nearest], axis=1) for array in (means, weights))
        means[:, : filled[0]] = values[:, :1]
        weights[:, filled[nearest] != wanted] = _EMPTY
        return means, weights


def by_slot(series: Floats, per_day: int) -> Floats:
    """(..., cell) as (..., slot, day)."""
    days = series.reshape(*series.shape[:-1], series.shape[-1] // per_day, per_day)
    return np.ascontiguousarray(days.swapaxes(-1, -2))


def by_cell(table: Floats) -> Floats:
    """(..., slot, day) as (..., cell)."""
    return table.swapaxes(-1, -2).reshape(*table.shape[:-2], table.shape[-1] * table.shape[-2])


def trailing_mean(values: Floats, length: int) -> Floats:
    """The mean of the last `length` entries along the last axis, up to and with each one."""
    sums = np.cumsum(values, axis=-1, dtype=np.float64)
    sums[..., length:] -= sums[..., :-length].copy()
    means: Floats = (sums / np.minimum(np.arange(1, values.shape[-1] + 1), length)).astype(np.float32)
    return means
