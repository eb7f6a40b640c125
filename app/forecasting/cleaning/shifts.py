"""Load moved to or from a node.

Weather and holidays also change a node's level. A transfer differs in three ways: the other nodes do not
follow, it comes at once, and it shows at every hour of the day.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.runs import Runs, by_day, held, median_known

LEAST_CHANGE = 0.14  # of the node's level
LEAST_HOURS = 8


@dataclass(frozen=True)
class Shift:
    row: int
    start: int
    stop: int | None  # where the old level came back, if it did within a week
    gain: float  # the new load is the old times `gain`, plus `offset`
    offset: float
    change: float  # of the mean, as a fraction of the old size

    def applied(self, earlier: Floats) -> Floats:
        moved = earlier * self.gain + self.offset
        return np.where(earlier >= 0, np.maximum(moved, 0), moved) if self.gain < 1 else moved


def find_shifts(values: Floats, observed: Mask, per_day: int, holiday: Mask) -> list[Shift]:
    """Oldest first within each row. `values` has its gaps filled."""
    if values.shape[1] < 4 * per_day:
        return []
    suspects, common = _suspect_days(values, observed, per_day, holiday)
    odd = values.shape[1] % per_day
    drift = np.concatenate([np.zeros(odd), np.repeat(common, per_day)])
    shifts: list[Shift] = []
    adjusted: dict[int, Floats] = {}
    for row, first, stop in sorted([*Runs.of(suspects > 0).listed(), *Runs.of(suspects < 0).listed()]):
        days = range(odd + first * per_day, odd + min(stop, first + 6) * per_day)
        series = adjusted.setdefault(row, values[row].copy())
        shift = _examined(row, series, observed[row], days, per_day, drift)
        if shift is None or (shifts and shifts[-1].row == row and shift.start <= shifts[-1].start):
            continue
        shifts.append(shift)
        if shift.stop is None:
            series[: shift.start] = shift.applied(series[: shift.start])
        else:
            series[shift.start : shift.stop] = (series[shift.start : shift.stop] - shift.offset) / shift.gain
    return shifts


def _suspect_days(values: Floats, observed: Mask, per_day: int, holiday: Mask) -> tuple[Floats, Floats]:
    """The sign (row, day) of each odd change from the week before, and the change (day) of the grid."""
    days = by_day(values, per_day)
    earlier = np.maximum(np.arange(days.shape[1]) - 7, 0)
    level = days.mean(axis=2)
    size = np.abs(days).mean(axis=2) if values.min() < 0 else level
    change = 2 * (level - level[:, earlier]) / (size + size[:, earlier] + 1e-30)
    limit = np.maximum(7 * np.quantile(np.abs(_own(change))[:, 1:], 0.35, axis=1), LEAST_CHANGE)[:, None]
    suspects = np.sign(change) * (np.abs(_own(change)) > limit)

    hours = LEAST_HOURS * per_day // 24
    now, then = days[:, -1, -hours:], days[:, earlier[-1], -hours:]
    latest = 2 * (now - then).sum(axis=1) / ((np.abs(now) + np.abs(then)).sum(axis=1) + 1e-30)
    fresh = np.abs(_own(latest[:, None])) > 1.5 * limit
    suspects[:, -1] = np.where(fresh[:, 0], np.sign(latest), suspects[:, -1])
    if suspects.any():
        telling = by_day((observed & ~holiday).astype(np.float32), per_day).mean(axis=2) >= 0.3
        suspects = np.nan_to_num(held(np.where(telling, suspects, np.nan)))
    return suspects, np.median(change, axis=0) * (len(values) >= 3)


def _own(change: Floats) -> Floats:
    """The change of each row, less as much of it as most rows share."""
    if len(change) == 1:
        return change
    ordered, outer = np.sort(change, axis=0), int(0.3 * len(change))
    shared = np.clip(0, ordered[outer], ordered[-1 - outer])
    return np.where(change * shared >= shared**2, change - shared, np.where(change * shared < 0, change, 0))


def _examined(
    row: int, series: Floats, observed: Mask, days: range, per_day: int, drift: Floats
) -> Shift | None:
    """The shift that began within a day of the suspect `days`, if there is one."""
    span = np.arange(max(days.start - 3 * per_day, 0), min(days.start + 6 * per_day, len(series)))
    steps = span[observed[span]]
    now, then = series[steps], series[_week_before(steps, per_day)]
    change = _change(now, then)
    inside = change[(steps >= days.start) & (steps < days.stop)]
    if len(inside) < LEAST_HOURS * per_day // 24:
        return None
    amount = float(np.median(inside if len(inside) > per_day else inside[-(per_day // 3) :]))
    if abs(amount) < LEAST_CHANGE:
        return None
    done = change / amount  # near 0 outside the shift, near 1 within it
    evidence = np.concatenate([[0], np.cumsum(np.clip(done, -1, 2) - 0.5)])
    first = int(evidence[: np.searchsorted(steps, days.start + per_day) + 1].argmin())
    end = first + int(evidence[first:].argmax())
    end = len(steps) if len(steps) - end < per_day // 8 else end
    if not _is_transfer(done, first, end, per_day) or not _is_new(series, steps[first:end], amount, per_day):
        return None
    now, then = now[first:end], then[first:end] * (1 + np.clip(drift[steps[first:end]], -0.3, 0.3))
    gain = _gain(now, then, per_day)
    stop = None if end == len(steps) else int(steps[end])
    relative = float((now - then).mean() / (np.abs(then).mean() + 1e-30))
    return Shift(row, int(steps[first]), stop, gain, float((now - gain * then).mean()), relative)


def _week_before(steps: Ints, per_day: int) -> Ints:
    return np.where(steps >= 7 * per_day, steps - 7 * per_day, steps % per_day)


def _change(now: Floats, then: Floats) -> Floats:
    size = (np.abs(now) + np.abs(then)) / 2
    change: Floats = (now - then) / np.maximum(size, 0.3 * size.sum() / max(size.size, 1) + 1e-30)
    return change


def _is_transfer(done: Floats, first: int, end: int, per_day: int) -> bool:
    edge = per_day // 8
    if first < edge or end - first < LEAST_HOURS * per_day // 24:
        return False
    blocks = done[first:end][: (end - first) // edge * edge].reshape(-1, edge).mean(axis=1)
    sudden = np.median(done[first : first + edge]) - np.median(done[first - edge : first]) > 0.6
    calm_before = np.median(done[max(first - per_day, 0) : first]) < 0.4
    ended_suddenly = end == len(done) or blocks[-1] - np.median(done[end : end + edge]) > 0.6
    return bool(sudden and calm_before and ended_suddenly and (blocks > 0.4).mean() >= 0.9)


def _is_new(series: Floats, steps: Ints, amount: float, per_day: int) -> bool:
    """A node also differs from the week before when that week was the odd one."""
    steps = steps[steps < steps[0] + per_day]
    others = steps[:, None] - per_day * np.array([1, 2, 3, 4, 5, 6, 14])
    usual = np.where(others >= 0, series[np.maximum(others, 0)], np.nan)
    references = (median_known(usual), usual[:, -1])
    return any(np.median(_change(series[steps], then)) / amount > 0.6 for then in references)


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
