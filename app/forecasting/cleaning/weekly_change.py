"""How each reading differs from the one a week before it, which is where a change of level shows."""

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.cleaning.runs import TINY

_LEAST_SIZE = 0.3  # of a row's mean, so that a change near zero load does not look huge


def week_before(steps: Ints, per_day: int) -> Ints:
    """In the first week, the same time on the first day stands in."""
    return np.where(steps >= 7 * per_day, steps - 7 * per_day, steps % per_day)


def relative_change(now: Floats, then: Floats) -> Floats:
    """As a share of the mean size of the two, so that a rise and the fall that undoes it are equal."""
    size = (np.abs(now) + np.abs(then)) / 2
    least = _LEAST_SIZE * size.mean(axis=-1, keepdims=True) + TINY
    change: Floats = (now - then) / np.maximum(size, least)
    return change


def ratio_of(change: Floats) -> Floats:
    """Now over then, for a relative change. It is kept between a third and three."""
    bounded = np.clip(change, -1, 1)
    return (2 + bounded) / (2 - bounded)


def common_change(peers: Floats) -> Floats:
    """The median of the peers' changes (peer, step), which is how the grid as a whole moved."""
    if not len(peers):
        return np.zeros(peers.shape[1])
    ordered = np.sort(peers, axis=0)
    median: Floats = (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
    return median


def step_size(series: Floats, width: int) -> Floats:
    """At each step, the mean of `width` values from it on, less the mean of as many before it."""
    sums, steps = np.concatenate([[0], np.cumsum(series)]), np.arange(len(series))
    first, end = np.maximum(steps - width, 0), np.minimum(steps + width, len(series))
    after = (sums[end] - sums[steps]) / (end - steps)
    before = (sums[steps] - sums[first]) / np.maximum(steps - first, 1)
    size: Floats = after - before
    return size
