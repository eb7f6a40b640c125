"""Leaps: changes from one reading to the next that the time of day does not explain."""

import numpy as np

from app.forecasting.arrays import Floats, Signs

_COMPARED_DAYS = (1, 2, 7)
# By steps in a day: shifts that together widen a bound by an hour or so on either side.
_WIDENINGS = {24: (1,), 48: (1, 2), 96: (1, 2), 144: (1, 2, 3), 288: (1, 2, 3, 6)}
_LARGE_QUANTILE = 0.995
_SHARP_OF_LARGE_LEAP = 1.2
_SHARP_OF_TYPICAL_SIZE = 0.07


def leaps_of(load: Floats, per_day: int) -> Floats:
    """How far each change goes beyond those near that time of day on the compared days."""
    changes = np.nan_to_num(np.diff(load, axis=1, prepend=np.nan).astype(np.float32), copy=False)
    largest_fall = _bound(changes, np.minimum, per_day)
    largest_rise = _bound(changes, np.maximum, per_day)
    changes -= np.minimum(np.maximum(changes, largest_fall), largest_rise)
    return changes


def _bound(changes: Floats, extreme: np.ufunc, per_day: int) -> Floats:
    """At each step, the extreme of zero and the changes around that time on the compared days."""
    bound = np.zeros_like(changes)

    def take_in(first: int, others: Floats) -> None:
        part = bound[:, first : first + others.shape[1]]
        extreme(part, others, out=part)

    for days in _COMPARED_DAYS:
        lag = days * per_day
        take_in(lag, changes[:, :-lag])
        take_in(0, changes[:, lag : 2 * lag])  # the first days have none before them, so later ones serve
    for steps in _WIDENINGS[per_day]:
        take_in(steps, bound[:, :-steps].copy())
        take_in(0, bound[:, steps:].copy())
    return bound


def large_leap(load: Floats, per_day: int) -> Floats:
    """Per row, the size that one change in 200 differs by from both yesterday's and last week's."""
    if load.shape[1] < 2:
        return np.zeros(len(load))
    changes = np.diff(load, axis=1).astype(np.float32)
    surprises = np.abs(changes)
    for lag in (per_day, 7 * per_day):
        np.minimum(surprises[:, lag:], np.abs(changes[:, lag:] - changes[:, :-lag]), out=surprises[:, lag:])
    if surprises.shape[1] > 2 * per_day:
        surprises = surprises[:, per_day:]  # the first day has no yesterday
    return np.sort(surprises, axis=1)[:, int(_LARGE_QUANTILE * surprises.shape[1])]


def sharp_leaps(load: Floats, leaps: Floats, typical: Floats, per_day: int) -> Signs:
    """The direction of each leap that is large for its row, as the start of a level shift often is."""
    least = np.maximum(_SHARP_OF_LARGE_LEAP * large_leap(load, per_day), _SHARP_OF_TYPICAL_SIZE * typical)
    up, down = leaps > least[:, None], leaps < -least[:, None]
    signs: Signs = up.view(np.int8) - down.view(np.int8)
    return signs
