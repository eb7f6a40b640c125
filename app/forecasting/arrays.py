"""The array names that a method needs, in one place."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.timeseries.arrays import DAY, HOUR, WEEK, Floats, Instants, Ints, Mask, Signs, blocks

__all__ = [
    "DAY",
    "HOUR",
    "WEEK",
    "Floats",
    "Instants",
    "Ints",
    "Mask",
    "Signs",
    "State",
    "blocks",
    "positions",
]

# Nested dicts and lists of arrays, numbers, text and None. With no class in it, it outlives library upgrades.
State = dict[str, Any]


def positions(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    """Where each wanted name is among the names; -1 if it is not."""
    index = {name: row for row, name in enumerate(names)}
    return np.array([index.get(name, -1) for name in wanted], np.int64)
