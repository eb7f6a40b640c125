"""Spikes and counter overflows.

Real bursts come in all sizes, so a home's largest has others just below it. Corrupt readings stand apart.
Both detectors therefore sort a node's magnitudes and look for a wide gap near the top.
"""

import numpy as np

from app.forecasting.arrays import Floats, Mask
from app.forecasting.cleaning.runs import Runs, held, median_known

IMPOSSIBLE = 1e15  # in any unit
NEVER_A_HABIT = 1e4  # times a node's other readings
SPIKE_HOURS = 4


def towering(load: Floats, per_day: int, usual: Floats, rest_of_grid: Floats) -> Mask:
    """Readings several times larger than any of the node's others, and than its `usual` size."""
    size = np.fmax(np.abs(load), 0)
    impossible: Mask = size > IMPOSSIBLE
    size[impossible] = 0
    limit = _limit(size, usual, share=0.25, gap=4)
    found = np.zeros(load.shape, bool)
    for row in np.flatnonzero(np.isfinite(limit)).tolist():
        one = slice(row, row + 1)
        found[one] = _towering_in(size[one], ~np.isnan(load[one]), limit[row], per_day, rest_of_grid[row])
    return found | impossible


def _towering_in(size: Floats, known: Mask, limit: float, per_day: int, rest_of_grid: float) -> Mask:
    above = size > limit
    runs = Runs.of(held(np.where(known, size, np.nan)) > limit)
    heights = np.array([size[0, start:stop].max() for _, start, stop in runs.listed()])
    readings = runs.count(known)
    habits = runs.recur(above, known, per_day) | ((readings > 1).sum() > _rare(known, per_day))
    habits &= heights < NEVER_A_HABIT * limit
    # What lasts over a day may be a real new load, unless it has ended or dwarfs the whole grid.
    ended = (runs.start > 0) & (runs.stop < size.shape[1]) & (heights > 10 * limit)
    corrupt = ~habits & ((readings <= per_day) | ended | (heights > 20 * rest_of_grid))
    real = heights[~corrupt]
    if not real.size:
        return above
    next_limit = _limit(size, np.array([np.median(real)]), share=0.25, gap=4)
    return size > next_limit


def excursions(load: Floats, per_day: int, usual_jump: Floats) -> Mask:
    """Leaps up or down, unlike the node's other changes, that are undone within hours or are the latest."""
    level = held(load)
    jumps = np.fmax(np.abs(np.diff(level, axis=1, prepend=np.nan)), 0)
    typical = np.nan_to_num(median_known(np.abs(load[:, :: load.shape[1] // 199 + 1])))
    limit = _limit(jumps, np.maximum(usual_jump, 0.11 * typical), share=0.08, gap=2.2)
    row, start = np.divmod(np.flatnonzero(jumps > limit[:, None]), load.shape[1])
    if not row.size:
        return np.zeros(load.shape, bool)
    before, after = level[row, start - 1], level[row, start]
    last = load.shape[1] - 1
    ahead = start[:, None] + np.arange(1, SPIKE_HOURS * per_day // 24 + 1)
    at = (row[:, None], np.minimum(ahead, last))
    back = np.abs(level[at] - before[:, None]) < jumps[row, start, None] / 2
    back &= jumps[at] > limit[row, None] / 2
    unfinished = (ahead[:, -1] > last) | np.isnan(load[at][:, -1])
    stop = np.where(back.any(axis=1), start + 1 + back.argmax(axis=1), np.minimum(ahead[:, -1], last + 1))

    other_days = start[:, None] + per_day * np.array([-7, -3, -2, -1, 1, 2, 3, 7])
    inside = np.clip(other_days, 0, last)
    expected = median_known(np.where(other_days == inside, load[row[:, None], inside], np.nan))
    departs = np.abs(after - expected) > np.maximum(np.abs(before - expected), limit[row] / 2)
    runs = Runs(row, start, stop)[departs & (back.any(axis=1) | unfinished)]

    known = ~np.isnan(load)
    lasting = np.bincount(runs.row[runs.length > 1], minlength=len(load))
    habits = runs.recur(runs.mask(load.shape), known, per_day)
    habits |= (lasting > _rare(known, per_day))[runs.row]
    return runs[~habits].mask(load.shape) & known


def _rare(known: Mask, per_day: int) -> Floats:
    """Per row, how many bursts of several readings can be faults. More are what the node does."""
    most: Floats = np.maximum(known.sum(axis=1) / per_day / 5, 4)
    return most


def _limit(sizes: Floats, floor: Floats, *, share: float, gap: float) -> Floats:
    """Per row, the size above which the top `share` breaks away from the rest; infinite if it does not."""
    rows, steps = np.arange(len(sizes)), sizes.shape[1]
    top = np.sort(sizes, axis=1)[:, -(int(share * steps) + 3) :]
    count = np.count_nonzero(sizes, axis=1)
    base = top[rows, -np.clip((share * count).astype(np.int64) + 2, 1, np.clip(count, 1, top.shape[1]))]
    # A dozen readings show too little of a node's range to doubt anything but an overflow.
    base = np.maximum(np.where(count < 12, 200 * base, base), np.maximum(floor, 1e-30))[:, None]
    if (top[:, -1:] <= gap * base).all():
        return np.full(len(top), np.inf)
    top = np.maximum(top, base)
    limits = gap * top * np.sqrt(top / base)  # a long tail earns a wider gap
    breaks = np.append(top[:, 1:] > limits[:, :-1], np.zeros((len(top), 1), bool), axis=1)
    return np.where(breaks.any(axis=1), limits[rows, breaks.argmax(axis=1)], np.inf)
