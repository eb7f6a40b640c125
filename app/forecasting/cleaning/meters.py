"""What a group's own meter says beside its members: their remainder, and the load of those that are unread.

The metered total is the case of the group at the root.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, blocks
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
_CELLS = 500_000  # worked on at once, as a meter may lie above every node of a large grid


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

    def in_blocks(self, rows: Ints) -> list[Ints]:
        return [rows[block] for block in blocks(len(rows), _CELLS // self.load.shape[1])]

    def sum_over(self, rows: Ints, table_of: Callable[[Ints], Floats]) -> Floats:
        """(step): of a table (row, step), which is made a few rows at a time."""
        return sum(
            (table_of(some).sum(axis=0) for some in self.in_blocks(rows)), np.zeros(self.load.shape[1])
        )

    def guessed(self, rows: Ints) -> Floats:
        return np.where(self.estimated[rows], np.abs(self.load[rows]), 0)

    def has(self, rows: Ints, kinds: tuple[Fault, ...]) -> Mask:
        return np.isin(self.faults[rows], kinds, kind="sort")  # the default takes eight times the memory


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
    members = carried.sum_over(rows, lambda some: carried.load[some])
    left = meter - members
    known = ~np.isnan(left)
    if not known.any():
        return Balance(rows, members, left, known, False)
    guessed_in_all = carried.sum_over(rows, carried.guessed)
    sure = known & (guessed_in_all <= np.median(guessed_in_all[known]))
    size = np.abs(left[sure])
    is_covered = np.quantile(size, _ROUNDING_QUANTILE) <= _ROUNDING * np.abs(meter[sure]).mean()
    in_doubt = carried.sum_over(rows, lambda some: carried.guessed(some) * carried.has(some, _MAYBE_LOST))
    doubtful = in_doubt > _MOST_DOUBT * size.mean()
    left = np.where(doubtful, np.nan, left)
    return Balance(rows, members, left, sure & ~doubtful, bool(is_covered))


def settle(balance: Balance, usual: Floats, carried: CarriedLoad, values: Floats, per_day: int) -> Floats:
    """Moves the unread members, in `carried` and in the cleaned `values`, towards what the meter shows.

    `usual` is what the remainder most likely was. Returns the remainder, NaN where it cannot be known.
    """
    rows, remainder = balance.rows, balance.left.copy()
    surprise = np.where(balance.sure, 0, np.nan_to_num(remainder - usual))
    unread = carried.estimated[rows] & carried.has(rows, _UNREAD) & (surprise != 0)
    unread &= np.logical_or.accumulate(carried.faults[rows] == Fault.NONE.value, axis=1)  # it has begun
    some = unread.any(axis=1)
    if some.any() and balance.sure.any():
        rows, unread = rows[some], unread[some]
        members = _Members.of(carried, rows, per_day)
        noise = float(_daily_variance(balance.remainder_where_sure[None], per_day)[0, 0])
        nearby = _mean_square_nearby(surprise, per_day)
        for steps in blocks(len(surprise), _CELLS // len(rows)):
            load = carried.load[rows, steps]
            parts = members.parts_of_surprise(nearby[steps], unread[:, steps], noise)
            inferred = load + surprise[steps] * parts
            inferred = np.where(members.least >= 0, np.maximum(inferred, 0), inferred)
            believed = members.could_carry(inferred)
            change = np.where(believed, inferred - load, 0)
            carried.load[rows, steps] += change
            values[rows, steps] += change
            carried.inferred[rows, steps] |= believed & (parts >= _TELLING_PART)
            remainder[steps] = np.where(believed.all(axis=0), remainder[steps] - change.sum(axis=0), np.nan)
    carried.estimated[balance.rows] &= np.isnan(remainder)
    return np.zeros(len(remainder)) if balance.is_covered else remainder


@dataclass(frozen=True)
class _Members:
    """What the load of some members is usually like. The arrays are (member, 1)."""

    variance: Floats
    size: Floats
    least: Floats
    most: Floats  # in either direction

    @classmethod
    def of(cls, carried: CarriedLoad, rows: Ints, per_day: int) -> "_Members":
        def columns(load: Floats) -> Floats:
            size = np.abs(load)
            variance = _daily_variance(load, per_day)[:, 0]
            return np.array([variance, size.mean(axis=1), load.min(axis=1), size.max(axis=1)])

        return cls(*np.hstack([columns(carried.load[some]) for some in carried.in_blocks(rows)])[..., None])

    def parts_of_surprise(self, mean_square: Floats, unread: Mask, noise: float) -> Floats:
        """(member, step). The unread members and the remainder each take a part by how much they vary.

        A surprise that is too large for that is put down to the members, since nothing else has changed.
        """
        variances = self.variance * unread
        unexplained = np.maximum(mean_square - variances.sum(axis=0) - noise, 0)
        room = (_LARGEST_CHANGE * self.size) ** 2 * unread
        variances += room * np.minimum(unexplained / np.maximum(room.sum(axis=0), 1e-60), 1)
        parts: Floats = variances / np.maximum(variances.sum(axis=0) + noise, 1e-60)
        return parts

    def could_carry(self, load: Floats) -> Mask:
        high_enough = (self.least <= 0) | (load >= _LEAST_INFERRED * self.least)
        return high_enough & (np.abs(load) <= _MOST_INFERRED * self.most)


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
    left = meter - carried.sum_over(rows, lambda some: carried.load[some])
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
