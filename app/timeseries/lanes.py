"""Many series laid end to end on one time axis, so that one NumPy call serves them all.

Series number n, counted from 0, has the lane n: its instants are moved on by n * LANE_SECONDS.
The result is an ordinary `Readings`, sorted and free of overlaps.
"""

from collections.abc import Sequence

import numpy as np

from app.timeseries.arrays import Instants, Ints
from app.timeseries.readings import Readings

LANE_SECONDS = 2**42  # 139,000 years, centred on 1970


def laid_out(series: Sequence[Readings], lanes: Ints | None = None) -> Readings:
    """Each series in the lane of its position, or in the given one. Those must rise."""
    lanes = np.arange(len(series)) if lanes is None else lanes
    joined = Readings.joined(series)
    return moved(joined, np.repeat(lanes, [len(readings) for readings in series]))


def moved(readings: Readings, lanes_on: Ints | int) -> Readings:
    return Readings(readings.starts + lanes_on * LANE_SECONDS, readings.seconds, readings.values)


def lane_of(readings: Readings) -> Ints:
    return (readings.starts + LANE_SECONDS // 2) // LANE_SECONDS


def true_starts(readings: Readings) -> Instants:
    return readings.starts - lane_of(readings) * LANE_SECONDS


def between(readings: Readings, first_lane: int, end_lane: int) -> Readings:
    """Those lanes only, numbered from 0 again."""
    if not len(readings):
        return readings
    edges = [lane * LANE_SECONDS - LANE_SECONDS // 2 for lane in (first_lane, end_lane)]
    first, end = readings.starts.searchsorted(edges)
    return moved(readings[first:end], -first_lane)


def renumbered(readings: Readings, new_lanes: Ints) -> Readings:
    """Lane n becomes `new_lanes[n]`, or is left out where that is negative."""
    old = lane_of(readings)
    kept = moved(readings, new_lanes[old] - old)[new_lanes[old] >= 0]
    return kept[np.argsort(kept.starts)]


def occupied(readings: Readings) -> tuple[Ints, Ints, Ints]:
    """The lanes that hold readings, and the position of each one's first and last."""
    lanes, firsts, counts = np.unique(lane_of(readings), return_index=True, return_counts=True)
    return lanes, firsts, firsts + counts - 1
