"""When a forecast may pass a capacity, in either direction of flow, and how likely that is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.forecasting.arrays import Floats, Mask

# The quantiles that a probability is read from. They mirror about the median, so reverse flow can use them.
LEVELS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99)
Direction = Literal["forward", "reverse"]  # reverse is negative load, as when rooftop solar exports


@dataclass(frozen=True)
class Spell:
    """Consecutive steps at risk."""

    first: int
    end: int
    probability: float  # at the worst of them


@dataclass(frozen=True)
class Risk:
    direction: Direction
    spells: list[Spell]
    peak: int  # the step at risk with the largest forecast flow
    loading: float  # that flow over the capacity


def risks(value: Floats, quantiles: Floats, capacity: float, least_probability: float) -> list[Risk]:
    """Of one series, from its forecast (step) and its quantiles (level, step) at LEVELS."""
    flows: dict[Direction, tuple[Floats, Floats]] = {
        "forward": (value, quantiles),
        "reverse": (-value, -quantiles[::-1]),
    }
    found = []
    for direction, (flow, flow_quantiles) in flows.items():
        probability = probability_above(flow_quantiles, capacity)
        at_risk = probability >= least_probability
        if at_risk.any():
            peak = int(np.where(at_risk, flow, -np.inf).argmax())
            found.append(Risk(direction, _spells(at_risk, probability), peak, float(flow[peak] / capacity)))
    return found


def probability_above(quantiles: Floats, limit: float) -> Floats:
    """For each step, by interpolation. It is 0 past the highest quantile, and never more than 0.99."""
    levels, steps = np.array(LEVELS), np.arange(quantiles.shape[1])
    within = (quantiles <= limit).sum(axis=0)  # how many of the quantiles stay within the limit
    below, above = np.maximum(within - 1, 0), np.minimum(within, len(levels) - 1)
    low, high = quantiles[below, steps], quantiles[above, steps]
    fraction = np.divide(limit - low, high - low, out=np.zeros(len(steps)), where=high > low)
    level_of_limit = levels[below] + fraction * (levels[above] - levels[below])
    return np.where(within == len(levels), 0.0, np.round(1 - level_of_limit, 3))


def _spells(at_risk: Mask, probability: Floats) -> list[Spell]:
    edges = np.flatnonzero(np.diff(at_risk, prepend=False, append=False)).reshape(-1, 2)
    return [Spell(first, end, float(probability[first:end].max())) for first, end in edges.tolist()]
