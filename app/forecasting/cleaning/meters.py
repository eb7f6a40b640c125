"""What a group's own meter says beside its members: their remainder, and the load of those that are unread.

The metered total is the case of the group at the root.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.faults import Fault, Faults

_ROUNDING = 5e-4  # of the meter: a smaller remainder means that the members cover it all
_ROUNDING_QUANTILE = 0.9  # of the remainder, so that a few bad readings do not decide that
_MOST_DOUBT = 0.1  # of the remainder: with more load in doubt, it is taken as unknown
_UNREAD = (Fault.MISSING, Fault.STUCK, Fault.SPIKE)  # the member's meter failed, and its load went on
_MAYBE_LOST = (Fault.OUTAGE, Fault.DIVERTED)  # the group's meter may or may not have lost the load
_LARGEST_CHANGE = 0.3  # of its size: how far an unread member's load is expected to have moved at most
_TELLING_PART = 0.6  # of the surprise: with this much, an inferred load is as good as a reading to a model
# An inferred load outside these multiples of a member's least and greatest is an outage or a fault.
_LEAST_INFERRED, _MOST_INFERRED = 0.5, 3


@dataclass(frozen=True)
class CarriedLoad:
    """The load that each node had at the time. Each meter, from the lowest up, improves it in place."""

    load: Floats  # (node, step): nothing once a node is dead or retired
    faults: Faults  # (node, step)
    estimated: Mask  # (node, step): neither read, nor vouched for by a meter above the node
    inferred: Mask  # (node, step): not read, but a meter above the node tells most of it

    def joined(self, other: "CarriedLoad") -> "CarriedLoad":
        return CarriedLoad(
            np.concatenate([self.load, other.load]),
            np.concatenate([self.faults, other.faults]),
            np.concatenate([self.estimated, other.estimated]),
            np.concatenate([self.inferred, other.inferred]),
        )


@dataclass(frozen=True)
class Balance:
    """One meter against the nodes under it."""

    rows: Ints
    members: Floats  # (step): their sum
    left: Floats  # (step): the meter less that; NaN where it cannot be known
    sure: Mask  # (step): the least of the members' load is estimated
    is_covered: bool  # the members make up the whole of it

    @property
    def remainder_where_sure(self) -> Floats:
        return np.where(self.sure, 0 if self.is_covered else self.left, np.nan)


def balance_of(meter: Floats, carried: CarriedLoad, rows: Ints, per_day: int) -> Balance:
    """`meter` is NaN where it is not sound."""
    _clear_before_new_loads(meter, carried, rows, per_day)
    load, estimated = carried.load[rows], carried.estimated[rows]
    members = load.sum(axis=0)
    left = meter - members
    known = ~np.isnan(left)
    if not known.any():
        return Balance(rows, members, left, known, False)
    guessed = np.abs(load) * estimated
    guessed_in_all = guessed.sum(axis=0)
    sure = known & (guessed_in_all <= np.median(guessed_in_all[known]))
    size = np.abs(left[sure])
    is_covered = np.quantile(size, _ROUNDING_QUANTILE) <= _ROUNDING * np.abs(meter[sure]).mean()
    in_doubt = (guessed * np.isin(carried.faults[rows], _MAYBE_LOST)).sum(axis=0)
    doubtful = in_doubt > _MOST_DOUBT * size.mean()
    left = np.where(doubtful, np.nan, left)
    return Balance(rows, members, left, sure & ~doubtful, bool(is_covered))


def settle(balance: Balance, usual: Floats, carried: CarriedLoad, values: Floats, per_day: int) -> Floats:
    """Moves the unread members, in `carried` and in the cleaned `values`, towards what the meter shows.

    `usual` is what the remainder most likely was. Returns the remainder, NaN where it cannot be known.
    """
    rows, remainder = balance.rows, balance.left.copy()
    surprise = np.where(balance.sure, 0, np.nan_to_num(remainder - usual))
    unread = carried.estimated[rows] & np.isin(carried.faults[rows], _UNREAD) & (surprise != 0)
    unread &= np.logical_or.accumulate(carried.faults[rows] == Fault.NONE.value, axis=1)  # it has begun
    some = unread.any(axis=1)
    if some.any() and balance.sure.any():
        rows, unread, load = rows[some], unread[some], carried.load[rows[some]]
        noise = float(_daily_variance(balance.remainder_where_sure[None], per_day)[0, 0])
        parts = _parts_of_surprise(surprise, load, unread, noise, per_day)
        inferred = load + surprise * parts
        least, most = load.min(axis=1, keepdims=True), np.abs(load).max(axis=1, keepdims=True)
        inferred = np.where(least >= 0, np.maximum(inferred, 0), inferred)
        believed = (np.abs(inferred) <= _MOST_INFERRED * most) & (
            (least <= 0) | (inferred >= _LEAST_INFERRED * least)
        )
        change = np.where(believed, inferred - load, 0)
        carried.load[rows] += change
        values[rows] += change
        carried.inferred[rows] |= believed & (parts >= _TELLING_PART)
        remainder = np.where(believed.all(axis=0), remainder - change.sum(axis=0), np.nan)
    carried.estimated[balance.rows] &= np.isnan(remainder)
    return np.zeros(len(remainder)) if balance.is_covered else remainder


def _parts_of_surprise(surprise: Floats, load: Floats, unread: Mask, noise: float, per_day: int) -> Floats:
    """(member, step). The unread members and the remainder each take a part by how much they usually vary.

    A surprise that is too large for that is put down to the members, since nothing else has changed.
    """
    variances = _daily_variance(load, per_day) * unread
    unexplained = np.maximum(_mean_square_nearby(surprise, per_day) - variances.sum(axis=0) - noise, 0)
    room = (_LARGEST_CHANGE * np.abs(load).mean(axis=1, keepdims=True)) ** 2 * unread
    variances += room * np.minimum(unexplained / np.maximum(room.sum(axis=0), 1e-60), 1)
    parts: Floats = variances / np.maximum(variances.sum(axis=0) + noise, 1e-60)
    return parts


def _daily_variance(series: Floats, per_day: int) -> Floats:
    """(row, 1): about the same time on other days. NaN is missing."""
    squares = (series[:, per_day:] - series[:, :-per_day]) ** 2
    count = (~np.isnan(squares)).sum(axis=1, keepdims=True)
    variance: Floats = np.nansum(squares, axis=1, keepdims=True) / np.maximum(2 * count, 1)
    return variance


def _mean_square_nearby(surprise: Floats, per_day: int) -> Floats:
    """Over the steps within half a day that have a surprise."""
    day, middle = np.ones(per_day), slice(per_day // 2, per_day // 2 + len(surprise))
    sums, counts = (np.convolve(series, day)[middle] for series in (surprise**2, surprise != 0))
    mean: Floats = sums / np.maximum(counts, 1)
    return mean


def _clear_before_new_loads(meter: Floats, carried: CarriedLoad, rows: Ints, per_day: int) -> None:
    """Cleaning fills in the time before a node's first reading. A load that was new then had none."""
    first_reading = (carried.faults[rows] != Fault.MISSING.value).argmax(axis=1)
    if not first_reading.any():
        return
    left = meter - carried.load[rows].sum(axis=0)
    for member in np.argsort(-first_reading)[: np.count_nonzero(first_reading)].tolist():  # the latest first
        load, first = carried.load[rows[member]], first_reading[member]
        if _is_new_load(left, load, first, per_day):
            left[:first] += load[:first]
            load[:first] = 0


def _is_new_load(left: Floats, node: Floats, first: int, per_day: int) -> bool:
    """Whether the meter rose when a node began to report, or had held that node's load all along."""
    first_day = np.arange(max(first, per_day), min(first + per_day, len(left)))
    rises = left[first_day] - left[first_day - per_day]
    if np.isnan(rises).all():
        return False
    rise, rise_if_new = np.nanmean(rises), node[first_day - per_day].mean()
    return bool(abs(rise - rise_if_new) < abs(rise))
