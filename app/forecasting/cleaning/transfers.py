"""Looks at the grid as a whole: when a node falls by what others gain at that moment, its load has moved.

Each node's rise may be too small to pass for a level shift. Knowing when to look, and for how much, is what
makes it plain.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.moves import Handover, Transfer
from app.forecasting.cleaning.runs import TINY, ends_of, steps_in
from app.forecasting.cleaning.shift_suspects import SHOWS, WITHOUT_LEAP
from app.forecasting.cleaning.shifts import LEAST_HOURS, Shift
from app.forecasting.cleaning.weekly_change import week_before

_MOST_EXAMINED = 20  # moments, those with the most load first, to bound the work on a large grid
_DAYS_BEFORE = 10  # show what is ordinary for each node
_LEAST_DAYS_BEFORE = 3
_TOGETHER_HOURS = 3
_BLOCK_HOURS = (3, 1)  # long blocks average out noise, and short ones leave the weather no time to move
_SIGNIFICANCE = 3  # a node's sudden rise over its ordinary one. It takes more where there are many nodes
_JOINT_SIGNIFICANCE = 4  # the same for the sum of those that rose
_LEAST_MATCH, _MOST_MATCH = 0.7, 1.35  # what they gained, over what was lost
_LEAST_PART = 0.05
_STILL_THERE = 0.3  # of the load, a week on. The weather has changed by then


@dataclass(frozen=True)
class _Steps:
    """How every node's load changed at one moment, in blocks of some hours."""

    residuals: Floats  # (row, block): from the week before, and zero on the day before the moment
    expected: Floats  # (row, block)
    first: int  # the block that begins at the moment
    seen: Mask  # (row): it has sound readings on both sides of the moment

    @classmethod
    def at(cls, start: int, values: Floats, observed: Mask, per_day: int, hours: int) -> Self:
        width = steps_in(hours, per_day)
        before = min(_DAYS_BEFORE * per_day, start - per_day) // width
        after = min(per_day, values.shape[1] - start) // width
        steps = np.arange(start - before * width, start + after * width)
        means, expected = (
            values[:, chosen].reshape(len(values), -1, width).mean(axis=2)
            for chosen in (steps, week_before(steps, per_day))
        )
        usual = (means - expected)[:, before - per_day // width : before].mean(axis=1, keepdims=True)
        seen = observed[:, start : steps[-1] + 1].mean(axis=1) > 0.5
        seen &= observed[:, start - per_day : start].any(axis=1)
        return cls(means - expected - usual, expected + usual, before, seen)

    def count_whole_load_of(self, newcomers: Mask) -> None:
        """All of a new node's load is a rise."""
        self.residuals[newcomers] += self.expected[newcomers]
        self.residuals[newcomers, : self.first] = 0

    def sudden(self, residuals: Floats) -> tuple[Floats, Floats]:
        """The change from the block before the moment to the one after, and its ordinary size."""
        changes = np.diff(residuals[..., : self.first + 1], axis=-1)
        return changes[..., -1], np.sqrt(np.mean(changes[..., :-1] ** 2, axis=-1)) + TINY

    def daily(self) -> Floats:
        """(row): the mean change in the day after the moment."""
        daily: Floats = self.residuals[:, self.first :].mean(axis=1)
        return daily

    def level(self) -> Floats:
        level: Floats = self.expected[:, self.first :].mean(axis=1)
        return level


def find_handovers(
    values: Floats, observed: Mask, renames: Sequence[Handover], shifts: Sequence[Shift], per_day: int
) -> list[Handover]:
    """Of the nodes whose sound readings have ended, those whose load went to others."""
    firsts, ends = observed.argmax(axis=1), ends_of(observed)
    ended = (ends >= _LEAST_DAYS_BEFORE * per_day) & (
        values.shape[1] - ends >= steps_in(LEAST_HOURS, per_day)
    )
    ended[[rename.row for rename in renames]] = False
    free = np.ones(len(values), bool)
    free[[row for rename in renames for row in rename.takers]] = False
    rows = np.flatnonzero(ended)
    last_days = values[rows[:, None], ends[rows, None] - 1 - np.arange(per_day)]
    handovers = []
    for row in rows[np.argsort(-np.abs(last_days).sum(axis=1))][:_MOST_EXAMINED].tolist():
        if not ended[row]:
            continue
        end = int(ends[row])
        together = np.flatnonzero(ended & (np.abs(ends - end) <= steps_in(_TOGETHER_HOURS, per_day)))
        # A meter may be read for some hours more or less than its load is there.
        onsets = {shift.start for shift in shifts if shift.change > 0 and abs(shift.start - end) <= per_day}
        trials = [
            (givers, start) for start in (end, *onsets) for givers in {(row,), tuple(together.tolist())}
        ]
        for givers, start in sorted(trials, key=lambda trial: -len(trial[0])):
            newcomers = free & (firsts > 0) & (np.abs(firsts - start) <= steps_in(_TOGETHER_HOURS, per_day))
            found = _handed_over(values, observed, list(givers), newcomers, start, per_day)
            if found:
                handovers += found
                ended[list(givers)] = False
                break
    return handovers


def _handed_over(
    values: Floats, observed: Mask, givers: list[int], newcomers: Mask, start: int, per_day: int
) -> list[Handover]:
    for hours in _BLOCK_HOURS:
        steps = _Steps.at(start, values, observed, per_day, hours)
        steps.count_whole_load_of(newcomers)
        candidates = steps.seen | newcomers
        candidates[givers] = False
        lost = steps.expected[givers, steps.first :].sum(axis=0)
        takers = _counterparts(steps, candidates, lost)
        certain = bool(takers.size)
        if not certain and _match(steps, np.flatnonzero(candidates), lost):
            takers = np.flatnonzero(candidates)  # spread so thinly that only the sum shows it
        if takers.size and _still_carried(values, takers[~newcomers[takers]], start, steps, per_day):
            gains = np.maximum(steps.daily()[takers] * np.sign(lost.sum()), 0)
            parts = dict(
                zip(takers[gains > 0].tolist(), (gains[gains > 0] / gains.sum()).tolist(), strict=True)
            )
            firsts = {row: int(observed[row].argmax()) for row in parts if newcomers[row]}
            return [Handover(giver, start, parts, firsts, certain=certain) for giver in givers]
    return []


def _still_carried(values: Floats, takers: Ints, start: int, steps: _Steps, per_day: int) -> bool:
    """Whether the takers keep the load for a week, or up to the last reading."""
    end = min(start + 7 * per_day, values.shape[1])
    if end - per_day < start or not takers.size:
        return True
    last_day = np.arange(end - per_day, end)
    rise = values[takers[:, None], last_day] - values[takers[:, None], week_before(last_day, per_day)]
    return bool(rise.sum(axis=0).mean() / (steps.daily()[takers].sum() + TINY) > _STILL_THERE)


def find_transfers(values: Floats, observed: Mask, shifts: Sequence[Shift], per_day: int) -> list[Transfer]:
    """Of the lasting shifts, those that other nodes made up for."""
    lasting = [
        shift for shift in shifts if shift.stop is None and shift.start >= _LEAST_DAYS_BEFORE * per_day
    ]

    def size(shift: Shift) -> float:
        return abs(shift.change * float(values[shift.row, shift.start - per_day : shift.start].mean()))

    transfers: list[Transfer] = []
    for shift in sorted(lasting, key=size, reverse=True)[:_MOST_EXAMINED]:
        if any(transfer.explains(shift, per_day) for transfer in transfers):
            continue
        steps = _Steps.at(shift.start, values, observed, per_day, max(_BLOCK_HOURS))
        lost = -steps.residuals[shift.row, steps.first :]
        candidates = steps.seen & (np.arange(len(values)) != shift.row)
        others = _counterparts(steps, candidates, lost)
        if others.size:
            rows = [shift.row, *others.tolist()]
            changes, levels = steps.daily()[rows].tolist(), steps.level()[rows].tolist()
            transfers.append(
                Transfer(
                    shift.start, dict(zip(rows, changes, strict=True)), dict(zip(rows, levels, strict=True))
                )
            )
    return transfers


def reconciled(
    shifts: Sequence[Shift], transfers: Sequence[Transfer], rows: int, per_day: int
) -> list[Shift]:
    """With a shift for every node of each transfer, so that the levelled history keeps the total."""
    result = list(shifts)
    for transfer in transfers:
        found = [shift for shift in result if transfer.explains(shift, per_day)]
        rises = sum(change > 0 for change in transfer.changes.values())
        if 2 * max(rises, len(transfer.changes) - rises) >= rows:
            # The shifts were measured against the grid as a whole, which was taken to have moved.
            result = [shift for shift in result if shift not in found]
            found = []
        for row in sorted(set(transfer.changes) - {shift.row for shift in found}):
            change, level = transfer.changes[row], transfer.levels[row]
            gain, offset = (1 + change / level, 0.0) if level > abs(change) else (1.0, change)
            result.append(Shift(row, transfer.start, None, gain, offset, change / (abs(level) + TINY)))
    return sorted(result, key=lambda shift: (shift.row, shift.start))


def _counterparts(steps: _Steps, candidates: Mask, lost: Floats) -> Ints:
    """The rows that plainly took the load that was `lost` in each block; none if they do not add up to it."""
    direction = np.sign(lost.sum())
    sudden, ordinary = steps.sudden(steps.residuals)
    significance = direction * sudden / ordinary
    by_chance = np.sqrt(2 * np.log(len(sudden)))  # the largest of so many normal values
    lasts = direction * steps.daily() > np.maximum(SHOWS * np.abs(sudden), _LEAST_PART * abs(lost.mean()))
    plain = np.flatnonzero(candidates & lasts & (significance > max(_SIGNIFICANCE, by_chance + 1)))
    if not plain.size or _match(steps, plain, lost):
        return plain
    # Once one node has plainly taken a part, the rest is likely to be where it seems to be.
    likely = np.flatnonzero(candidates & lasts & (significance > by_chance))
    return likely if _match(steps, likely, lost) else plain[:0]


def _match(steps: _Steps, takers: Ints, lost: Floats) -> bool:
    """Whether together they gained what was lost: at once, on the whole, and at nearly every hour."""
    if not takers.size or not (lost[0] and lost.sum()):
        return False
    residuals = steps.residuals[takers].sum(axis=0)
    sudden, ordinary = steps.sudden(residuals)
    gained = residuals[steps.first :]
    at_once, on_the_whole = float(sudden / lost[0]), float(gained.sum() / lost.sum())
    shown = (gained - SHOWS * lost) * np.sign(lost.sum()) > -ordinary
    return bool(
        abs(sudden) > _JOINT_SIGNIFICANCE * ordinary
        and _LEAST_MATCH <= (at_once + on_the_whole) / 2 <= _MOST_MATCH
        and min(at_once, on_the_whole) > 0.5
        and shown.mean() >= WITHOUT_LEAP.coverage
    )
