"""What a series most likely was where it was not measured. It also serves as the forecast with no model."""

import numpy as np

from app.forecasting.arrays import Floats, Instants, Ints, Mask
from app.forecasting.cleaning.runs import held, latest_known
from app.timeseries.calendar import Calendar
from app.timeseries.clock import weekday_of

PEERS = 16  # series whose departures from their own profiles show what kind of day it was
_CELLS = 1_000_000  # worked on at once, to bound memory
_REACH = 64  # days either side that a profile is drawn from
# Between a working day, the rest of the weekend, and a day off.
_ALIKE = np.array([[1, 0.04, 0.02], [0.04, 1, 0.3], [0.02, 0.3, 1]])


def carried(series: Floats) -> Floats:
    """The last value holds, as a price does. The first one also stands in for the time before it."""
    return np.nan_to_num(held(held(series)[:, ::-1])[:, ::-1])


def filled(series: Floats, calendar: Calendar, times: Instants) -> Floats:
    """Each gap gets the profile of similar days, moved as other series moved, and joined to its edges."""
    missing = np.isnan(series)
    gappy = np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1))
    result = np.where(missing, 0, series)
    if not gappy.size:
        return result
    days = _Days(calendar, times)
    peers = np.argsort(missing.sum(axis=1), kind="stable")[:PEERS]
    standard = _standardised(series[peers], days.profile(series[peers]))
    seen = (~missing[peers]).astype(float)
    for rows in np.array_split(gappy, min(gappy.size * len(times) // _CELLS + 1, gappy.size)):
        part, known = series[rows], ~missing[rows]
        estimate = days.profile(part)
        others = (rows[:, None] != peers).astype(float)
        # The others' profile is drawn from the same days as the row's own, so that the two err alike.
        common = others @ standard / np.maximum(others.sum(axis=1, keepdims=True), 1)
        common = np.clip(common - days.profile(np.where(known, common, np.nan)), -12, 12) * (
            others @ seen > 0
        )
        estimate += _following(np.where(known, part - estimate, 0), common * known) * common
        estimate += _bridged(np.where(known, part - estimate, 0), known)
        low, high = np.nanmin(part, axis=1, keepdims=True), np.nanmax(part, axis=1, keepdims=True)
        estimate = np.clip(estimate, np.where(low >= 0, 0, -np.inf), np.where(high <= 0, 0, np.inf))
        result[rows] = np.where(known, part, estimate)
    return result


class _Days:
    """Steps laid out by local day and time of day."""

    def __init__(self, calendar: Calendar, times: Instants) -> None:
        local, clock = calendar.local_time(times), calendar.clock
        self.per_day = clock.per_day
        number = np.arange(local.day.min(), local.day.max() + 1)
        self.cell: Ints = (local.day - number[0]) * self.per_day + local.second // clock.step
        of_weekday, weekend = np.zeros(7, np.int64), calendar.weekend()
        of_weekday[list(weekend)], of_weekday[weekend[-1]] = 1, 2
        self.kind = np.where(calendar.is_holiday(number), 2, of_weekday[weekday_of(number)])

    def profile(self, series: Floats) -> Floats:
        """At each step, a weighted mean of that time on other days."""
        count = len(self.kind)
        table = np.full((len(series), count, self.per_day), np.nan)
        table.reshape(len(series), -1)[:, self.cell] = series
        seen = ~np.isnan(table)
        table[~seen] = 0
        overall = table.sum(axis=(1, 2), keepdims=True) / np.maximum(seen.sum(axis=(1, 2), keepdims=True), 1)
        usual = (table.sum(axis=1, keepdims=True) + 1e-9 * overall) / (seen.sum(axis=1, keepdims=True) + 1e-9)
        profile = np.empty(table.shape)
        for first in range(0, count, _REACH):
            wanted, near = slice(first, first + _REACH), slice(max(first - _REACH, 0), first + 2 * _REACH)
            apart = np.abs(np.arange(count)[wanted, None] - np.arange(count)[near])
            weights = _ALIKE[self.kind[wanted, None], self.kind[near]] / (1 + (apart / 4) ** 2)
            weights *= np.where(apart % 7, 1, 2) * (apart > 0)
            profile[:, wanted] = (weights @ table[:, near] + 1e-6 * usual) / (weights @ seen[:, near] + 1e-6)
        return profile.reshape(len(series), -1)[:, self.cell]


def _standardised(series: Floats, profile: Floats) -> Floats:
    """Complete, and in units of each row's usual departure from its profile."""
    known = ~np.isnan(series)
    whole = np.where(known, series, profile)
    size = np.abs(whole - profile).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    varies = size > 1e-6 * np.abs(whole).max(axis=1)
    standardised: Floats = whole / np.where(varies, size, np.inf)[:, None]
    return standardised


def _following(departures: Floats, common: Floats) -> Floats:
    """Per row, how strongly it follows the others. A weak link is taken for chance."""
    shared, own, theirs = (
        (a * b).sum(axis=1, keepdims=True)
        for a, b in ((departures, common), (departures, departures), (common, common))
    )
    return np.where(shared > 0.3 * np.sqrt(own * theirs), shared / (theirs + 10), 0)


def _bridged(departures: Floats, known: Mask) -> Floats:
    """Departures carried into the gaps from both sides, fading as fast as they do elsewhere in the row."""
    steps = known.shape[1]
    earlier, later = departures[:, :-1] * known[:, 1:], departures[:, 1:] * known[:, :-1]
    memory = 2 * (earlier * later).sum(axis=1) / ((earlier**2 + later**2).sum(axis=1) + 1e-30)
    row, step = np.nonzero(~known)
    left, right = latest_known(known)[row, step], steps - 1 - latest_known(known[:, ::-1])[row, -1 - step]
    fade = np.clip(memory, 0, 0.998)[row]
    a, b = fade ** (step - left) * (left >= 0), fade ** (right - step) * (right < steps)
    carried_in = a * (1 - b**2) * departures[row, left] + b * (1 - a**2) * departures[row, right % steps]
    bridge = np.zeros(known.shape)
    bridge[row, step] = carried_in / (1 - (a * b) ** 2)
    return bridge
