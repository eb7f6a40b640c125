"""Level shifts: load moved to or from a node.

Weather and holidays also change a node's level. A shift differs in three ways: the other nodes do not follow,
it comes at once, and it shows at every hour of the day. Each reading is compared with the one a week before.
"""

from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, Signs
from app.forecasting.cleaning.runs import TINY, by_day, median_known, steps_in
from app.forecasting.cleaning.shift_suspects import (
    AFTER_LEAP,
    BLOCKS_PER_DAY,
    LARGE_AND_LASTING,
    NEW,
    SHOWS,
    WITHOUT_LEAP,
    suspect_onsets,
)
from app.forecasting.cleaning.weekly_change import (
    common_change,
    ratio_of,
    relative_change,
    step_size,
    week_before,
)
from app.forecasting.rowwise import Table, by_row, in_one_list, per_row

LEAST_HOURS = 8  # of readings at the new level
_LEAST_HISTORY_DAYS = 4
_LEAST_PEERS, _MOST_PEERS = 3, 15
_DAYS_BEFORE = 10  # show what is ordinary for the node
_DAYS_AFTER = 7  # a shift that is not undone by then is lasting
_LASTING_DAYS = 2.5  # longer than a change of weather at one node
_FRONT_SIZE, _FRONT_DAYS = 0.35, 0.9  # a weather front can move one node this far, but not for longer
_RETURN_SIGNIFICANCE = 3  # the end of a spell, over the node's ordinary sudden change
_LEAST_GAIN, _MOST_GAIN = 0.2, 5  # for a load that has both signs
_BACK_AT_LEVEL = 0.75  # of the way from the old level to the new


@dataclass(frozen=True)
class Shift:
    row: int
    start: int
    stop: int | None  # where the old level came back, if it did within a week or from an absence
    gain: float  # the new load is the old times `gain`, plus `offset`
    offset: float
    change: float  # of the mean, as a fraction of the old size
    since: int = 0  # where the old level began

    def rescale(self, series: Floats) -> None:
        """Brings the earlier readings to the new level, in place."""
        earlier = series[self.since : self.start]
        least = 0 if np.nanmin(series) >= 0 else -np.inf
        earlier[:] = np.maximum(earlier * self.gain + self.offset, least)

    def restore(self, series: Floats) -> None:
        """Undoes `rescale`, or brings a spell that has ended to the level around it."""
        span = slice(self.since, self.start) if self.stop is None else slice(self.start, self.stop)
        series[span] = (series[span] - self.offset) / self.gain


@dataclass(frozen=True)
class _Comparison:
    """A node's sound readings around a suspect onset, against the week before."""

    row: int
    steps: Ints
    now: Floats
    then: Floats  # moved as the peers have moved since
    change: Floats
    sudden: Floats  # the step in `change` from the block before each reading to the block after
    daily: Floats  # the same from day to day
    leaps: Mask  # those in the direction of that step


