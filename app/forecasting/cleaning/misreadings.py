"""A meter that reads the right load with the wrong sign, or in the wrong unit.

Real load can turn negative or change greatly too. But it does not keep its daily shape and land on just the
mirror image, or on just a power of ten.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from app.forecasting.arrays import DAY, Floats, Instants, Ints, Mask
from app.forecasting.cleaning.filling import carried
from app.forecasting.cleaning.habits import HOURS, Habits
from app.forecasting.cleaning.runs import TINY, Runs, by_day, steps_in
from app.forecasting.cleaning.spikes import IMPOSSIBLE

# A lost decimal point, and the steps between W, kW, MW and GW. Real load does change tenfold.
_POWERS = np.array([-9, -6, -3, -2, 0, 2, 3, 6, 9])
_UNIT_POWERS = _POWERS[_POWERS % 3 == 0]  # where the load is too uncertain to tell 100 from 1,000
_FAR = 20  # times: a reading this far from the usual one may be in another unit
_TELLING = 0.3  # of the mean size: the sign and ratio of smaller readings say little
_HOURS_FOR_SIGN = 4  # for a node that has had one sign only. All else takes a day
_COMPARED_DAYS = 7
_LEAST_HISTORY_DAYS = 2

# A match may be off by a margin, plus a multiple of how far the node's own days differ.
_SIZE_MARGIN, _SHAPE_MARGIN, _TIMES_ORDINARY = 0.25, 0.08, 2
_REGULAR = 0.15  # a node whose days differ more needs its shape to correlate as well
_LEAST_CORRELATION = 0.6
_PLAIN_CORRELATION = 0.8  # enough alone for a unit, though not for a sign: sunshine mirrors a midday peak
_LEAST_SWING = 0.25  # of that of the load beside them: flatter readings are no copy of it
_LEAST_VALUES = 8  # different ones. A stuck meter has fewer, and so has a trickle at the meter's last digit
_MOST_STRAY = 0.3  # of the expected load may be read with the other sign, as a net load's is by day
_MIRROR_MARGIN = 0.3  # for each reading, in the first hours
_SEASONAL_RATIO = 3  # how far the load may have moved since the training


@dataclass(frozen=True)
class Misreading:
    row: int
    start: int
    stop: int
    factor: float  # the readings are the true load times this

    def correct(self, series: Floats) -> None:
        """In place."""
        spell = series[self.start : self.stop]
        np.divide(spell, self.factor, out=spell, where=np.abs(spell) <= IMPOSSIBLE)


def find_misreadings(
    load: Floats, times: Instants, hours: Ints, habits: Habits, usual_node: float, per_day: int
) -> list[Misreading]:
    """`hours` has each step's local hour, and `usual_node` is the size of a node of this grid."""
    if load.shape[1] < _LEAST_HISTORY_DAYS * per_day:
        return []
    suspects = np.flatnonzero(_suspect(load, habits, per_day))
    if not suspects.size:
        return []
    load = np.where(np.abs(load[suspects]) > IMPOSSIBLE, np.nan, load[suspects])
    factors = np.ones(load.shape)  # of each reading, against those on the node's middling day
    for row, start, stop, factor in _odd_spells(load, per_day):
        factors[row, start:stop] = factor
    found = []
    against_habit = _against_usual_day(load / factors, hours, habits.usual_day[suspects])
    for row in np.flatnonzero((factors != 1).any(axis=1) | (against_habit != 1)).tolist():
        node, read = int(suspects[row]), ~np.isnan(load[row])
        # If the training saw these very readings and found them sound, they have been sent again since.
        resent = not habits.misread[node] and times[read][0] + _LEAST_HISTORY_DAYS * DAY < habits.until
        matches_habit = np.isclose(factors[row, read] * against_habit[row], 1).any()
        if habits.usual_day[node].any() and (matches_habit or not resent):
            right = 1 / against_habit[row]
        else:
            right = _likelier_factor(load[row, read], factors[row, read], usual_node)
        found += _spells(node, factors[row] / right)
    return found


def _suspect(load: Floats, habits: Habits, per_day: int) -> Mask:
    """Cheaply, the rows that have had both signs or days of very different size, here or in training."""
    usual = habits.usual_day
    negative = (np.fmin.reduce(load, axis=1) < 0) | (usual.min(axis=1) < 0)
    positive = (np.fmax.reduce(load, axis=1) > 0) | (usual.max(axis=1) > 0)
    peaks = np.column_stack(
        [np.fmax.reduce(np.abs(by_day(load, per_day)), axis=2), np.abs(usual).max(axis=1)]
    )
    peaks[peaks == 0] = np.nan
    far_apart = np.fmax.reduce(peaks, axis=1) / _FAR > np.fmin.reduce(peaks, axis=1)
    suspect: Mask = (negative & positive) | far_apart
    return suspect


