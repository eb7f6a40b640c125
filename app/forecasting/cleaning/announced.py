"""Spells that a driver announces, such as the shutdowns of a plant under a 0/1 flag.

They look like faults, but the model must see them to learn them. So they are kept from the detectors.
"""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.flats import busy_level
from app.forecasting.cleaning.runs import TINY, Runs, median_known

_MOST_STATES = 5  # a driver with more values is a measurement, and no flag
_COMPARED_WEEKS = np.array([-2, -1, 1, 2])
_LEAST_EFFECT = 0.1  # of the node's usual load at that time
_MOST_EPISODES = 2 / 3  # a node that follows a flag does so at least this often
_NEVER_REAL = 100  # times a node's busy level


def flags_among(drivers: Floats) -> Mask:
    """(flag, step): for each driver that has only a few states, when it is not in its usual one."""
    flags = []
    for values in drivers:
        states, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        if 1 < len(states) <= _MOST_STATES:
            flags.append(~np.isnan(values) & (values != states[counts.argmax()]))
    return np.array(flags, bool).reshape(len(flags), drivers.shape[1])


def announced(load: Floats, flags: Mask, per_day: int) -> Mask:
    """The readings under each flag, of the nodes that follow it."""
    found = np.zeros(load.shape, bool)
    for flag in flags:
        found[_follows(load, flag, per_day)] |= flag
    if found.any():
        found &= np.abs(load) <= _NEVER_REAL * busy_level(load, per_day)[:, None]
    return found


def _follows(load: Floats, flag: Mask, per_day: int) -> Mask:
    """Per row, whether most of the flag's episodes move its load, and all in one direction."""
    unflagged = np.where(flag, np.nan, load)
    effects = []
    for _, start, stop in Runs.of(flag[None]).listed():
        during = _effect(load, unflagged, np.arange(start, stop), per_day)
        day_before = _effect(load, unflagged, np.arange(max(start - per_day, 0), start), per_day)
        # A node that was at that level already has some other cause.
        effects.append(np.where(np.abs(day_before) > np.abs(during) / 2, 0, during))
    table = np.array(effects)  # (episode, row)
    rises, falls = (table > _LEAST_EFFECT).sum(axis=0), (table < -_LEAST_EFFECT).sum(axis=0)
    judged = (~np.isnan(table)).sum(axis=0)
    follows: Mask = (judged > 0) & (np.maximum(rises, falls) >= _MOST_EPISODES * judged)
    return follows


def _effect(load: Floats, unflagged: Floats, steps: Ints, per_day: int) -> Floats:
    """Per row, how far the load at these steps is from that in nearby weeks; NaN if that is not known."""
    others = steps[:, None] + 7 * per_day * _COMPARED_WEEKS
    inside = np.clip(others, 0, load.shape[1] - 1)
    nearby = np.where(others == inside, unflagged[:, inside], np.nan)
    expected = median_known(nearby.reshape(-1, len(_COMPARED_WEEKS))).reshape(len(load), len(steps))
    residuals = load[:, steps] - expected
    known = ~np.isnan(residuals)
    effect = np.nansum(residuals, axis=1) / (np.nansum(np.abs(expected) * known, axis=1) + TINY)
    return np.where(known.any(axis=1), effect, np.nan)
