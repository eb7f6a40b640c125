"""Days as departures from the days just before them: drift and level shifts cancel out of these."""

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.methods.auto.hourly import MARGIN_DAYS

FIRST_DAY = MARGIN_DAYS + 1  # the first that has a day before it
_YESTERDAY = 0.6  # the rest of the weight goes to the mean of the last seven days


def departures(values: Floats) -> Floats:
    """Each day (last axis) from `FIRST_DAY` on, less a weighted mean of the week before it."""
    days = values[..., MARGIN_DAYS:]
    padded = np.zeros((*days.shape[:-1], days.shape[-1] + 5), dtype=np.float32)
    padded[..., 6:] = days[..., :-1]
    yesterday = padded[..., 6:]
    # The week's sum is three pairs of days and yesterday. It is built in place, for speed.
    pairs = padded[..., 1:] + padded[..., :-1]
    result: Floats = pairs[..., :-5] + pairs[..., 2:-3]
    result += pairs[..., 4:-1]
    result += yesterday
    days_in_week = np.minimum(np.arange(1, days.shape[-1]), 7)
    result *= ((_YESTERDAY - 1) / days_in_week).astype(np.float32)
    result -= _YESTERDAY * yesterday
    result += days[..., 1:]
    return result
