"""Each node's share of the total, which is its participation factor."""

import numpy as np

from app.forecasting.arrays import Floats

_LEAST_NET = 0.01  # of the gross load: a smaller total is imports and exports that cancel
_LEAST_GROSS = 0.1  # of its mean, so that a night with no load at all has no shares either


def shares_of(values: Floats) -> Floats:
    """(node, step), NaN where the total is too near zero to divide by."""
    total, gross = values.sum(axis=0), np.abs(values).sum(axis=0)
    sizeable = np.abs(total) > _LEAST_NET * np.maximum(gross, _LEAST_GROSS * gross.mean())
    return values / np.where(sizeable, total, np.nan)
