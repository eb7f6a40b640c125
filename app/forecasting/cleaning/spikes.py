"""Spikes and counter overflows.

Real bursts come in all sizes, so a home's largest has others just below it. Corrupt readings stand apart.
The detector therefore sorts a node's magnitudes and looks for a wide gap near the top.
"""

import numpy as np

from app.forecasting.arrays import Floats, Mask
from app.forecasting.cleaning.runs import TINY, Runs, forward_filled

IMPOSSIBLE = 1e15  # in any unit
_MOST_SPIKES = 0.25  # of a node's readings
_SPIKE_GAP = 4  # times the next reading below

# These three are multiples of the outlier limit.
_NEVER_A_HABIT = 1e4
_TOO_HIGH_FOR_A_SPELL = 10  # a real load does not come this high for some days and then go again
_TOO_HIGH_FOR_GROWTH = 50
# These two are multiples of the rest of the grid's load.
_LARGEST_NEW_LOAD = 20
_LARGEST_AFTER_WILD_GROWTH = 0.1

_DAYS_BETWEEN_FAULTS = 5  # bursts that come more often are what the node does
_BURSTS_ALWAYS_RARE = 4
_FEW_READINGS = 12  # show too little of a node's range to doubt anything but an overflow
_MARGIN_FOR_FEW = 200


def find_spikes(load: Floats, per_day: int, usual_size: Floats, rest_of_grid: Floats) -> Mask:
    """Readings several times larger than any of the node's others, and than its `usual_size`."""
    size = np.fmax(np.abs(load), 0)
    impossible: Mask = size > IMPOSSIBLE
    size[impossible] = 0
    limit = outlier_limit(size, usual_size, share=_MOST_SPIKES, gap=_SPIKE_GAP)
    spikes = np.zeros(load.shape, bool)
    for row in np.flatnonzero(np.isfinite(limit)).tolist():
        one = slice(row, row + 1)
        spikes[one] = _spikes_in_row(size[one], ~np.isnan(load[one]), limit[row], per_day, rest_of_grid[row])
    return spikes | impossible


def _spikes_in_row(size: Floats, known: Mask, limit: float, per_day: int, rest_of_grid: float) -> Mask:
    """The readings above the limit, unless some of them are real load. The limit then moves above those."""
    above = size > limit
    bursts = Runs.of(forward_filled(np.where(known, size, np.nan)) > limit)
    heights = np.array([size[0, start:stop].max() for _, start, stop in bursts.listed()])
    readings = bursts.count(known)

    frequent = (readings > 1).sum() > most_faulty_bursts(known, per_day)
    habitual = (frequent | bursts.recur(above, known, per_day)) & (heights < _NEVER_A_HABIT * limit)

    # What lasts over a day may be a real new load, unless it has ended or is out of scale with the grid.
    brief = readings <= per_day
    came_and_went = (bursts.start > 0) & (bursts.stop < size.shape[1])
    came_and_went &= heights > _TOO_HIGH_FOR_A_SPELL * limit
    grew_wildly = heights > _TOO_HIGH_FOR_GROWTH * limit
    largest_real = np.where(grew_wildly, _LARGEST_AFTER_WILD_GROWTH, _LARGEST_NEW_LOAD) * rest_of_grid
    corrupt = ~habitual & (brief | came_and_went | (heights > largest_real))
    if corrupt.all():
        return above
    real_height = np.array([np.median(heights[~corrupt])])
    return size > outlier_limit(size, real_height, share=_MOST_SPIKES, gap=_SPIKE_GAP)


def most_faulty_bursts(known: Mask, per_day: int) -> Floats:
    """Per row, how many bursts of several readings can be faults. More are what the node does."""
    days = known.sum(axis=1) / per_day
    most: Floats = np.maximum(days / _DAYS_BETWEEN_FAULTS, _BURSTS_ALWAYS_RARE)
    return most


def outlier_limit(sizes: Floats, floor: Floats, *, share: float, gap: float) -> Floats:
    """Per row, the size above which values stand apart from the rest; infinite if none do.

    At most `share` of the values can be outliers. They are `gap` times the next value below, and the `floor`.
    """
    rows = np.arange(len(sizes))
    top = np.sort(sizes, axis=1)[:, -(int(share * sizes.shape[1]) + 3) :]
    nonzero = np.count_nonzero(sizes, axis=1)
    ordinary_rank = (share * nonzero).astype(np.int64) + 2  # from the top: the largest that is no outlier
    ordinary = top[rows, -np.minimum(ordinary_rank, np.clip(nonzero, 1, top.shape[1]))]
    ordinary = np.where(nonzero < _FEW_READINGS, _MARGIN_FOR_FEW * ordinary, ordinary)
    ordinary = np.maximum(ordinary, np.maximum(floor, TINY))[:, None]
    if (top[:, -1:] <= gap * ordinary).all():
        return np.full(len(top), np.inf)
    top = np.maximum(top, ordinary)
    limits = gap * top * np.sqrt(top / ordinary)  # a long tail earns a wider gap
    next_is_beyond = top[:, 1:] > limits[:, :-1]
    if not next_is_beyond.any():
        return np.full(len(top), np.inf)
    return np.where(next_is_beyond.any(axis=1), limits[rows, next_is_beyond.argmax(axis=1)], np.inf)
