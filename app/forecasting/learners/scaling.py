"""Values on the scale that a network or a kernel works in."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.forecasting.arrays import Floats


@dataclass(frozen=True)
class Scale:
    """A straight line from values in their own unit to scaled ones."""

    least: float
    span: float  # zero for a constant series, which then comes back exactly whatever the network says
    low: float
    high: float

    @classmethod
    def spanning(cls, values: Floats, low: float = 0.0, high: float = 1.0) -> Self:
        """Takes the least of the values to `low` and the largest to `high`."""
        return cls(float(values.min()), float(values.max() - values.min()), low, high)

    @classmethod
    def from_zero(cls, values: Floats, high: float = 1.0) -> Self:
        """Divides by a base value, as the papers do, after lifting a series that goes below zero."""
        if values.min() == values.max():
            return cls.spanning(values, high=high)
        return cls.spanning(np.append(values, -lift(values)), high=high)

    def apply(self, values: Floats) -> Floats:
        return self.low + (values - self.least) / (self.span or 1.0) * (self.high - self.low)

    def undo(self, scaled: Floats) -> Floats:
        return self.least + (scaled - self.low) / (self.high - self.low) * self.span


def lift(load: Floats) -> Floats:
    """What to add to each series, along the last axis, to keep it clear of zero. 0 if never negative."""
    lifted: Floats = -2 * np.minimum(load.min(axis=-1), 0)
    return lifted
