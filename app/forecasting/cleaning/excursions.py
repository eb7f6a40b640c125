"""Excursions: the readings between a leap and its undoing within a day, or after a leap in the last hours.

Small spikes and partial outages look like this.
"""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.leaps import leaps_of
from app.forecasting.cleaning.runs import Runs, forward_filled, median_known, steps_in
from app.forecasting.cleaning.spikes import most_faulty_bursts, outlier_limit

UNFINISHED_HOURS = 5  # a new level that has lasted longer is taken as real until it ends
_LEAST_LEAP = 0.05  # of the node's typical size
_MOST_LEAPS = 0.08  # of a node's readings can begin or end an excursion
_LEAP_GAP = 1.5  # times the next leap below
_ERRATIC_GAP = 2.2

# As shares of the excursion's height.
_STILL_AWAY = 1 / 3
_LEAP_BACK = 1 / 5

# A node is steady if nearly all of its readings are above a share of its typical size.
_STEADY_LOW, _STEADY_READINGS = 0.2, 0.98
_LEAST_RATIO = 0.05  # keeps the logarithm of a zero finite
_LEAST_LOG_LEAP = 0.25

_COMPARED_DAYS = np.array([1, 2, 3, 7, 14])
_LEAST_EARLIER_DAYS = 3


def find_excursions(
    load: Floats, leaps: Floats, typical: Floats, usual_leap: Floats, per_day: int
) -> tuple[Mask, Mask]:
    """First those that miss by over the node's whole load, which are the meter's fault; then the rest."""
    floor = np.maximum(usual_leap, _LEAST_LEAP * typical)
    gross, mild = _between_leaps(load, leaps, typical, floor, per_day)
    with_load = (load > _STEADY_LOW * typical[:, None]).sum(axis=1)
    steady = (typical > 0) & (with_load > _STEADY_READINGS * (~np.isnan(load)).sum(axis=1))
    if steady.any():
        mild[steady] |= _in_logarithms(load[steady] / typical[steady, None], per_day)
    return gross, mild & ~gross


def _in_logarithms(ratios: Floats, per_day: int) -> Mask:
    """At night, a leap by half the load is small beside those of the day. In logarithms it stands out."""
    logarithms = np.log(np.maximum(ratios, _LEAST_RATIO))
    leaps = leaps_of(forward_filled(logarithms), per_day)
    ones = np.ones(len(ratios))
    gross, mild = _between_leaps(logarithms, leaps, ones, _LEAST_LOG_LEAP * ones, per_day)
    return gross | mild


def _between_leaps(
    load: Floats, leaps: Floats, typical: Floats, floor: Floats, per_day: int
) -> tuple[Mask, Mask]:
    known, leap_sizes = ~np.isnan(load), np.abs(leaps)
    limit = _leap_limit(load, leap_sizes, typical, floor)
    row, start = np.divmod(np.flatnonzero(leap_sizes > limit[:, None]), load.shape[1])
    if not row.size:
        return np.zeros(load.shape, bool), np.zeros(load.shape, bool)
    runs, heights = _followed(load, leaps, row, start, limit, per_day)
    bursts = np.bincount(runs.row[runs.length > 1], minlength=len(load))
    frequent = bursts > most_faulty_bursts(known, per_day)
    habitual = frequent[runs.row] | runs.recur(runs.mask(load.shape), known, per_day)
    gross = heights > typical[runs.row]
    return runs[gross & ~habitual].mask(load.shape) & known, runs[~gross & ~habitual].mask(load.shape) & known


def _leap_limit(load: Floats, leap_sizes: Floats, typical: Floats, floor: Floats) -> Floats:
    """Per row, the size above which a leap is suspect."""
    limit = outlier_limit(leap_sizes, floor, share=_MOST_LEAPS, gap=_LEAP_GAP)
    # A node whose own leaps are as large as its load, such as a home, has a long tail of them.
    erratic = np.isfinite(limit) & (limit > typical)
    if erratic.any():
        changes = np.nan_to_num(np.abs(np.diff(forward_filled(load[erratic]), axis=1)))
        wider = outlier_limit(changes, floor[erratic], share=_MOST_LEAPS, gap=_ERRATIC_GAP) / _LEAP_GAP
        limit[erratic] = np.maximum(limit[erratic], wider)
    return limit


def _followed(
    load: Floats, leaps: Floats, row: Ints, start: Ints, limit: Floats, per_day: int
) -> tuple[Runs, Floats]:
    """Follows each suspect leap for a day. Gives the excursions that they open, and the height of each."""
    last = load.shape[1] - 1
    steps = start[:, None] + np.arange(-1, per_day + 1)  # (leap, step), from the step before it
    rows, inside = row[:, None], np.minimum(steps, last)
    direction = np.sign(leaps[row, start])[:, None]
    residuals = direction * (forward_filled(load)[rows, inside] - _expected(load, rows, inside, per_day))
    before, after = residuals[:, 0], residuals[:, 1:]
    steps, inside = steps[:, 1:], inside[:, 1:]
    height = after[:, 0] - before
    # A leap back to the expected load opens nothing.
    leaves_expected = after[:, 0] > np.maximum(np.abs(before), limit[row] / 2)

    away = after - before[:, None] > _STILL_AWAY * height[:, None]
    back = ~away & (steps <= last)
    length = back.argmax(axis=1)
    closing_leap = direction[:, 0] * leaps[row, np.minimum(start + length, last)]
    undone = back.any(axis=1) & (closing_leap < -_LEAP_BACK * height)

    patience = steps_in(UNFINISHED_HOURS, per_day)
    readings_stop = (start + patience > last) | np.isnan(load[row, inside[:, patience]])
    unfinished = readings_stop & ~back[:, : patience + 1].any(axis=1)

    stop = np.where(undone, start + length, np.minimum(start + patience, last + 1))
    chosen = leaves_expected & (undone | unfinished)
    return Runs(row, start, stop)[chosen], height[chosen]


def _expected(load: Floats, rows: Ints, steps: Ints, per_day: int) -> Floats:
    """The median at the same time on earlier days, or on later ones where there are too few."""
    side = np.where(steps[:, :1, None] >= _LEAST_EARLIER_DAYS * per_day, -1, 1)
    others = steps[..., None] + side * per_day * _COMPARED_DAYS
    inside = np.clip(others, 0, load.shape[1] - 1)
    values = np.where(others == inside, load[rows[..., None], inside], np.nan)
    return median_known(values.reshape(-1, len(_COMPARED_DAYS))).reshape(steps.shape)
