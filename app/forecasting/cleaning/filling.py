"""What a series most likely was where it was not measured. It also serves as the forecast with no model."""

import numpy as np

from app.forecasting.arrays import Floats, Instants, Ints, Mask, blocks
from app.forecasting.cleaning.runs import TINY, forward_filled, latest_known
from app.forecasting.rowwise import Draft, Only, by_row, finished
from app.timeseries.calendar import Calendar

_WORKING_DAY, _REST_OF_WEEKEND, _DAY_OFF = range(3)
_LIKENESS = np.array([[1, 0.04, 0.02], [0.04, 1, 0.3], [0.02, 0.3, 1]])  # between those kinds of day
_HALF_WEIGHT_DAYS = 4  # a day this far away counts half in a profile
_SAME_WEEKDAY_WEIGHT = 2
_REACH_DAYS = 64  # on either side
_LAST_RESORT = 1e-6  # the weight of a mean that only counts where nothing nearer was read

_PEERS = 16  # series whose residuals from their own profiles show what kind of day it was
_LARGEST_PEER_RESIDUAL = 12  # times their usual one
_LEAST_CORRELATION = 0.3  # a weaker link with the peers is taken for chance
_SLOPE_PENALTY = 10  # ridge, so that a few readings cannot make the link strong
_MOST_AUTOCORRELATION = 0.998


def carried(series: Floats) -> Floats:
    """The last value holds, as a price does. The first one also stands in for the time before it."""
    backward = forward_filled(series)[:, ::-1]
    return np.nan_to_num(forward_filled(backward)[:, ::-1])


def filled(series: Floats | Draft, calendar: Calendar, times: Instants) -> Floats:
    """Each gap gets the profile of similar days, moved as other series moved, and joined to its edges."""
    table = series if isinstance(series, Draft) else Draft(series)
    gaps = by_row(_count_missing, table)
    if not gaps.any():
        return finished(table)
    peer_rows = np.argsort(gaps, kind="stable")[:_PEERS]
    peers = _Peers(table[peer_rows], SimilarDays(calendar, times))
    place_among_peers = np.full(len(gaps), -1)
    place_among_peers[peer_rows] = np.arange(len(peer_rows))
    return by_row(_filled, table, place_among_peers, Only(gaps > 0, peers))


def _count_missing(series: Floats) -> Ints:
    return np.count_nonzero(np.isnan(series), axis=1)  # type: ignore[no-any-return]


def _filled(series: Floats, place_among_peers: Ints, peers: "_Peers") -> Floats:
    missing = np.isnan(series)
    rows = np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1))
    readings, known = series[rows], ~missing[rows]
    series[missing] = 0
    if rows.size:
        estimate = peers.days.profile(readings)
        movement = peers.movement(place_among_peers[rows], known)
        estimate += _slope(np.where(known, readings - estimate, 0), movement * known) * movement
        estimate += _bridged(np.where(known, readings - estimate, 0), known)
        series[rows] = np.where(known, readings, _with_signs_of(readings, estimate))
    return series


class SimilarDays:
    """Steps laid out by local day and time of day."""

    def __init__(self, calendar: Calendar, times: Instants) -> None:
        local, clock = calendar.local_time(times), calendar.clock
        days = np.arange(local.day.min(), local.day.max() + 1)
        is_off = calendar.is_holiday(days) | calendar.is_rest_day(days)
        self.kind = np.select([is_off, calendar.is_weekend(days)], [_DAY_OFF, _REST_OF_WEEKEND], _WORKING_DAY)
        self.per_day = clock.per_day
        self.cell: Ints = (local.day - days[0]) * self.per_day + local.second // clock.step

    def profile(self, series: Floats) -> Floats:
        """At each step, a weighted mean of that time on other days."""
        table = np.full((len(series), len(self.kind), self.per_day), np.nan)  # (row, day, time of day)
        table.reshape(len(series), -1)[:, self.cell] = series
        seen = ~np.isnan(table)
        table[~seen] = 0
        mean_day = _mean_day(table, seen)
        profile = np.empty(table.shape)
        for wanted in blocks(len(self.kind), _REACH_DAYS):
            near = slice(max(wanted.start - _REACH_DAYS, 0), wanted.start + 2 * _REACH_DAYS)
            weights = self._weights(wanted, near)
            weighted_sum = weights @ table[:, near] + _LAST_RESORT * mean_day
            profile[:, wanted] = weighted_sum / (weights @ seen[:, near] + _LAST_RESORT)
        return profile.reshape(len(series), -1)[:, self.cell]

    def _weights(self, wanted: slice, near: slice) -> Floats:
        """(wanted day, near day). A day has no weight in its own profile."""
        days = np.arange(len(self.kind))
        apart = np.abs(days[wanted, None] - days[near])
        likeness = _LIKENESS[self.kind[wanted, None], self.kind[near]]
        weights: Floats = likeness / (1 + (apart / _HALF_WEIGHT_DAYS) ** 2)
        weights[apart % 7 == 0] *= _SAME_WEEKDAY_WEIGHT
        weights[apart == 0] = 0
        return weights


