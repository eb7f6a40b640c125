"""Stretches in which a meter shows no life: stuck on one value, or at zero or faint noise.

Solar sites at night, shops at weekends and coarse meters do the same by habit. So a stretch is a fault only
if it is far longer than the node's others and does not come back at the same time of day or week.
"""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.runs import Runs, by_day, held, median_known

FAINT = 0.03  # of the mean load of a node's busy days
DEAD_HOURS = 36  # an outage that has lasted this long is no longer expected to end by tomorrow


def stuck(load: Floats, per_day: int) -> Mask:
    """Repeats of one reading other than zero."""
    level, known = held(load), ~np.isnan(load)
    repeats = np.zeros(load.shape, bool)
    repeats[:, 1:] = (level[:, 1:] == level[:, :-1]) & (level[:, 1:] != 0)
    if not (repeats & known).any():
        return np.zeros(load.shape, bool)
    runs = Runs.of(repeats)
    readings = runs.count(known) + 1
    varies = (known & ~repeats).sum(axis=1) >= per_day
    runs = runs[_unusual(runs, readings, known, per_day) & (readings >= 3) & varies[runs.row]]
    if not runs:
        return np.zeros(load.shape, bool)
    runs = runs[~runs.recur(repeats, known, per_day)]
    idle = [_is_standby(level[row, start], load[row]) for row, start, _ in runs.listed()]
    return runs[~np.array(idle, bool)].mask(load.shape) & known


def _is_standby(value: float, series: Floats) -> bool:
    """An empty house draws a constant trickle, as little as it does on any night."""
    low, high = np.nanquantile(np.abs(series[series != value]), [0.25, 0.98])
    return bool(abs(value) <= min(low, high / 5))


def silences(load: Floats, per_day: int, usual_size: Floats) -> tuple[Mask, Mask]:
    """Readings during outages, and those of meters that have died."""
    known, nothing = ~np.isnan(load), np.zeros(load.shape, bool)
    size = np.abs(held(load))
    busy = busy_level(load, per_day)
    busy = np.where(busy < FAINT * usual_size, usual_size, busy)  # dead for longer than the data reaches back
    quiet = size <= FAINT * busy[:, None]
    quiet[(busy == 0) | (known.sum(axis=1) < 2 * per_day)] = False
    if not quiet.any():
        return nothing, nothing
    runs = Runs.of(quiet)
    readings = runs.count(known)
    unusual = _unusual(runs, readings, known, per_day)
    brief = np.bincount(runs.row, readings * ~unusual, len(load))
    nearly = (known & ~quiet & (size < 5 * FAINT * busy[:, None])).sum(axis=1)
    active = (known & ~quiet).sum(axis=1)
    never_low = (brief < 0.1 * active) & (nearly < 0.005 * active)
    # A node that is often off, such as a home, may well stay off for a day.
    unusual &= (brief < 0.25 * active)[runs.row] | (readings >= DEAD_HOURS * per_day / 24)
    # A net load lingers near zero on its way through, but not for half a day, nor at exactly zero.
    crosses = (
        np.minimum(((load > 0) & ~quiet).sum(axis=1), ((load < 0) & ~quiet).sum(axis=1)) > 0.005 * active
    )
    passing = crosses[runs.row] & (readings < per_day / 2) & (runs.count(size == 0) < runs.length)
    runs = runs[(unusual | never_low[runs.row]) & ~passing]
    runs = runs[~runs.recur(quiet, known, per_day)]
    alive = [_is_small_load(load[row, start:stop], per_day) for row, start, stop in runs.listed()]
    runs = runs[~np.array(alive, bool)]
    died = (runs.stop == load.shape[1]) & (runs.count(known) >= DEAD_HOURS * per_day / 24)
    return runs[~died].mask(load.shape) & known, runs[died].mask(load.shape) & known


def busy_level(load: Floats, per_day: int) -> Floats:
    """Per row, the mean size on the second busiest day."""
    size = np.fmax(np.abs(load), 0)
    if load.shape[1] < 2 * per_day:
        return np.nan_to_num(median_known(np.abs(load)))
    return np.sort(by_day(size, per_day).mean(axis=2), axis=1)[:, -2]


def _is_small_load(series: Floats, per_day: int) -> bool:
    """Noise jumps about. A real load, however small, moves smoothly."""
    values = series[~np.isnan(series)]
    return len(values) >= per_day and bool(np.abs(np.diff(values)).mean() < 0.5 * _spread(values))


def _spread(values: Floats) -> float:
    return float(np.median(np.abs(values - np.median(values)))) * 1.5


def _unusual(runs: Runs, readings: Ints, known: Mask, per_day: int) -> Mask:
    """At least three hours, and three times the length that the node reaches every ten days or so."""
    rows = np.arange(len(known))
    order = np.lexsort((-readings, runs.row))
    rank = np.searchsorted(runs.row, rows) + np.maximum(known.sum(axis=1) // (10 * per_day), 3)
    exists = rank < np.searchsorted(runs.row, rows, side="right")
    habit = np.where(exists, readings[order][np.minimum(rank, len(order) - 1)], 0)
    return (readings >= 3 * habit[runs.row]) & (readings >= per_day / 8)