def _odd_spells(load: Floats, per_day: int) -> Iterator[tuple[int, int, int, float]]:
    """The row, start, stop and factor of each spell that is a multiple of the load around it."""
    day = _middling_day(load, per_day)
    usual = day[:, (np.arange(load.shape[1]) - load.shape[1]) % per_day]
    telling = (np.abs(load) > 0) & (
        np.abs(usual) > _TELLING * np.nan_to_num(np.abs(day)).mean(axis=1)[:, None]
    )
    ratio = np.where(telling, load, np.nan) / np.where(telling, usual, 1)
    votes = np.where(telling, (ratio < 1 / _FAR) | (ratio > _FAR), np.nan)
    odd = _majority(carried(votes) == 1, per_day)
    runs = Runs.of(odd)
    # A shorter spell that has ended is left to the detectors of spikes and excursions.
    least = np.where(runs.stop == load.shape[1], steps_in(_HOURS_FOR_SIGN, per_day), per_day)
    for row, start, stop in runs[runs.count(~np.isnan(load)) >= least].listed():
        spell = _confirmed(load[row], odd[row], start, stop, per_day)
        if spell:
            yield row, *spell


def _middling_day(load: Floats, per_day: int) -> Floats:
    """(row, step): of the days that are mostly known, the one with the median size."""
    days = by_day(load, per_day)
    known = (~np.isnan(days)).sum(axis=2)
    size = np.nansum(np.abs(days), axis=2) / np.maximum(known, 1)
    usable = (size > 0) & (known > known.max(axis=1, keepdims=True) / 2)
    order = np.argsort(np.where(usable, size, np.inf), axis=1)
    rows = np.arange(len(load))
    middling: Floats = days[rows, order[rows, usable.sum(axis=1) // 2]]
    return middling


def _majority(votes: Mask, reach: int) -> Mask:
    """At each step, whether most votes within `reach` steps are for. The first and last ones hold beyond."""
    padded = np.pad(votes, ((0, 0), (reach, reach - 1)), mode="edge")
    so_far = np.cumsum(padded, axis=1, dtype=np.int32)
    width = 2 * reach - 1
    majority: Mask = so_far[:, width:] - so_far[:, :-width] >= reach
    return majority


def _confirmed(
    series: Floats, odd: Mask, start: int, stop: int, per_day: int
) -> tuple[int, int, float] | None:
    """An odd run's exact start and stop, and its factor, if it has one against the days beside it."""
    steps, reach = np.arange(len(series)), _COMPARED_DAYS * per_day
    known = ~np.isnan(series)
    before, within = steps[:start][(known & ~odd)[:start]], steps[start:stop][known[start:stop]]
    if len(before) >= per_day:
        beside, within = before[-reach:], within[:reach]
    else:
        beside, within = steps[stop:][(known & ~odd)[stop:]][:reach], within[-reach:]
    if len(beside) < per_day:
        return None
    expected = _mean_day(series, beside, per_day)[steps % per_day]
    within = within[~np.isnan(expected[within])]
    if len(within) >= per_day:
        factor = _factor(series, within, beside, expected, per_day)
    else:
        factor = -1 if _is_sudden_mirror(series, within, beside, expected) else 1
    if factor == 1:
        return None

    # The edges lie where the readings begin and cease to fit better with the factor than without.
    as_read, divided = np.abs(series - expected), np.abs(series / factor - expected)
    lead = np.nan_to_num((as_read - divided) / (as_read + divided + TINY))
    lead = np.concatenate([[0], np.cumsum(lead)])
    near_start = np.arange(max(start - per_day, 0), min(start + per_day, stop))
    start = int(near_start[::-1][lead[near_start[::-1]].argmin()]) if start else 0
    near_stop = np.arange(max(stop - per_day, start + 1), min(stop + per_day, len(series)) + 1)
    stop = int(near_stop[::-1][lead[near_stop[::-1]].argmax()])
    return start, stop, factor


def _factor(series: Floats, within: Ints, beside: Ints, expected: Floats, per_day: int) -> float:
    """The sign and power of ten that turn the expected load into the readings; 1 if there is none."""
    read, due = series[within], expected[within]
    if min(len(np.unique(read)), len(np.unique(series[beside]))) < _LEAST_VALUES or not due.any():
        return 1
    if _swing(read) < _LEAST_SWING * _swing(due):
        return 1
    ordinary = _misfit(series[beside], expected[beside])
    ratio = np.abs(read).sum() / np.abs(due).sum()
    power = _nearest(ratio, _POWERS if ordinary <= _REGULAR else _UNIT_POWERS)
    sign = 1 if read @ due > 0 else -1
    margin = min(_SIZE_MARGIN + _TIMES_ORDINARY * ordinary, np.log(_SEASONAL_RATIO))
    same_size = abs(np.log(ratio / 10.0**power)) <= margin
    same_sign_throughout = np.abs(due)[sign * read * due < 0].sum() < _MOST_STRAY * np.abs(due).sum()

    # The mean day, since the weather moves single days.
    day = sign * _mean_day(series, within, per_day)[within % per_day] / ratio
    correlation = _correlation(day, due)
    fits = _misfit(day, due) <= _SHAPE_MARGIN + _TIMES_ORDINARY * ordinary
    has_shape = _misfit(due, np.full(len(due), due.mean())) > _TIMES_ORDINARY * ordinary
    may_be_trickle = power < 0 and ordinary > _REGULAR  # of a home that stands empty
    same_shape = fits and (correlation > _LEAST_CORRELATION or not (has_shape or may_be_trickle))
    same_shape |= power != 0 and correlation > _PLAIN_CORRELATION
    return sign * 10.0**power if same_size and same_sign_throughout and same_shape else 1


def _is_sudden_mirror(series: Floats, within: Ints, beside: Ints, expected: Floats) -> bool:
    """A few hours can only show a load of one sign that leapt to its mirror image, as no sunrise does."""
    earlier, last = series[beside], beside[-1]
    if len(within) < 2 or last > within[0] or earlier.min() * earlier.max() < 0:
        return False
    due = np.append(expected[last], -expected[within])
    read = np.append(series[last], series[within])
    return bool((np.abs(read - due) < _MIRROR_MARGIN * np.abs(due)).all())


def _against_usual_day(load: Floats, hours: Ints, usual_days: Floats) -> Floats:
    """Per row, the factor between the usual day at training and these readings; 1 if there is none."""
    factors = np.ones(len(load))
    if not usual_days.any():
        return factors
    in_hour = (hours[:, None] == np.arange(HOURS)).astype(float)
    days = np.nan_to_num(load) @ in_hour / np.maximum(~np.isnan(load) @ in_hour, 1)
    sizes, usual_sizes = np.abs(days).sum(axis=1), np.abs(usual_days).sum(axis=1)
    reversed_ = (days * usual_days).sum(axis=1) < 0
    far = (sizes > _FAR * usual_sizes) | (sizes < usual_sizes / _FAR)
    for row in np.flatnonzero((reversed_ | far) & (sizes > 0) & (usual_sizes > 0)).tolist():
        ratio, sign = sizes[row] / usual_sizes[row], -1 if reversed_[row] else 1
        power = _nearest(ratio, _UNIT_POWERS)
        same_size = abs(np.log(ratio / 10.0**power)) <= np.log(_SEASONAL_RATIO)
        # Neither a spike nor faint noise: most readings are of that size, and they vary.
        read = load[row, ~np.isnan(load[row])]
        varies = len(np.unique(read)) >= _LEAST_VALUES
        throughout = np.mean(np.abs(read) > sizes[row] / HOURS / _FAR) > _TELLING and varies
        steady = _misfit(load[row], days[row, hours]) < _REGULAR
        alike = sign * _correlation(days[row], usual_days[row]) > _LEAST_CORRELATION
        alike |= steady and _misfit(sign * days[row] / ratio, usual_days[row]) < _REGULAR
        if same_size and throughout and alike:
            factors[row] = sign * 10.0**power
    return factors


def _likelier_factor(read: Floats, factors: Floats, usual_node: float) -> float:
    """Which readings are right: the first, unless the last outnumber them and suit the grid as well."""
    first, last = (read[factors == factor] for factor in (factors[0], factors[-1]))
    first_off, last_off = (abs(np.log(np.abs(part).mean() / usual_node + TINY)) for part in (first, last))
    same_unit = abs(factors[0]) == abs(factors[-1])
    suits_grid = last.mean() > 0 if same_unit else last_off <= first_off
    return float(factors[-1] if len(last) > len(first) and suits_grid else factors[0])


def _spells(row: int, factors: Floats) -> list[Misreading]:
    edges = [0, *(np.flatnonzero(np.diff(factors)) + 1).tolist(), len(factors)]
    spells = [Misreading(row, start, stop, float(f"{factors[start]:.0e}")) for start, stop in pairwise(edges)]
    return [spell for spell in spells if spell.factor != 1]


def _mean_day(series: Floats, steps: Ints, per_day: int) -> Floats:
    """Of the readings at these steps; NaN at the times of day that have none."""
    counts = np.bincount(steps % per_day, minlength=per_day)
    return np.bincount(steps % per_day, series[steps], per_day) / np.where(counts > 0, counts, np.nan)


def _nearest(ratio: float, powers: Ints) -> int:
    return int(powers[np.abs(np.log10(ratio + TINY) - powers).argmin()])


def _misfit(read: Floats, expected: Floats) -> float:
    return float(np.nanmean(np.abs(read - expected)) / (np.abs(expected).mean() + TINY))


def _swing(load: Floats) -> float:
    """How far it usually lies from its mean, over its size."""
    return float(np.abs(load - load.mean()).mean() / (np.abs(load).mean() + TINY))


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / (np.sqrt((first @ first) * (second @ second)) + TINY))