def _mean_day(table: Floats, seen: Mask) -> Floats:
    """(row, 1, time of day). A time of day that was never read gets the row's mean."""
    sums, counts = table.sum(axis=1, keepdims=True), seen.sum(axis=1, keepdims=True)
    overall = sums.sum(axis=2, keepdims=True) / np.maximum(counts.sum(axis=2, keepdims=True), 1)
    mean_day: Floats = np.where(counts > 0, sums / np.maximum(counts, 1), overall)
    return mean_day


class _Peers:
    """The series with the fewest gaps."""

    def __init__(self, series: Floats, days: SimilarDays) -> None:
        self.days = days
        self.seen = (~np.isnan(series)).astype(float)
        self.load = _standardised(series, days.profile(series))

    def movement(self, place_among_peers: Ints, known: Mask) -> Floats:
        """(row, step): how far each row's peers, itself aside, were from their profile."""
        others = (place_among_peers[:, None] != np.arange(len(self.load))).astype(float)
        mean = others @ self.load / np.maximum(others.sum(axis=1, keepdims=True), 1)
        # Their profile is drawn from the same days as the row's own, so that the two err alike.
        residuals = mean - self.days.profile(np.where(known, mean, np.nan))
        any_seen = others @ self.seen > 0
        movement: Floats = np.clip(residuals, -_LARGEST_PEER_RESIDUAL, _LARGEST_PEER_RESIDUAL) * any_seen
        return movement


def _standardised(series: Floats, profile: Floats) -> Floats:
    """Complete, and in units of each row's usual residual from its profile."""
    known = ~np.isnan(series)
    whole = np.where(known, series, profile)
    usual_residual = np.abs(whole - profile).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    varies = usual_residual > 1e-6 * np.abs(whole).max(axis=1)  # by more than rounding
    standardised: Floats = whole / np.where(varies, usual_residual, np.inf)[:, None]
    return standardised


def _slope(residuals: Floats, movement: Floats) -> Floats:
    """(row, 1): of a regression of each row's residuals on its peers' movement."""
    cross = (residuals * movement).sum(axis=1, keepdims=True)
    own = (residuals**2).sum(axis=1, keepdims=True)
    theirs = (movement**2).sum(axis=1, keepdims=True)
    linked = cross > _LEAST_CORRELATION * np.sqrt(own * theirs)
    return np.where(linked, cross / (theirs + _SLOPE_PENALTY), 0)


def _bridged(residuals: Floats, known: Mask) -> Floats:
    """The residuals expected in the gaps of an AR(1) series, given those at both edges of each gap."""
    steps = known.shape[1]
    earlier, later = residuals[:, :-1] * known[:, 1:], residuals[:, 1:] * known[:, :-1]
    autocorrelation = 2 * (earlier * later).sum(axis=1) / ((earlier**2 + later**2).sum(axis=1) + TINY)
    row, step = np.nonzero(~known)
    left = latest_known(known)[row, step]
    right = steps - 1 - latest_known(known[:, ::-1])[row, -1 - step]
    fade = np.clip(autocorrelation, 0, _MOST_AUTOCORRELATION)[row]
    to_left = fade ** (step - left) * (left >= 0)  # the correlation with that edge, if there is one
    to_right = fade ** (right - step) * (right < steps)
    from_left = to_left * (1 - to_right**2) * residuals[row, left]
    from_right = to_right * (1 - to_left**2) * residuals[row, right % steps]
    bridge = np.zeros(known.shape)
    bridge[row, step] = (from_left + from_right) / (1 - (to_left * to_right) ** 2)
    return bridge


def _with_signs_of(readings: Floats, estimate: Floats) -> Floats:
    """A row that has only ever had one sign is not filled with the other."""
    low = np.where(np.nanmin(readings, axis=1, keepdims=True) >= 0, 0, -np.inf)
    high = np.where(np.nanmax(readings, axis=1, keepdims=True) <= 0, 0, np.inf)
    return np.clip(estimate, low, high)