def find_shifts(values: Floats, observed: Mask, leaps: Signs, per_day: int) -> list[Shift]:
    """Oldest first within each row. `values` has its gaps filled, and `leaps` marks its sharp leaps."""
    if values.shape[1] < _LEAST_HISTORY_DAYS * per_day:
        return []
    peers = slice(None, None, len(values) // _MOST_PEERS + 1) if len(values) >= _LEAST_PEERS else slice(0)
    return in_one_list(by_row(_shifts, values, observed, leaps, peers=values[peers].copy(), per_day=per_day))


def _shifts(values: Floats, observed: Mask, leaps: Signs, peers: Floats, per_day: int) -> Table:
    shifts: list[Shift] = []
    levelled: dict[int, Floats] = {}  # rows with their shifts so far taken out
    for row, first, stop in suspect_onsets(values, observed, leaps, peers, per_day).listed():
        if shifts and shifts[-1].row == row:
            first = max(first, shifts[-1].stop or shifts[-1].start + steps_in(LEAST_HOURS, per_day))
        if row not in levelled:
            levelled[row] = values[row].copy()
        series, onset = levelled[row], range(first, stop)
        shift = _shift_within(onset, row, series, observed[row], leaps[row], peers, per_day)
        if shift is None:
            continue
        if shift.stop is None:
            shift = replace(shift, since=_start_of_old_level(series, shift, per_day))
            shift.rescale(series)
        else:
            shift.restore(series)
        shifts.append(shift)
    return per_row(shifts, len(values))


def _shift_within(
    onset: range, row: int, series: Floats, observed: Mask, leaps: Signs, peers: Floats, per_day: int
) -> Shift | None:
    first = max(onset.start - _DAYS_BEFORE * per_day, per_day)
    span = np.arange(first, min(onset.stop + _DAYS_AFTER * per_day, len(series)))
    steps = span[observed[span]]
    starts = np.arange(*np.searchsorted(steps, [onset.start, onset.stop]))  # as places in `steps`
    starts = starts[(starts >= per_day // 2) & (starts <= len(steps) - steps_in(LEAST_HOURS, per_day))]
    if not starts.size:
        return None
    compared = _compared(row, series, steps, leaps, peers, per_day)
    if compared.leaps[starts].any():
        starts = starts[compared.leaps[starts]]
    clearest = starts[np.abs(compared.sudden + compared.daily)[starts].argmax()]
    return _proven(compared, int(clearest), series, per_day)


def _compared(
    row: int, series: Floats, steps: Ints, leaps: Signs, peers: Floats, per_day: int
) -> _Comparison:
    earlier = week_before(steps, per_day)
    peers_change = common_change(relative_change(peers[:, steps], peers[:, earlier]))
    now, then = series[steps], series[earlier] * ratio_of(peers_change)
    change = relative_change(now, then)
    sudden, daily = step_size(change, per_day // BLOCKS_PER_DAY), step_size(change, per_day)
    return _Comparison(row, steps, now, then, change, sudden, daily, leaps[steps] * daily > 0)


def _proven(compared: _Comparison, first: int, series: Floats, per_day: int) -> Shift | None:
    """The shift that begins with the reading at `first`, if the readings bear it out."""
    steps, change, block = compared.steps, compared.change, per_day // BLOCKS_PER_DAY
    before = float(median_known(change[max(first - per_day, 0) : first]))
    amount = float(median_known(change[first : first + per_day])) - before
    proof = AFTER_LEAP if compared.leaps[first] else WITHOUT_LEAP
    if abs(amount) < proof.size or compared.sudden[first] / amount < proof.suddenness:
        return None

    shown = (change[first:] - before / 2) / amount  # near 1 while the shift lasts, and near 0 after it
    shown = shown[steps[first:] < steps[first] + _DAYS_AFTER * per_day]
    length, lasts = _duration(shown, block)
    end = first + length
    if proof is WITHOUT_LEAP and length < _FRONT_DAYS * per_day and abs(amount) < _FRONT_SIZE:
        return None
    if proof is WITHOUT_LEAP and lasts and length >= _LASTING_DAYS * per_day:
        proof = LARGE_AND_LASTING if abs(amount) > LARGE_AND_LASTING.size else proof

    ordinary = np.sqrt(np.mean(compared.sudden[block : first - block] ** 2)) + 1e-9
    significance = np.sign(amount) * compared.sudden / ordinary
    ends_clearly = not lasts and length >= per_day and -significance[end] > _RETURN_SIGNIFICANCE
    if not (
        significance[first] > proof.significance
        and (lasts or (ends_clearly and not _recurs(series, steps[first:end], amount, per_day)))
        and _coverage(shown[:length], block) >= proof.coverage
        and _is_new(series, steps[first:end], amount, per_day)
    ):
        return None
    stop = None if lasts else int(steps[end])
    now, then = compared.now[first:end], compared.then[first:end]
    return fitted_shift(compared.row, int(steps[first]), stop, now, then, per_day)


def _duration(shown: Floats, block: int) -> tuple[int, bool]:
    """For how many readings the new level fits better than the old, and whether that is to the last block."""
    lead_of_new_level = np.cumsum(np.clip(shown, -1, 2) - 0.5)  # clipped, so that no one reading decides
    length = int(lead_of_new_level.argmax()) + 1
    lasts = len(shown) - length < block
    return len(shown) if lasts else length, lasts


def _coverage(shown: Floats, block: int) -> float:
    """The share of blocks that show the shift."""
    means = shown[: len(shown) // block * block].reshape(-1, block).mean(axis=1)
    return float((means > SHOWS).mean()) if len(means) >= 2 else 0.0


def _is_new(series: Floats, steps: Ints, amount: float, per_day: int) -> bool:
    """A node also differs from the week before when that week was the odd one."""
    first_day = steps[steps < steps[0] + per_day]
    others = first_day[:, None] - per_day * np.array([1, 2, 3, 14])
    earlier = np.where(others >= 0, series[np.maximum(others, 0)], np.nan)
    last_days, fortnight_ago = median_known(earlier[:, :3]), earlier[:, 3]
    changes = (relative_change(series[first_day], then) for then in (last_days, fortnight_ago))
    return any(median_known(change) / amount > NEW for change in changes)


def _recurs(series: Floats, steps: Ints, amount: float, per_day: int) -> bool:
    """The first weekend has no week before it to show that it is a habit. The week after shows it."""
    week = 7 * per_day
    if steps[0] >= week or steps[-1] + week >= len(series):
        return False
    return bool(median_known(relative_change(series[steps], series[steps + week])) / amount <= NEW)


def fitted_shift(row: int, start: int, stop: int | None, now: Floats, then: Floats, per_day: int) -> Shift:
    """The one that takes the load that was expected, `then`, to the load that was read."""
    gain = _gain(now, then, per_day)
    offset = float((now - gain * then).mean())
    change = float((now - then).mean() / (np.abs(then).mean() + TINY))
    return Shift(row, start, stop, gain, offset, change)


def _gain(now: Floats, then: Floats, per_day: int) -> float:
    """Between 1, for a steady block of load, and the ratio of the means, for a share of the customers."""
    has_a_day = len(now) >= per_day
    ratio_of_swings = float(now.std() / (then.std() + TINY))
    if min(now.min(), then.min()) < 0 or min(now.mean(), then.mean()) <= 0:
        return float(np.clip(ratio_of_swings, _LEAST_GAIN, _MOST_GAIN)) if has_a_day else 1.0
    ratio_of_means = float(now.mean() / then.mean())
    if not has_a_day or not now.std() * then.std():
        return ratio_of_means
    trust_in_swings = max(np.corrcoef(now, then)[0, 1], 0) ** 2
    gain = trust_in_swings * ratio_of_swings + (1 - trust_in_swings) * ratio_of_means
    return float(np.clip(gain, min(ratio_of_means, 1), max(ratio_of_means, 1)))


def _start_of_old_level(series: Floats, shift: Shift, per_day: int) -> int:
    """A halving or doubling may be a return, as from a shutdown. What came before that is left as it is."""
    if -0.5 < shift.change < 1:
        return 0
    daily_means = by_day(series[None, : shift.start], per_day)[0].mean(axis=1)
    old, new = np.median(daily_means[-3:]), series[shift.start : shift.start + 3 * per_day].mean()
    at_new_level = np.flatnonzero((daily_means - old) * (new - old) > _BACK_AT_LEVEL * (new - old) ** 2)
    if len(at_new_level) < 3:
        return 0
    return shift.start % per_day + per_day * int(at_new_level[-1] + 1)
