"""The inputs of the published networks: calendar bits and the last few values."""

from collections.abc import Callable

import numpy as np

from app.forecasting.arrays import HOUR, Floats, Ints, Mask
from app.timeseries.calendar import LocalTime

LAGS = 4
SATURDAY, SUNDAY = 5, 6
_WEEKDAY_BITS, _HOUR_BITS = 3, 5


def calendar_bits(local: LocalTime, weekend: tuple[int, ...] = (SATURDAY, SUNDAY)) -> Floats:
    """(time, bit), as `weekday_and_hour_bits`. A holiday counts as the weekend's last day."""
    return weekday_and_hour_bits(np.where(local.holiday, max(weekend), local.weekday), local.second)


def weekday_and_hour_bits(weekday: Ints, second: Ints) -> Floats:
    """(time, bit), each -1 or +1: weekday 1 to 7 in three, and hour 1 to 24 in five."""
    day = (weekday[:, None] + 1) >> np.arange(_WEEKDAY_BITS) & 1
    hour = (second[:, None] // HOUR + 1) >> np.arange(_HOUR_BITS) & 1
    return 2.0 * np.column_stack([day, hour]) - 1


def lagged_patterns(bits: Floats, values: Floats, observed: Mask) -> tuple[Floats, Floats]:
    """For each observed value: its own bits and the values before it, oldest first; and the value."""
    targets = LAGS + np.flatnonzero(observed[LAGS:])
    return np.hstack([bits[targets], _before(values, targets)]), values[targets]


def roll_forward(
    next_value: Callable[[Floats], Floats], bits: Floats, values: Floats, origins: Ints, steps: int
) -> Floats:
    """(origin, step), feeding each output back as the newest input. `next_value` maps patterns to outputs."""
    path = np.hstack([_before(values, origins), np.empty((len(origins), steps))])
    for step in range(steps):
        path[:, LAGS + step] = next_value(np.hstack([bits[origins + step], path[:, step : step + LAGS]]))
    return path[:, LAGS:]


def _before(values: Floats, positions: Ints) -> Floats:
    return values.take(positions[:, None] + np.arange(-LAGS, 0), mode="clip")
