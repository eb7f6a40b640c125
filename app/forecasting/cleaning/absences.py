"""A site that stood empty on a flat base load, and is back in use.

Its return is a level shift. But no rescaling turns the empty days into ordinary ones, so they are left out.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.cleaning.runs import TINY, by_day
from app.forecasting.cleaning.shifts import Shift

_LEAST_RISE = 0.3
_LEAST_RISE_FROM_START = 1  # with no ordinary day before the absence, all of the history is given up
_FLAT = 0.35  # the swing of the days before the rise, over that of the days after, each beside its mean
_LONGEST_DAYS = 63  # a summer break. What lasted longer was the node's way of life
_COMPARED_DAYS = 7
_LEAST_ORDINARY_DAYS = 3
_SAME_LEVEL = 0.25  # after the absence as before it


def with_absences(shifts: Sequence[Shift], values: Floats, per_day: int) -> list[Shift]:
    """Turns each return from an absence, and the fall that began it, into one spell that has ended."""
    result: list[Shift] = []
    for shift in shifts:
        previous = result[-1] if result and result[-1].row == shift.row else None
        fall = previous if previous and previous.stop is None and previous.change < 0 else None
        start = fall.start if fall else _end_of_ordinary_days(shift, values[shift.row], per_day)
        if not _is_return(shift, start, values[shift.row], per_day):
            result.append(shift)
            continue
        if fall and abs((1 + fall.change) * (1 + shift.change) - 1) < _SAME_LEVEL:
            result.pop()
        elif fall:
            result.append(shift)  # the level is a new one, so the days before the absence need both shifts
        result.append(replace(shift, start=start, stop=shift.start, change=1 / (1 + shift.change) - 1))
    return result


def _end_of_ordinary_days(rise: Shift, series: Floats, per_day: int) -> int:
    """A fall to the base load may be too gentle for a shift. Zero if no earlier days were as high."""
    means = by_day(series[None, : rise.start], per_day)[0].mean(axis=1)
    ordinary = np.flatnonzero(means[:-1] > means[-1:] * (1 + rise.change / 2))
    if len(ordinary) < _LEAST_ORDINARY_DAYS:
        return 0
    return rise.start % per_day + per_day * int(ordinary[-1])  # that day may have ended empty


def _is_return(shift: Shift, start: int, series: Floats, per_day: int) -> bool:
    away, back = series[start : shift.start], series[shift.start :]
    least_rise = _LEAST_RISE if start else _LEAST_RISE_FROM_START
    if shift.stop is not None or shift.change < least_rise or len(away) > _LONGEST_DAYS * per_day:
        return False
    if min(len(away), len(back)) < per_day:
        return False
    days = _COMPARED_DAYS * per_day
    return _swing(away[-days:], per_day) < _FLAT * _swing(back[:days], per_day)


def _swing(series: Floats, per_day: int) -> float:
    """How much the mean day varies, beside its mean."""
    mean_day = by_day(series[None], per_day)[0].mean(axis=0)
    return float(mean_day.std() / (np.abs(mean_day).mean() + TINY))
