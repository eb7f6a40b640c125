"""Drivers of any name and unit: put on one scale, sorted into kinds, and mixed to suit each series."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Inputs
from app.forecasting.state import stored_as

_LEAST_DAYS = 2
_USUAL_RANGE = (0.005, 0.995)  # the quantiles that are scaled to -2 and 2
_FURTHEST = 4
_ALIKE = 0.7  # the correlation of day-to-day changes that makes two drivers one kind
_MOST_KINDS = 4  # for one series
_TOLERANCE = 0.05  # a driver that leaves this much more error than its kind's best gets 1/e of its weight


@dataclass(frozen=True)
class DriverScales:
    used: Ints  # positions among the inputs' drivers
    middle: Floats
    scale: Floats = field(metadata=stored_as("unit"))
    kinds: Ints  # drivers that move together, such as the stations across a country, share a number

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        """A driver known only afterwards is left out: the load itself already shows what it did."""
        per_day, ranges = inputs.calendar.clock.per_day, {}
        long_enough = inputs.driver_known.sum(axis=1) >= _LEAST_DAYS * per_day
        for row in np.flatnonzero(inputs.known_ahead & long_enough):
            values = inputs.drivers[row, inputs.driver_known[row]]
            low, high = np.quantile(values, _USUAL_RANGE)
            if low == high:  # a flag that is seldom raised
                low, high = values.min(), values.max()
            if high > low:
                ranges[row] = ((high + low) / 2, (high - low) / 4)
        used = np.array(list(ranges), dtype=np.int64)
        middle, scale = np.array(list(ranges.values())).reshape(-1, 2).T
        values, known = inputs.drivers[used], inputs.driver_known[used]
        changes = (values[:, per_day:] - values[:, :-per_day]) / scale[:, None]
        changes *= known[:, per_day:] & known[:, :-per_day]
        return cls(used, middle, scale, _kinds(changes))

    def scaled(self, drivers: Floats) -> Floats:
        """The drivers in use, with their usual range from -2 to 2, and never far outside it."""
        values = (drivers[self.used] - self.middle[:, None]) / self.scale[:, None]
        clipped: Floats = np.clip(values, -_FURTHEST, _FURTHEST)
        return clipped


def _kinds(changes: Floats) -> Ints:
    """Drivers that are linked by a chain of likeness are one kind."""
    changes = changes / (np.linalg.norm(changes, axis=1, keepdims=True) + 1e-9)
    kinds = np.arange(len(changes))
    for driver, alike in enumerate(changes @ changes.T > _ALIKE):
        kinds[np.isin(kinds, kinds[alike])] = kinds[driver]
    return np.unique(kinds, return_inverse=True)[1]


def unexplained(target: Floats, terms: Floats) -> Floats:
    """The sum of squares of each series' target (series, hour, day) that terms (term, hour, day) leave."""
    terms = terms.swapaxes(0, 1)
    moments = terms @ target.transpose(1, 2, 0)
    gram = terms @ terms.swapaxes(1, 2) + np.eye(terms.shape[1])
    explained = (moments * np.linalg.solve(gram, moments)).sum(axis=(0, 1))
    left: Floats = np.maximum(np.einsum("shd,shd->s", target, target) - explained, 1e-12)
    return left


def choose_mixes(errors: Floats, kinds: Ints) -> Floats:
    """Weights (series, rank, driver) from errors (series, driver): the best drivers of the best kinds."""
    count, series = len(np.unique(kinds)), np.arange(len(errors))
    best = np.array([errors[:, kinds == kind].min(axis=1) for kind in range(count)]).reshape(
        count, len(series)
    )
    mixes = np.zeros((len(series), min(count, _MOST_KINDS), len(kinds)), dtype=np.float32)
    for rank, kind in enumerate(np.argsort(best, axis=0, kind="stable")[:_MOST_KINDS]):
        excess = errors / best[kind, series, None] - 1
        votes = np.exp(-np.maximum(excess, 0) / _TOLERANCE) * (kinds == kind[:, None])
        mixes[:, rank] = votes / votes.sum(axis=1, keepdims=True)
    return mixes
