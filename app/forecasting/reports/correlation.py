"""Pearson's correlation of series with gaps."""

import numpy as np

from app.forecasting.arrays import Floats

LEAST_PAIRS = 3
_ROUNDING = 1e-9  # of the largest value: a series that varies less is constant


def correlation(first: Floats, second: Floats) -> float | None:
    """Over the places where neither is NaN. None if those are too few, or if either series is constant."""
    both = np.isfinite(first) & np.isfinite(second)
    pairs = np.vstack([first[both], second[both]], dtype=np.float64)
    if pairs.shape[1] < LEAST_PAIRS or (np.ptp(pairs, axis=1) <= _ROUNDING * np.abs(pairs).max(axis=1)).any():
        return None
    return float(np.asarray(np.corrcoef(pairs))[0, 1])
