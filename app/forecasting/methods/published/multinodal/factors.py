"""Participation factors: each node's part of the total.

Where a node exports, the factors are those of loads lifted clear of zero, so that they stay within 0 to 1
even as the total crosses zero. Loads that are never negative are not lifted.
"""

import numpy as np

from app.forecasting.arrays import Floats, Mask
from app.forecasting.learners.scaling import lift
from app.forecasting.methods.published.multinodal.resolution import CoarseGrid

SHARE_DAYS = 7
_LEAST_FACTOR = 1e-30  # so that factors that are all zero share equally


def factors_of(load: Floats, lifts: Floats, usual: Floats) -> tuple[Floats, Mask]:
    """Factors (node, time), and when there was a total to divide by; at other times they are `usual`."""
    lifted = np.maximum(load + lifts[:, None], 0)
    total = lifted.sum(axis=0)
    return np.where(total > 0, lifted / np.where(total > 0, total, 1), usual[:, None]), total > 0


def normalised(factors: Floats) -> Floats:
    """Factors (..., node, time) that add up to 1: they are fitted apart, so they miss it slightly."""
    positive = np.maximum(factors, 0) + _LEAST_FACTOR
    shares: Floats = positive / positive.sum(axis=-2, keepdims=True)
    return shares


def split_total(total: Floats, factors: Floats, lifts: Floats) -> Floats:
    """Loads (..., node, time) that add up to the total (..., time)."""
    loads: Floats = (total[..., None, :] + lifts.sum()) * normalised(factors) - lifts[:, None]
    return loads


def split_by_mean_share(grid: CoarseGrid, total: Floats, origin: int) -> Floats:
    """One forecast of the total (step), split as the week before it was at each time of day."""
    week = slice(max(origin - SHARE_DAYS * grid.per_day, 0), origin)
    lifts = lift(grid.load[:, week])
    lifted = grid.load[:, week] + lifts[:, None]
    same_time = grid.local.second[week, None] == grid.local.second[origin : origin + len(total)]
    sums = lifted @ same_time
    return split_total(total, np.where(sums.sum(axis=0) > 0, sums, lifted.sum(axis=1, keepdims=True)), lifts)
