"""Load moved to or from a node.

Weather and holidays also change a node's level. A transfer differs in three ways: the other nodes do not
follow, it comes at once, and it shows at every hour of the day. Each reading is compared with the one a week
before it: in blocks first, to find suspects cheaply, and then step by step. A change that begins with a leap
from one reading to the next needs less of the other evidence.
"""

from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, Signs
from app.forecasting.cleaning.runs import Runs, by_day, median_known

LEAST_CHANGE = 0.14  # of the node's level
LEAST_AFTER_LEAP = 0.1
LEAST_HOURS = 8
_WEATHER_FRONT = 0.35  # can move one node this far within hours, but not for a whole day
_PEERS = 15


@dataclass(frozen=True)
class Shift:
    row: int
    start: int
    stop: int | None  # where the old level came back, if it did within a week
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
        span = slice(self.since, self.start) if self.stop is None else slice(self.start, self.stop)
        series[span] = (series[span] - self.offset) / self.gain


def find_shifts(values: Floats, observed: Mask, leaps: Signs, per_day: int) -> list[Shift]:
    """Oldest first within each row. `values` has its gaps filled, and `leaps` marks its sharp changes."""
    if values.shape[1] < 4 * per_day:
        return []
    peers = slice(None, None, len(values) // _PEERS + 1) if len(values) >= 3 else slice(0)
    width = per_day // 8
    shifts: list[Shift] = []
    adjusted: dict[int, Floats] = {}
    for row, first, stop in Runs.of(_suspects(values, observed, leaps, peers, width)).listed():
        onset = values.shape[1] % width + width * np.array([first - 1, stop + 1])
        if shifts and shifts[-1].row == row:
            onset[0] = max(onset[0], shifts[-1].stop or shifts[-1].start + per_day // 3)
        series = adjusted.setdefault(row, values[row].copy())
        shift = _examined(row, series, observed[row], leaps[row], values[peers], range(*onset), per_day)
        if shift and shift.stop is None:
            shifts.append(replace(shift, since=_since(series, shift, per_day)))
            shifts[-1].rescale(series)
        elif shift:
            shifts.append(shift)
            shift.restore(series)
    return shifts


def _suspects(values: Floats, observed: Mask, leaps: Signs, peers: slice, width: int) -> Mask:
    """(row, block of three hours): a rough form of the tests in `_examined`, for all rows at once."""
    blocks, seen = by_day(values, width) @ np.full(width, 1 / width), by_day(observed, width)[..., width // 2]
    change = _change(blocks, blocks[:, _week_before(np.arange(blocks.shape[1]), 8)])
    if len(change[peers]):
        change -= _middle(change[peers])
    slopes = np.zeros(change.shape)
    slopes[:, 1:-1] = change[:, 2:] - change[:, :-2]
    ordinary = np.sqrt(np.mean(slopes**2, axis=1))
    resumes = ~np.roll(seen, 1, axis=1)
    steep = np.abs(slopes) > np.maximum(2.4 * ordinary, 0.8 * LEAST_CHANGE)[:, None]
    leap = np.einsum("rbs->rb", by_day(leaps, width))
    row, block = np.nonzero((steep | resumes | (leap != 0)) & seen)
    hidden, slope = resumes[row, block], slopes[row, block]  # a gap hides the slope

    def day(table: Floats, number: int) -> Floats:
        columns = block[:, None] + 8 * number + np.arange(8) + (number >= 0)
        chosen: Floats = table[row[:, None], np.clip(columns, 0, table.shape[1] - 1)]
        return chosen

    base = np.where(hidden, 0, day(change, -1).mean(axis=1))[:, None]
    after = day(change, 0) - base
    amount = after.mean(axis=1, keepdims=True) + 1e-30
    showing = (after / amount > 0.3).sum(axis=1)
    chosen = (showing >= 7) & (hidden | (slope / amount[:, 0] > 0.5))
    size = np.minimum(np.abs(amount), np.sign(amount) * (amount + base))[:, 0]
    lasts = (np.median(day(change, 2) - base, axis=1) / amount[:, 0] > 0.4) & (size > 0.2)
    chosen &= size > np.maximum(np.where(lasts, 2, 2.8) * ordinary[row], LEAST_CHANGE)
    chosen |= (leap[row, block] * amount[:, 0] > 0) & (showing >= 6) & (size > LEAST_AFTER_LEAP)
    news = [_change(day(blocks, 0), day(blocks, back)).mean(axis=1) / amount[:, 0] for back in (-1, -2, -14)]
    chosen &= np.max(news, axis=0) > 0.4
    suspects = np.zeros(change.shape, bool)
    suspects[row[chosen], block[chosen]] = True
    return suspects


def _week_before(steps: Ints, per_day: int) -> Ints:
    return np.where(steps >= 7 * per_day, steps - 7 * per_day, steps % per_day)


def _middle(changes: Floats) -> Floats:
    """The median over rows, which is how the grid as a whole moved."""
    ordered = np.sort(changes, axis=0)
    middle: Floats = (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
    return middle


def _examined(
    row: int, series: Floats, observed: Mask, leaps: Signs, peers: Floats, onset: range, per_day: int
) -> Shift | None:
    """The shift that began within `onset`, if there is one."""
    span = np.arange(max(onset.start - 10 * per_day, per_day), min(onset.stop + 7 * per_day, len(series)))
    steps = span[observed[span]]
    earlier = _week_before(steps, per_day)
    edge = per_day // 8
    places = np.arange(*np.searchsorted(steps, [onset.start, onset.stop]))
    places = places[(places >= per_day // 2) & (places <= len(steps) - LEAST_HOURS * per_day // 24)]
    if not places.size:
        return None
    drift = _middle(_change(peers[:, steps], peers[:, earlier])) if len(peers) else np.zeros(len(steps))
    now, then = series[steps], series[earlier] * (2 + np.clip(drift, -1, 1)) / (2 - np.clip(drift, -1, 1))
    change = _change(now, then)
    sudden, daily = _contrast(change, edge), _contrast(change, per_day)
    sharp = leaps[steps] * daily > 0
    places = places[sharp[places]] if sharp[places].any() else places
    first = int(places[np.abs(sudden + daily)[places].argmax()])
    before = float(median_known(change[max(first - per_day, 0) : first]))
    amount = float(median_known(change[first : first + per_day])) - before
    least, abruptness = (LEAST_AFTER_LEAP, 0.4) if sharp[first] else (LEAST_CHANGE, 0.6)
    if abs(amount) < least or sudden[first] / amount < abruptness:
        return None
    done = (change[first:] - before / 2) / amount  # near 1 while the shift lasts
    done = done[steps[first:] < steps[first] + 7 * per_day]
    length = int(np.cumsum(np.clip(done, -1, 2) - 0.5).argmax()) + 1
    lasts = len(done) - length < edge
    end = first + (len(done) if lasts else length)
    if end - first < 0.9 * per_day and not sharp[first] and abs(amount) < _WEATHER_FRONT:
        return None
    ordinary = np.sqrt(np.mean(sudden[edge : first - edge] ** 2)) + 1e-9
    needed = 2.5 if lasts and end - first >= 2.5 * per_day and abs(amount) > 0.24 else 3.5
    if not (
        sudden[first] / amount * abs(amount) > (1.5 if sharp[first] else needed) * ordinary
        and (lasts or (length >= per_day and -sudden[end] / amount * abs(amount) > 3 * ordinary))
        and _share_showing(done[: end - first], edge) >= (0.75 if sharp[first] else 0.88)
        and _is_new(series, steps[first:end], amount, per_day)
    ):
        return None
    now, then = now[first:end], then[first:end]
    gain, relative = _gain(now, then, per_day), float((now - then).mean() / (np.abs(then).mean() + 1e-30))
    stop = None if lasts else int(steps[end])
    return Shift(row, int(steps[first]), stop, gain, float((now - gain * then).mean()), relative)


def _change(now: Floats, then: Floats) -> Floats:
    size = (np.abs(now) + np.abs(then)) / 2
    change: Floats = (now - then) / np.maximum(size, 0.3 * size.mean(axis=-1, keepdims=True) + 1e-30)
    return change


def _contrast(series: Floats, width: int) -> Floats:
    """At each step, the mean of `width` values from it on, less that of as many before it."""
    sums, steps = np.concatenate([[0], np.cumsum(series)]), np.arange(len(series))
    first, end = np.maximum(steps - width, 0), np.minimum(steps + width, len(series))
    after, before = (
        (sums[end] - sums[steps]) / (end - steps),
        (sums[steps] - sums[first]) / np.maximum(steps - first, 1),
    )
    contrast: Floats = after - before
    return contrast


def _share_showing(done: Floats, edge: int) -> float:
    blocks = done[: len(done) // edge * edge].reshape(-1, edge).mean(axis=1)
    return float((blocks > 0.4).mean()) if len(blocks) >= 2 else 0.0


def _is_new(series: Floats, steps: Ints, amount: float, per_day: int) -> bool:
    """A node also differs from the week before when that week was the odd one."""
    steps = steps[steps < steps[0] + per_day]
    others = steps[:, None] - per_day * np.array([1, 2, 3, 14])
    usual = np.where(others >= 0, series[np.maximum(others, 0)], np.nan)
    references = (median_known(usual[:, :3]), usual[:, -1])
    return any(median_known(_change(series[steps], then)) / amount > 0.5 for then in references)


def _gain(now: Floats, then: Floats, per_day: int) -> float:
    """Between 1, for a steady block of load, and the ratio of the means, for a share of the customers."""
    swing = float(now.std() / (then.std() + 1e-30))
    if min(now.min(), then.min()) < 0 or min(now.mean(), then.mean()) <= 0:
        return float(np.clip(swing, 0.2, 5)) if len(now) >= per_day else 1.0
    ratio = float(now.mean() / then.mean())
    if len(now) < per_day or not now.std() * then.std():
        return ratio
    trust = max(np.corrcoef(now, then)[0, 1], 0) ** 2
    return float(np.clip(trust * swing + (1 - trust) * ratio, min(ratio, 1), max(ratio, 1)))


def _since(series: Floats, shift: Shift, per_day: int) -> int:
    """A large shift may be a return, as from a shutdown. What came before the shutdown is left as it is."""
    if -0.5 < shift.change < 1:
        return 0
    days = by_day(series[None, : shift.start], per_day)[0].mean(axis=1)
    old, new = np.median(days[-3:]), series[shift.start : shift.start + 3 * per_day].mean()
    at_new_level = np.flatnonzero((days - old) * (new - old) > 0.75 * (new - old) ** 2)
    return shift.start % per_day + per_day * int(at_new_level[-1] + 1) if len(at_new_level) >= 3 else 0
