"""Runs the detectors over a set of series, and fills in what they take out."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.forecasting.arrays import DAY, Floats, Instants, Mask, blocks
from app.forecasting.cleaning import flats, leaps, spikes
from app.forecasting.cleaning.closures import Closures
from app.forecasting.cleaning.filling import carried, filled
from app.forecasting.cleaning.runs import typical_size
from app.forecasting.cleaning.shifts import Shift, find_shifts
from app.timeseries.calendar import Calendar

_CELLS = 250_000  # examined at once: they fit the processor's cache


class Fault(IntEnum):
    NONE = 0
    MISSING = 1
    SPIKE = 2
    STUCK = 3
    OUTAGE = 4
    DEAD = 5
    DIVERTED = 6  # at another level for some days
    EXCURSION = 7  # at another level for some hours


@dataclass(frozen=True)
class Cleaned:
    nodes: tuple[str, ...]
    values: Floats  # (node, step): finite, and at the level that each node has now
    faults: NDArray[np.int8]  # (node, step)
    shifts: list[Shift]  # those that lasted

    @cached_property
    def observed(self) -> Mask:
        observed: Mask = self.faults == Fault.NONE.value
        return observed

    def joined(self, other: "Cleaned") -> "Cleaned":
        return Cleaned(
            self.nodes + other.nodes,
            np.concatenate([self.values, other.values]),
            np.concatenate([self.faults, other.faults]),
            self.shifts + [replace(shift, row=shift.row + len(self.nodes)) for shift in other.shifts],
        )


def habits(load: Floats, per_day: int) -> Floats:
    """(row, 2): the size of a busy day lately and of a large leap, which a short window may not show."""
    large = leaps.large_leap(load[:, -365 * per_day :], per_day)
    return np.column_stack([flats.busy_level(load[:, -28 * per_day :], per_day), large])


def gaps_filled(nodes: tuple[str, ...], prices: Floats) -> Cleaned:
    """All that prices get: their spikes, floors and zeros are real."""
    return Cleaned(nodes, carried(prices), np.isnan(prices).astype(np.int8), [])


def cleaned(
    nodes: tuple[str, ...], load: Floats, calendar: Calendar, times: Instants, usual: Floats
) -> Cleaned:
    """`usual` holds the nodes' `habits`, or zeros where they are not known."""
    if calendar.clock.step >= DAY or not load.size:
        return gaps_filled(nodes, load)
    per_day, sound = calendar.clock.per_day, load.astype(np.float64)
    faults = np.isnan(load).astype(np.int8)
    typical = typical_size(load)
    rest = typical.sum() - typical
    rest[rest <= 0] = np.inf
    closures = Closures.of(calendar, times)
    parts = blocks(len(load), _CELLS // load.shape[1])
    for rows in parts:
        _take_out_faults(sound[rows], faults[rows], closures, per_day, usual[rows], rest[rows])

    values = filled(sound, calendar, times)
    sharp = np.concatenate([leaps.sharp_changes(values[rows], per_day) for rows in parts])
    shifts = closures.other_shifts(find_shifts(values, faults == Fault.NONE.value, sharp, per_day))
    for shift in shifts:
        series = sound[shift.row]
        if shift.stop is None:
            shift.rescale(series)
        else:
            series[shift.start : shift.stop] = np.nan
            faults[shift.row, shift.start : shift.stop] = Fault.DIVERTED
    if shifts:
        values = filled(sound, calendar, times)
    return Cleaned(nodes, values, faults, [shift for shift in shifts if shift.stop is None])


def _take_out_faults(
    load: Floats,
    faults: NDArray[np.int8],
    closures: Closures,
    per_day: int,
    usual: Floats,
    rest_of_grid: Floats,
) -> None:
    def take_out(fault: Fault, found: Mask) -> None:
        if found.any():
            load[found], faults[found] = np.nan, fault

    usual_size, usual_leap = usual.T
    take_out(Fault.SPIKE, spikes.towering(load, per_day, usual.max(axis=1), rest_of_grid))
    take_out(Fault.STUCK, flats.stuck(load, per_day))
    outage, dead = flats.silences(load, per_day, usual_size)
    take_out(Fault.OUTAGE, closures.other_than(outage))
    take_out(Fault.DEAD, dead)
    gross, mild = leaps.excursions(load, per_day, usual_leap)
    take_out(Fault.SPIKE, gross)
    take_out(Fault.EXCURSION, closures.other_than(mild))
