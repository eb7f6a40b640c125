"""Specht's general regression neural network: a mean of stored outputs, weighted by nearness of inputs."""

import numpy as np

from app.forecasting.arrays import Floats

_HALF_AT_SPREAD = 0.8326  # sqrt(ln 2): a sample at the distance `spread` has half weight


def regress(inputs: Floats, outputs: Floats, query: Floats, spreads: Floats, nearest: int | None) -> Floats:
    """(spread, output) for one query, from all or the nearest of (sample, input) and (sample, output)."""
    squared = np.sum((inputs - query) ** 2, axis=1)
    if nearest is not None:
        kept = np.argsort(squared, kind="stable")[:nearest]
        squared, outputs = squared[kept], outputs[kept]
    # A common factor cancels. This one gives the nearest sample weight 1, so they never all underflow.
    weights = np.exp(-((_HALF_AT_SPREAD / spreads[:, None]) ** 2) * (squared - squared.min()))
    means: Floats = weights @ outputs / weights.sum(axis=1, keepdims=True)
    return means
