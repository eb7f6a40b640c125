"""The loads that studies rest on: readings less their faults, and their means by time of day."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.arrays import DAY, Floats, Ints, Mask
from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.grid import clean_grid, clean_total
from app.forecasting.inputs.dataset import REMAINDER, TOTAL, Snapshot
from app.timeseries.calendar import LocalTime

LEAST_MEASURED = 0.9  # of a group's usual load, for an interval to count


@dataclass(frozen=True)
class TimeOfDay:
    """Where each interval falls in its local day."""

    local: LocalTime
    place: Ints
    length: int
    weekend: Mask

    @classmethod
    def of(cls, snapshot: Snapshot, step: int) -> Self:
        """Of the snapshot's past, in a day of parts that are `step` seconds long."""
        local = snapshot.calendar.local_time(snapshot.times[: snapshot.past])
        return cls(local, local.second // step, max(DAY // step, 1), snapshot.calendar.is_weekend(local.day))

    @property
    def working(self) -> Mask:
        return ~self.weekend & ~self.local.holiday

    @property
    def labels(self) -> list[str]:
        """When each part starts, as HH:MM."""
        return [f"{second // 3600:02}:{second // 60 % 60:02}" for second in range(0, DAY, DAY // self.length)]

    def mean(self, values: Floats) -> Floats:
        """At each time of day, over the values that are not NaN."""
        known = np.isfinite(values)
        counts = np.bincount(self.place[known], minlength=self.length)
        return np.bincount(self.place[known], values[known], self.length) / np.where(counts, counts, np.nan)


def readings_of(snapshot: Snapshot) -> tuple[tuple[str, ...], Floats]:
    """Names and readings of each node, then of any metered total's remainder (never read) and itself."""
    if snapshot.quantity != "load":
        raise InvalidInput("Load studies need a load grid, and this one holds prices.")
    names, read = snapshot.nodes, snapshot.load
    if snapshot.metered_total is not None:
        unread = np.full_like(snapshot.metered_total, np.nan)
        names, read = (*names, REMAINDER, TOTAL), np.vstack([read, unread, snapshot.metered_total])
    if not read.size:
        raise TooLittleHistory("There are no readings to study in this period. Upload some first.")
    return names, read


def without_faults(snapshot: Snapshot, read: Floats) -> Floats:
    """NaN where cleaning finds a fault. Its mended values would recast the past at today's level."""
    grid, count = clean_grid(snapshot), len(snapshot.nodes)
    faults, corrected = [grid.faults[:count]], [grid.corrected(read[:count])]
    if snapshot.metered_total is not None:
        total = clean_total(snapshot, snapshot.metered_total)
        faults += [total.faults, total.faults]
        corrected += [read[-2:-1], total.corrected(read[-1:])]
    real = np.isin(np.vstack(faults), (Fault.NONE, Fault.DIVERTED))  # a day at another level may be a holiday
    load = np.where(real, np.vstack(corrected), np.nan).astype(np.float64)
    for row in np.flatnonzero(snapshot.retired):
        load[row, load.shape[1] - np.argmax(np.isfinite(load[row, ::-1])) :] = 0
    return load


def group_sum(loads: Floats, day: TimeOfDay) -> Floats:
    """NaN unless nearly all of the group was measured. The small rest is taken at its usual load."""
    summed, measured, whole = np.zeros(loads.shape[1]), np.zeros(loads.shape[1]), 0.0
    for load in loads:
        known = np.isfinite(load)
        if known.any():
            size = np.abs(load[known]).mean() + np.finfo(float).tiny
            usual = np.nan_to_num(day.mean(load), nan=load[known].mean())
            summed += np.where(known, load, usual[day.place])
            measured += size * known
            whole += size
    return np.where((measured > 0) & (measured >= LEAST_MEASURED * whole), summed, np.nan)
