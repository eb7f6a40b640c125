"""Looks at the grid as a whole: when a node falls by what others gain at that moment, its load has moved.

Each node's rise may be too small to pass for a level shift. Knowing when to look, and for how much, is what
makes it plain.
"""

from collections.abc import Sequence

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.moves import Handover, Transfer
from app.forecasting.cleaning.rises import Moment
from app.forecasting.cleaning.runs import TINY, ends_of, steps_in
from app.forecasting.cleaning.shift_suspects import SHOWS, WITHOUT_LEAP
from app.forecasting.cleaning.shifts import LEAST_HOURS, Shift
from app.forecasting.cleaning.weekly_change import week_before

_MOST_EXAMINED = 20  # moments, those with the most load first, to bound the work on a large grid
_LEAST_DAYS_BEFORE = 3
_TOGETHER_HOURS = 3
_BLOCK_HOURS = (3, 1)  # long blocks average out noise, and short ones leave the weather no time to move
_SIGNIFICANCE = 3  # a node's sudden rise over its ordinary one. It takes more where there are many nodes
_JOINT_SIGNIFICANCE = 4  # the same for the sum of those that rose
_LEAST_MATCH, _MOST_MATCH = 0.7, 1.35  # what they gained, over what was lost
_LEAST_PART = 0.05
_STILL_THERE = 0.3  # of the load, a week on. The weather has changed by then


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
        moment = Moment(start, values, observed, newcomers, per_day, hours)
        candidates = moment.rises.seen | newcomers
        candidates[givers] = False
        lost = moment.expected_of(np.array(givers))
        takers = _counterparts(moment, candidates, lost)
        certain = bool(takers.size)
        if not certain and _match(moment, np.flatnonzero(candidates), lost):
            takers = np.flatnonzero(candidates)  # spread so thinly that only the sum shows it
        if takers.size and _still_carried(values, takers[~newcomers[takers]], start, moment, per_day):
            gains = np.maximum(moment.rises.daily[takers] * np.sign(lost.sum()), 0)
            parts = dict(
                zip(takers[gains > 0].tolist(), (gains[gains > 0] / gains.sum()).tolist(), strict=True)
            )
            firsts = {row: int(observed[row].argmax()) for row in parts if newcomers[row]}
            return [Handover(giver, start, parts, firsts, certain=certain) for giver in givers]
    return []


def _still_carried(values: Floats, takers: Ints, start: int, moment: Moment, per_day: int) -> bool:
    """Whether the takers keep the load for a week, or up to the last reading."""
    end = min(start + 7 * per_day, values.shape[1])
    if end - per_day < start or not takers.size:
        return True
    last_day = np.arange(end - per_day, end)
    rise = values[takers[:, None], last_day] - values[takers[:, None], week_before(last_day, per_day)]
    return bool(rise.sum(axis=0).mean() / (moment.rises.daily[takers].sum() + TINY) > _STILL_THERE)


def find_transfers(values: Floats, observed: Mask, shifts: Sequence[Shift], per_day: int) -> list[Transfer]:
    """Of the lasting shifts, those that other nodes made up for."""
    lasting = [
        shift for shift in shifts if shift.stop is None and shift.start >= _LEAST_DAYS_BEFORE * per_day
    ]

    def size(shift: Shift) -> float:
        return abs(shift.change * float(values[shift.row, shift.start - per_day : shift.start].mean()))

    transfers: list[Transfer] = []
    no_newcomers = np.zeros(len(values), bool)
    for shift in sorted(lasting, key=size, reverse=True)[:_MOST_EXAMINED]:
        if any(transfer.explains(shift, per_day) for transfer in transfers):
            continue
        moment = Moment(shift.start, values, observed, no_newcomers, per_day, max(_BLOCK_HOURS))
        lost = -moment.rise_of(np.array([shift.row]))[0]
        candidates = moment.rises.seen & (np.arange(len(values)) != shift.row)
        others = _counterparts(moment, candidates, lost)
        if others.size:
            rows = [shift.row, *others.tolist()]
            changes, levels = moment.rises.daily[rows].tolist(), moment.rises.level[rows].tolist()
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


def _counterparts(moment: Moment, candidates: Mask, lost: Floats) -> Ints:
    """The rows that plainly took the load that was `lost` in each block; none if they do not add up to it."""
    direction = np.sign(lost.sum())
    sudden, daily = moment.rises.sudden, moment.rises.daily
    significance = direction * sudden / moment.rises.ordinary
    by_chance = np.sqrt(2 * np.log(len(sudden)))  # the largest of so many normal values
    lasts = direction * daily > np.maximum(SHOWS * np.abs(sudden), _LEAST_PART * abs(lost.mean()))
    plain = np.flatnonzero(candidates & lasts & (significance > max(_SIGNIFICANCE, by_chance + 1)))
    if not plain.size or _match(moment, plain, lost):
        return plain
    # Once one node has plainly taken a part, the rest is likely to be where it seems to be.
    likely = np.flatnonzero(candidates & lasts & (significance > by_chance))
    return likely if _match(moment, likely, lost) else plain[:0]


def _match(moment: Moment, takers: Ints, lost: Floats) -> bool:
    """Whether together they gained what was lost: at once, on the whole, and at nearly every hour."""
    if not takers.size or not (lost[0] and lost.sum()):
        return False
    sudden = moment.rises.sudden[takers].sum()
    at_once, on_the_whole = sudden / lost[0], moment.rises.daily[takers].sum() / lost.mean()
    if not (_LEAST_MATCH <= (at_once + on_the_whole) / 2 <= _MOST_MATCH and min(at_once, on_the_whole) > 0.5):
        return False
    gained, ordinary = moment.rise_of(takers)
    shown = (gained - SHOWS * lost) * np.sign(lost.sum()) > -ordinary
    return bool(abs(sudden) > _JOINT_SIGNIFICANCE * ordinary and shown.mean() >= WITHOUT_LEAP.coverage)
