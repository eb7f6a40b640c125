"""Days as departures from the days just before them: drift and level shifts cancel out of these."""

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.blend.table import MARGIN

FIRST = MARGIN + 1  # the first day that has a day before it
_YESTERDAY = 0.6  # the rest of the weight goes to the mean of the last seven days


def departures(values: Floats) -> Floats:
    """Each day (last axis) from `FIRST` on, less a weighted mean of the week before it."""
    days = values[..., MARGIN:]
    before = np.zeros((*days.shape[:-1], days.shape[-1] + 5), dtype=np.float32)
    before[..., 6:] = days[..., :-1]
    pairs = before[..., 1:] + before[..., :-1]
    result: Floats = pairs[..., :-5] + pairs[..., 2:-3]
    result += pairs[..., 4:-1]
    result += before[..., 6:]
    result *= ((_YESTERDAY - 1) / np.minimum(np.arange(1, days.shape[-1]), 7)).astype(np.float32)
    result -= _YESTERDAY * before[..., 6:]
    result += days[..., 1:]
    return result
