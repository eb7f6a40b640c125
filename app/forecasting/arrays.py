"""The array names that a method needs, in one place."""

from collections.abc import Collection, Sequence
from itertools import repeat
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
    "is_among",
    "mean_size",
    "positions",
]

# Nested dicts and lists of arrays, numbers, text and None. With no class in it, it outlives library upgrades.
State = dict[str, Any]


def positions(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    """Where each wanted name is among the names; -1 if it is not."""
    if not len(wanted) or tuple(wanted) == tuple(names):
        return np.arange(len(wanted))
    index = dict(zip(names, range(len(names)), strict=True))
    return np.fromiter(map(index.get, wanted, repeat(-1)), np.int64, len(wanted))


def is_among(names: Sequence[str], chosen: Collection[str]) -> Mask:
    """For each name. It is quick where few are chosen, or none."""
    found = np.zeros(len(names), bool)
    rows = positions(list(chosen), names)
    found[rows[rows >= 0]] = True
    return found


def mean_size(table: Floats) -> Floats:
    """Each row's mean magnitude."""
    size: Floats = np.abs(table).mean(axis=1)
    return size
