"""The distribution of errors once they are divided by their scale, as a table of quantiles."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from app.forecasting.arrays import Floats

PROBITS = np.array([-3, -2.33, -1.64, -1.28, -0.84, -0.42, 0, 0.42, 0.84, 1.28, 1.64, 2.33, 3])
LEVELS = np.array([NormalDist().cdf(probit) for probit in PROBITS])
# Close to Student's t with five degrees of freedom, at a mean absolute error of 1.
USUAL_SHAPE = 1.1 * PROBITS + 0.07 * PROBITS**3

# Held-out days at which the grid's errors count as much as the usual shape, and a node's as its grid's.
_DAYS_FOR_GRID_SHAPE, _DAYS_FOR_OWN_SHAPE = 10, 30
_TAIL = 0.1  # levels nearer than this to 0 or 1 need more days
_MOST_POOLED = 50_021  # errors; a prime, so that evenly spaced ones fall on every lead
# New days are harder than the few on which the scales were fitted, the more so the fewer.
_WIDENING, _WIDENING_FOR_FEW_DAYS, _FEW_DAYS = 1.01, 0.6, 3
_BIAS_AS_SPREAD = 0.6


def fitted_shapes(scaled: Floats, days: Floats) -> Floats:
    """(node, level) from scaled errors (node, sample), with NaN for none, that cover `days` (node).

    A node's own quantiles count for more as it has more days, and for less in the tails.
    """
    count = (~np.isnan(scaled)).sum(axis=1)
    if not count.any():
        return np.tile(USUAL_SHAPE, (len(scaled), 1))
    ranks = np.round(LEVELS * np.maximum(count[:, None] - 1, 0)).astype(np.int64)
    own = np.nan_to_num(np.take_along_axis(np.sort(scaled, axis=1), ranks, axis=1))
    sample = scaled[~np.isnan(scaled)]
    pooled = np.quantile(sample[:: len(sample) // _MOST_POOLED + 1], LEVELS)
    pooled = _shrunk(pooled, USUAL_SHAPE, np.asarray(days.sum()), _DAYS_FOR_GRID_SHAPE)
    return _recentred(
        np.sort(_shrunk(own, pooled, days[:, None], _DAYS_FOR_OWN_SHAPE), axis=1), float(days.max())
    )


def at_levels(shapes: Floats, levels: Sequence[float]) -> Floats:
    """(node, level), straight between the tabled probits and onward beyond them."""
    probits = np.array([NormalDist().inv_cdf(level) for level in levels])
    left = np.clip(np.searchsorted(PROBITS, probits) - 1, 0, len(PROBITS) - 2)
    along = (probits - PROBITS[left]) / np.diff(PROBITS)[left]
    quantiles: Floats = shapes[:, left] + along * (shapes[:, left + 1] - shapes[:, left])
    return quantiles


def _recentred(shapes: Floats, days: float) -> Floats:
    """Skew lasts, and puts the median on the short side of a forecast. A few weeks' bias only adds doubt."""
    low, median, high = (shapes[:, probit == PROBITS] for probit in (-1.28, 0, 1.28))
    skew = (low + high) / 2 - median
    kept = np.clip(median, np.minimum(-skew, 0), np.maximum(-skew, 0))
    widening = _WIDENING + _WIDENING_FOR_FEW_DAYS / (days + _FEW_DAYS)
    recentred: Floats = kept + (shapes - median) * np.hypot(widening, _BIAS_AS_SPREAD * (median - kept))
    return recentred


def _shrunk(own: Floats, prior: Floats, days: Floats, prior_days: float) -> Floats:
    weight = days * np.minimum(np.minimum(LEVELS, 1 - LEVELS) / _TAIL, 1)
    shrunk: Floats = (weight * own + prior_days * prior) / (weight + prior_days)
    return shrunk
