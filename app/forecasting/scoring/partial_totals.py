"""Scores the total of a grid on which some meter is nearly always missing."""

import numpy as np

from app.forecasting.arrays import Floats

# Parts of the forecast load that must have been read. A few early meters say little about the total,
# and its band fits only a sum that is nearly all of it.
LEAST_READ = 0.5
LEAST_READ_FOR_BAND = 0.95
IMPOSSIBLE_TIMES = 10


def sum_like_with_like(values: Floats, read: Floats, total: Floats, total_read: Floats) -> int:
    """Where a node lacks a usable reading, takes it out of both sides of the total. Counts those steps.

    The nodes' `values` and `read` are (node, step). The `total` (value and then each level, step) and
    `total_read` (step) change in place.
    """
    sizes = np.abs(np.nan_to_num(values))
    size = sizes.sum(axis=0)
    # One meter's overflow, above the whole grid's peak, would otherwise be all that the total's error shows.
    impossible = np.abs(read) > np.maximum(size.max(), IMPOSSIBLE_TIMES * sizes.max(axis=1, keepdims=True))
    usable = np.isfinite(values) & np.isfinite(read) & ~impossible
    size_read = sizes.sum(axis=0, where=usable)
    lacking = np.isnan(total_read) | impossible.any(axis=0)
    partial = lacking & usable.any(axis=0) & (size_read >= LEAST_READ * size)
    total[:, partial] += (values.sum(axis=0, where=usable) - total[0])[partial]
    total[1:, partial & (size_read < LEAST_READ_FOR_BAND * size)] = np.nan
    total_read[partial] = read.sum(axis=0, where=usable)[partial]
    return int(partial.sum())
