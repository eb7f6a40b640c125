"""Cleans a set of series: screens each alone, then fills their gaps and levels their shifts together."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.forecasting.arrays import DAY, Floats, Instants, Mask, Signs, blocks
from app.forecasting.cleaning.closures import Closures
from app.forecasting.cleaning.faults import Fault as Fault
from app.forecasting.cleaning.faults import Faults
from app.forecasting.cleaning.filling import carried, filled
from app.forecasting.cleaning.flats import busy_level
from app.forecasting.cleaning.leaps import large_leap, leaps_of, sharp_leaps
from app.forecasting.cleaning.runs import typical_size
from app.forecasting.cleaning.screening import Screened, rest_of_grid, screen
from app.forecasting.cleaning.shifts import Shift, find_shifts
from app.timeseries.calendar import Calendar

_BUSY_LEVEL_DAYS = 28
_LARGE_LEAP_DAYS = 365
_CELLS = 250_000  # worked on at once, to bound memory


@dataclass(frozen=True)
class Cleaned:
    nodes: tuple[str, ...]
    values: Floats  # (node, step): finite, and at the level that each node has now
    faults: Faults  # (node, step)
    shifts: list[Shift]  # those that lasted

    @cached_property
    def observed(self) -> Mask:
        observed: Mask = self.faults == Fault.NONE.value
        return observed

    def at_the_time(self, readings: Floats) -> Floats:
        """The readings that these were cleaned from, mended but left at the level that they had."""
        values = self.values.copy()
        for shift in reversed(self.shifts):
            shift.restore(values[shift.row])
        return np.where(self.observed, readings, values)

    def joined(self, other: "Cleaned") -> "Cleaned":
        return Cleaned(
            self.nodes + other.nodes,
            np.concatenate([self.values, other.values]),
            np.concatenate([self.faults, other.faults]),
            self.shifts + [replace(shift, row=shift.row + len(self.nodes)) for shift in other.shifts],
        )


def habits(load: Floats, per_day: int) -> Floats:
    """(row, 2): the size of a busy day lately and of a large leap, which a short window may not show."""
    usual_size = busy_level(load[:, -_BUSY_LEVEL_DAYS * per_day :], per_day)
    usual_leap = large_leap(load[:, -_LARGE_LEAP_DAYS * per_day :], per_day)
    return np.column_stack([usual_size, usual_leap])


def gaps_filled(nodes: tuple[str, ...], prices: Floats) -> Cleaned:
    """All that prices get: their spikes, floors and zeros are real."""
    return Cleaned(nodes, carried(prices), np.isnan(prices).astype(np.int8), [])


def cleaned(
    nodes: tuple[str, ...], load: Floats, calendar: Calendar, times: Instants, usual: Floats
) -> Cleaned:
    """`usual` holds the nodes' `habits`, or zeros where they are not known."""
    if calendar.clock.step >= DAY or not load.size:
        return gaps_filled(nodes, load)
    closures = Closures.of(calendar, times)
    screened = screen(load, usual, rest_of_grid(load), closures)
    return _mended(nodes, screened, closures, calendar, times)


def _mended(
    nodes: tuple[str, ...], screened: Screened, closures: Closures, calendar: Calendar, times: Instants
) -> Cleaned:
    """The step that ties the nodes together. It leaves `screened` as it is."""
    per_day, observed = calendar.clock.per_day, screened.faults == Fault.NONE.value
    values, faults = filled(screened.sound, calendar, times), screened.faults.copy()
    leaps = _sharp_leaps_after_filling(screened, values, per_day)
    shifts = closures.other_shifts(find_shifts(values, observed, leaps, per_day))
    if not shifts:
        return Cleaned(nodes, values, faults, [])
    sound = screened.sound.copy()
    for shift in shifts:
        if shift.stop is None:
            shift.rescale(sound[shift.row])
        else:
            sound[shift.row, shift.start : shift.stop] = np.nan
            faults[shift.row, shift.start : shift.stop] = Fault.DIVERTED
    lasting = [shift for shift in shifts if shift.stop is None]
    return Cleaned(nodes, filled(sound, calendar, times), faults, lasting)


def _sharp_leaps_after_filling(screened: Screened, values: Floats, per_day: int) -> Signs:
    signs = screened.sharp_leaps.copy()
    refilled = np.flatnonzero(screened.faults.any(axis=1))
    for block in blocks(len(refilled), _CELLS // values.shape[1]):
        load = values[refilled[block]]
        signs[refilled[block]] = sharp_leaps(load, leaps_of(load, per_day), typical_size(load), per_day)
    return signs
