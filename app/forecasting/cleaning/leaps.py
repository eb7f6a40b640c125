"""Sudden changes that the time of day does not explain, and the excursions that they open and close."""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, Signs
from app.forecasting.cleaning.runs import Runs, held, median_known, typical_size
from app.forecasting.cleaning.spikes import breakaway, rare

UNFINISHED_HOURS = 5  # a new level that has lasted longer is taken as real until it ends
_DAYS_APART = np.array([1, 2, 3, 7, 14])
# By steps in a day: shifts that together widen a bound by an hour or so on either side.
_REACHES = {24: (1,), 48: (1, 2), 96: (1, 2), 144: (1, 2, 3), 288: (1, 2, 3, 6)}


def leaps_of(level: Floats, per_day: int) -> Floats:
    """How far each change goes beyond those near that time of day one, two and seven days away."""
    changes = np.nan_to_num(np.diff(level, axis=1, prepend=np.nan).astype(np.float32), copy=False)
    steps = changes.shape[1]
    low, high = np.zeros_like(changes), np.zeros_like(changes)
    for bound, extreme in ((low, np.minimum), (high, np.maximum)):
        for lag in (per_day, 2 * per_day, 7 * per_day):
            later = changes[:, lag : 2 * lag]
            for part, other in ((bound[:, lag:], changes[:, : max(steps - lag, 0)]), (bound[:, :lag], later)):
                extreme(part[:, : other.shape[1]], other, out=part[:, : other.shape[1]])
        for reach in _REACHES[per_day]:
            extreme(bound[:, reach:], bound[:, :-reach].copy(), out=bound[:, reach:])
            extreme(bound[:, :-reach], bound[:, reach:].copy(), out=bound[:, :-reach])
    changes -= np.minimum(np.maximum(changes, low), high)
    return changes


def large_leap(load: Floats, per_day: int) -> Floats:
    """Per row, the size that one change in 200 differs by from both yesterday's and last week's."""
    if load.shape[1] < 2:
        return np.zeros(len(load))
    changes = np.diff(load, axis=1).astype(np.float32)
    sizes = np.abs(changes)
    for lag in (per_day, 7 * per_day):
        np.minimum(sizes[:, lag:], np.abs(changes[:, lag:] - changes[:, :-lag]), out=sizes[:, lag:])
    sizes = sizes[:, per_day:] if sizes.shape[1] > 2 * per_day else sizes
    return np.sort(sizes, axis=1)[:, int(0.995 * sizes.shape[1])]


def sharp_changes(values: Floats, per_day: int) -> Signs:
    """The direction of each leap that is large for its row. `values` has no gaps."""
    leaps = leaps_of(values, per_day)
    least = np.maximum(1.2 * large_leap(values, per_day), 0.07 * typical_size(values))[:, None]
    signs: Signs = (leaps > least).view(np.int8) - (leaps < -least).view(np.int8)
    return signs


def excursions(load: Floats, per_day: int, usual_leap: Floats) -> tuple[Mask, Mask]:
    """Readings between a leap and its undoing within a day, or after a leap in the last hours.

    First those that miss by more than the node's whole load, which are the meter's fault; then the others.
    """
    typical = typical_size(load)
    gross, mild = _between_leaps(load, per_day, typical, np.maximum(usual_leap, 0.05 * typical))
    # At night, a leap by half the load is small beside those of the day. In logarithms it stands out.
    steady = (load > 0.2 * typical[:, None]).sum(axis=1) > 0.98 * (~np.isnan(load)).sum(axis=1)
    if (rows := np.flatnonzero(steady & (typical > 0))).size:
        logarithms = np.log(np.maximum(load[rows] / typical[rows, None], 0.05))
        ones = np.ones(len(rows))
        mild[rows] |= np.logical_or(*_between_leaps(logarithms, per_day, ones, 0.25 * ones))
    return gross, mild & ~gross


def _between_leaps(load: Floats, per_day: int, typical: Floats, floor: Floats) -> tuple[Mask, Mask]:
    level, known = held(load), ~np.isnan(load)
    leaps = leaps_of(level, per_day)
    sizes = np.abs(leaps)
    limit = breakaway(sizes, floor, share=0.08, gap=1.5)
    # A node whose own leaps are as large as its load, such as a home, has a long tail of them.
    if (erratic := np.isfinite(limit) & (limit > typical)).any():
        changes = np.nan_to_num(np.abs(np.diff(level[erratic], axis=1)))
        limit[erratic] = np.maximum(
            limit[erratic], breakaway(changes, floor[erratic], share=0.08, gap=2.2) / 1.5
        )
    row, start = np.divmod(np.flatnonzero(sizes > limit[:, None]), load.shape[1])
    if not row.size:
        return np.zeros(load.shape, bool), np.zeros(load.shape, bool)
    last, around = load.shape[1] - 1, start[:, None] + np.arange(-1, per_day + 1)
    at = (row[:, None], np.minimum(around, last))
    departures = (level[at] - _expected(load, *at, per_day)) * np.sign(leaps[row, start, None])
    height = departures[:, 1] - departures[:, 0]
    away = departures[:, 1:] - departures[:, :1] > height[:, None] / 3
    undone = leaps[at][:, 1:] * np.sign(leaps[row, start, None]) < -height[:, None] / 5
    ends = ~away & (around[:, 1:] <= last)
    ended = ends.any(axis=1) & undone[np.arange(len(row)), ends.argmax(axis=1)]
    hours = UNFINISHED_HOURS * per_day // 24
    unfinished = ~ends[:, : hours + 1].any(axis=1) & ((start + hours > last) | ~known[at][:, hours + 1])
    stop = np.where(ended, start + ends.argmax(axis=1), np.minimum(start + hours, last + 1))
    departs = departures[:, 1] > np.maximum(np.abs(departures[:, 0]), limit[row] / 2)
    chosen = departs & (ended | unfinished)
    runs, gross = Runs(row, start, stop)[chosen], (height > typical[row])[chosen]

    lasting = np.bincount(runs.row[runs.length > 1], minlength=len(load))
    habits = runs.recur(runs.mask(load.shape), known, per_day) | (lasting > rare(known, per_day))[runs.row]
    return runs[gross & ~habits].mask(load.shape) & known, runs[~gross & ~habits].mask(load.shape) & known


def _expected(load: Floats, rows: Ints, steps: Ints, per_day: int) -> Floats:
    """The median at the same time on earlier days; on later ones for a stretch (row, step) with too few."""
    side = np.where(steps[:, :1, None] >= 3 * per_day, -1, 1)
    others = steps[..., None] + side * per_day * _DAYS_APART
    inside = np.clip(others, 0, load.shape[1] - 1)
    values = np.where(others == inside, load[rows[..., None], inside], np.nan)
    return median_known(values.reshape(-1, len(_DAYS_APART))).reshape(steps.shape)
