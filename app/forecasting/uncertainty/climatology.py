"""For erratic nodes, such as homes: the spread of their own recent readings at each time of day.

A scale and a shape cannot say that a home rarely goes below its standby load. Its readings can.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, mean_size
from app.forecasting.cleaning.runs import by_day
from app.forecasting.rowwise import by_row
from app.forecasting.uncertainty.volatility import VOLATILITY_DAYS

INNER = (0.05, 0.95)  # the levels that so few readings can show
_MOST_WEIGHT = 0.4
# The weight rises from nothing to the most over each of these ranges.
_ERRATIC = (0.15, 0.3)  # the model's error over the node's load
_NO_BETTER = (0.6, 0.85)  # the model's error over that of the node's own median


@dataclass(frozen=True)
class Climatology:
    rows: Ints
    weights: Floats  # (row)
    readings: Floats  # (row, step of the day from the origin, reading), sorted

    @classmethod
    def of(cls, values: Floats, scales: Floats, per_day: int) -> "Climatology":
        """It counts where a node's errors are large beside its load, and hardly smaller than its own."""
        recent, error = values[:, -VOLATILITY_DAYS * per_day :], scales[:, :per_day].mean(axis=1)
        erratic = np.interp(error / (by_row(mean_size, recent) + 1e-30), _ERRATIC, [0, 1])
        rows = np.flatnonzero(erratic * (per_day > 1) * (recent.shape[1] >= 7 * per_day))
        if not rows.size:
            return cls(rows, np.zeros(0), np.zeros((0, per_day, 1)))
        days = by_day(recent[rows], per_day).transpose(0, 2, 1)
        nearby = (-1, 0, 1) if per_day > 24 else (0,)
        readings = np.sort(np.concatenate([np.roll(days, step, axis=1) for step in nearby], axis=2))
        own_error = np.abs(readings - readings[:, :, [readings.shape[2] // 2]]).mean(axis=(1, 2))
        rivals = np.interp(error[rows] / (own_error + 1e-30), _NO_BETTER, [0, 1])
        return cls(rows, _MOST_WEIGHT * erratic[rows] * rivals, readings)

    def quantiles(self, levels: Floats, steps: int) -> Floats:
        """(row, level, step)."""
        _, per_day, count = self.readings.shape
        ranks = np.minimum((levels * count).astype(np.int64), count - 1)
        return self.readings[:, :, ranks].transpose(0, 2, 1)[..., np.arange(steps) % per_day]
