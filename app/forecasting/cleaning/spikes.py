"""Spikes and counter overflows.

Real bursts come in all sizes, so a home's largest has others just below it. Corrupt readings stand apart.
The detector therefore sorts a node's magnitudes and looks for a wide gap near the top.
"""

import numpy as np

from app.forecasting.arrays import Floats, Mask
from app.forecasting.cleaning.runs import Runs, held

IMPOSSIBLE = 1e15  # in any unit
NEVER_A_HABIT = 1e4  # times a node's other readings


def towering(load: Floats, per_day: int, usual: Floats, rest_of_grid: Floats) -> Mask:
    """Readings several times larger than any of the node's others, and than its `usual` size."""
    size = np.fmax(np.abs(load), 0)
    impossible: Mask = size > IMPOSSIBLE
    size[impossible] = 0
    limit = breakaway(size, usual, share=0.25, gap=4)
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
    habits = runs.recur(above, known, per_day) | ((readings > 1).sum() > rare(known, per_day))
    habits &= heights < NEVER_A_HABIT * limit
    # What lasts over a day may be a real new load, unless it has ended or is out of scale with the grid.
    ended = (runs.start > 0) & (runs.stop < size.shape[1]) & (heights > 10 * limit)
    out_of_scale = heights > np.where(heights > 50 * limit, 0.1, 20) * rest_of_grid
    corrupt = ~habits & ((readings <= per_day) | ended | out_of_scale)
    real = heights[~corrupt]
    if not real.size:
        return above
    next_limit = breakaway(size, np.array([np.median(real)]), share=0.25, gap=4)
    return size > next_limit


def rare(known: Mask, per_day: int) -> Floats:
    """Per row, how many bursts of several readings can be faults. More are what the node does."""
    most: Floats = np.maximum(known.sum(axis=1) / per_day / 5, 4)
    return most


def breakaway(sizes: Floats, floor: Floats, *, share: float, gap: float) -> Floats:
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
