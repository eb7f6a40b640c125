"""Runs in which a meter shows no life: stuck on one value, or at zero or faint noise.

Solar sites at night, shops at weekends and coarse meters do the same by habit. So a run is a fault only if it
is far longer than the node's others and does not come back at the same time of day or week.
"""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.runs import Runs, by_day, forward_filled, median_known, steps_in

FAINT = 0.03  # of the mean load of a node's busy days
DEAD_HOURS = 36  # an outage that has lasted this long is no longer expected to end by tomorrow
_LOW = 5 * FAINT

_LEAST_HOURS = 3
_LEAST_REPEATS = 3
_TIMES_THE_HABIT = 3  # a faulty run is this much longer than those that the node has by habit
_HABIT_DAYS = 10  # a length that is reached once in this many days is a habit
_LEAST_HABIT_RANK = 3  # so that a few faults in a short history do not pass for one

# As shares of the readings that show load.
_SELDOM_OFF = 0.1
_OFTEN_OFF = 0.25
_HARDLY_EVER = 0.005

_STANDBY_OF_PEAK = 0.2
_MAD_TO_SIGMA = 1.5
_SMOOTH = 0.5  # mean change between readings, over their spread. White noise has about 1.1


def find_stuck(load: Floats, per_day: int) -> Mask:
    """Repeats of one reading other than zero."""
    level, known = forward_filled(load), ~np.isnan(load)
    repeats = np.zeros(load.shape, bool)
    repeats[:, 1:] = (level[:, 1:] == level[:, :-1]) & (level[:, 1:] != 0)
    if not (repeats & known).any():
        return np.zeros(load.shape, bool)
    runs = Runs.of(repeats)
    readings = runs.count(known) + 1  # with the one that is repeated
    usually_varies = (known & ~repeats).sum(axis=1) >= per_day
    too_long = _unusually_long(runs, readings, known, per_day) & (readings >= _LEAST_REPEATS)
    runs = runs[too_long & usually_varies[runs.row]]
    runs = runs[~runs.recur(repeats, known, per_day)]
    standby = np.array([_is_standby(level[row, start], load[row]) for row, start, _ in runs.listed()], bool)
    return runs[~standby].mask(load.shape) & known


def _is_standby(value: float, series: Floats) -> bool:
    """An empty house draws a constant trickle, as little as it does on any night."""
    night, peak = np.nanquantile(np.abs(series[series != value]), [0.25, 0.98])
    return bool(abs(value) <= min(night, _STANDBY_OF_PEAK * peak))


def find_outages(load: Floats, per_day: int, usual_size: Floats) -> tuple[Mask, Mask]:
    """Readings during outages, and those of meters that have died."""
    known, size = ~np.isnan(load), np.abs(forward_filled(load))
    busy = busy_level(load, per_day)
    busy = np.where(busy < FAINT * usual_size, usual_size, busy)  # dead for longer than the data reaches back
    off = size <= FAINT * busy[:, None]
    off[(busy == 0) | (known.sum(axis=1) < 2 * per_day)] = False
    if not off.any():
        return off, off
    runs = Runs.of(off)
    low = known & ~off & (size < _LOW * busy[:, None])
    runs = runs[_out_of_character(runs, known, off, low, per_day) & ~_crossing_zero(runs, load, off, per_day)]
    runs = runs[~runs.recur(off, known, per_day)]
    alive = np.array([is_smooth(load[row, start:stop], per_day) for row, start, stop in runs.listed()], bool)
    runs = runs[~alive]
    died = (runs.stop == load.shape[1]) & (runs.count(known) >= steps_in(DEAD_HOURS, per_day))
    return runs[~died].mask(load.shape) & known, runs[died].mask(load.shape) & known


def _out_of_character(runs: Runs, known: Mask, off: Mask, low: Mask, per_day: int) -> Mask:
    """Whether being off for each run is unlike the node."""
    readings = runs.count(known)
    long = _unusually_long(runs, readings, known, per_day)
    briefly_off = np.bincount(runs.row, readings * ~long, len(known))
    with_load = (known & ~off).sum(axis=1)
    # For a node that never comes near zero, even one reading of it is a fault.
    never_low = (briefly_off < _SELDOM_OFF * with_load) & (low.sum(axis=1) < _HARDLY_EVER * with_load)
    # A node that is often off, such as a home, may well stay off for a day.
    often_off = briefly_off >= _OFTEN_OFF * with_load
    excused = often_off[runs.row] & (readings < steps_in(DEAD_HOURS, per_day))
    unlike: Mask = never_low[runs.row] | (long & ~excused)
    return unlike


def _crossing_zero(runs: Runs, load: Floats, off: Mask, per_day: int) -> Mask:
    """A net load lingers near zero on its way through, but not for half a day, nor at exactly zero."""
    imports, exports = ((load > 0) & ~off).sum(axis=1), ((load < 0) & ~off).sum(axis=1)
    has_both_signs = np.minimum(imports, exports) > _HARDLY_EVER * (imports + exports)
    if not has_both_signs.any():
        return np.zeros(len(runs), bool)
    brief = runs.count(~np.isnan(load)) < per_day / 2
    exactly_zero = runs.count(forward_filled(load) == 0) == runs.length
    crossing: Mask = has_both_signs[runs.row] & brief & ~exactly_zero
    return crossing


def busy_level(load: Floats, per_day: int) -> Floats:
    """Per row, the mean size on the second busiest day. The busiest may hold a spike."""
    if load.shape[1] < 2 * per_day:
        return np.nan_to_num(median_known(np.abs(load)))
    daily_means = by_day(np.fmax(np.abs(load), 0), per_day).mean(axis=2)
    return np.sort(daily_means, axis=1)[:, -2]


def is_smooth(series: Floats, per_day: int) -> bool:
    """Noise jumps about. A real load, however small, moves smoothly. It takes a day to tell."""
    values = series[~np.isnan(series)]
    if len(values) < per_day:
        return False
    spread = _MAD_TO_SIGMA * np.median(np.abs(values - np.median(values)))
    return bool(np.abs(np.diff(values)).mean() < _SMOOTH * spread)


def _unusually_long(runs: Runs, readings: Ints, known: Mask, per_day: int) -> Mask:
    rows = np.arange(len(known))
    longest_first = readings[np.lexsort((-readings, runs.row))]  # within each row
    first_run, end_run = np.searchsorted(runs.row, rows), np.searchsorted(runs.row, rows, side="right")
    habit_rank = np.maximum(known.sum(axis=1) // (_HABIT_DAYS * per_day), _LEAST_HABIT_RANK)
    habit_run = first_run + habit_rank
    habit = np.where(habit_run < end_run, longest_first[np.minimum(habit_run, len(runs) - 1)], 0)
    return (readings >= _TIMES_THE_HABIT * habit[runs.row]) & (readings >= steps_in(_LEAST_HOURS, per_day))
