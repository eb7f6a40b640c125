"""What is known at an origin about how wrong a forecast from it may be."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.runs import by_day

WINDOW = 21  # days of a load grid, or steps of a daily or weekly one
RECENT = 3  # earlier forecasts, a day apart, whose errors are followed
# The signs of a large error, and how the scale is expected to follow each.
TIME_OF_DAY, VOLATILITY, LOAD, DEPARTURE, RECENT_ERROR, HOLIDAY = range(6)
EXPECTED_SLOPES = np.array([-0.5, -0.4, 0.4, 0.15, 0.35, 0.3])
_IDLE = 0.05  # of a node's mean volatility: hours like a solar site's night


@dataclass(frozen=True)
class Evidence:
    volatility: Floats  # (node, lead): the usual error, at that time of day, of a forecast with no model
    idle: Mask  # (node, lead): times of day at which the node does not vary
    signs: Floats  # (node, lead, sign): logarithms of ratios; NaN where one is not known


class History:
    """Cleaned series, and how far each reading was from the days before it."""

    def __init__(self, values: Floats, observed: Mask, per_day: int) -> None:
        self.values, self.observed, self.per_day = values, observed, per_day
        week = 7 * per_day
        self.surprise = np.zeros(values.shape, np.float32)
        self.surprise[:, per_day:] = np.abs(values[:, per_day:] - values[:, :-per_day])
        if per_day > 1:
            expected = (values[:, week - per_day : -per_day] + values[:, :-week]) / 2
            self.surprise[:, week:] = np.abs(values[:, week:] - expected)
        self.telling = observed.astype(np.float32)
        self.telling[:, :per_day] = 0
        self.telling[:, per_day:] *= observed[:, :-per_day]
        self.surprise *= self.telling

    def errors(self, origins: Ints, forecasts: Floats, leads: Ints) -> Floats:
        """Reading less forecast (origin, node, lead); NaN where nothing sound was read."""
        steps = origins[:, None] + leads
        inside = np.minimum(steps, self.values.shape[1] - 1)
        seen = self.observed[:, inside] & (steps == inside)
        return np.where(seen, self.values[:, inside], np.nan).transpose(1, 0, 2) - forecasts

    def first_day_errors(self, origins: Ints, forecasts: Floats) -> Floats:
        """(origin, node): mean absolute error over the first day; NaN if under half of it was read."""
        leads = np.arange(0, min(self.per_day, forecasts.shape[2]), max(self.per_day // 48, 1))
        errors = np.abs(self.errors(origins, forecasts[:, :, leads], leads))
        count = (~np.isnan(errors)).sum(axis=2)
        return np.where(2 * count >= len(leads), np.nansum(errors, axis=2) / np.maximum(count, 1), np.nan)

    def recent_error(self, origin: int, origins: Ints, first_day_errors: Floats) -> Floats:
        """(node): the error of the last few forecasts whose first day was over by the origin."""
        age = (origin - origins) / self.per_day
        weights = np.where((age >= 1) & (age < RECENT + 1), 0.7**age, 0)
        total = weights @ ~np.isnan(first_day_errors)
        return np.where(total > 0, weights @ np.nan_to_num(first_day_errors) / (total + 1e-30), np.nan)

    def evidence(
        self, origin: int, forecast: Floats, leads: Ints, holiday: Mask, recent_error: Floats
    ) -> Evidence:
        """For a forecast (node, lead) that was made at `origin`."""
        level, usual, mean, by_time = self._habits(origin)
        time = leads % self.per_day
        level, mean, volatility = level[:, None], mean[:, None], by_time[:, time]
        departure = np.abs(forecast - usual[:, time])
        signs = np.empty((*forecast.shape, len(EXPECTED_SLOPES)), np.float32)
        signs[..., TIME_OF_DAY] = np.maximum(volatility / mean, _IDLE)
        signs[..., VOLATILITY] = mean / level
        signs[..., LOAD] = np.minimum(np.abs(forecast) / level, 10) + 0.1
        signs[..., DEPARTURE] = np.minimum(departure / mean, 10) + 1
        signs[..., RECENT_ERROR] = np.clip(recent_error[:, None] / mean, 0.05, 20)
        signs[..., HOLIDAY] = np.exp(holiday)
        idle = volatility < _IDLE * mean
        return Evidence(
            np.where(idle, np.maximum(volatility, 2 * departure), volatility), idle, np.log(signs)
        )

    def _habits(self, origin: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Mean size (node), usual day (node, step), and volatility overall and by step of the day."""
        window = slice(max(origin - WINDOW * self.per_day, 0), origin)
        values, surprise, telling = (
            self._days(a[:, window]) for a in (self.values, self.surprise, self.telling)
        )
        weights = np.exp(np.arange(-values.shape[1], 0) / 10, dtype=np.float32)
        usual = weights**3 @ values / (weights**3).sum()
        level = np.abs(usual).mean(axis=1) + 1e-30
        sums, counts = (weights @ days @ _smoother(self.per_day) for days in (surprise, telling))
        # Until a node has shown its ways, it is taken to vary by a quarter of its size.
        seen = counts.mean(axis=1)
        doubt = np.maximum(0.5 - seen, 0)
        mean = (sums.mean(axis=1) + doubt * level / 4) / (seen + doubt)
        least = level * (0.001 if self.per_day > 1 else 0.02)
        mean = np.maximum(mean, least)
        doubt = np.maximum(1 - counts, 0)
        by_time = (sums + doubt * mean[:, None]) / (counts + doubt)
        flat = (mean <= least)[:, None]
        return level + mean, usual, mean, np.where(flat, mean[:, None], by_time)

    def _days(self, window: Floats) -> Floats:
        if window.shape[1] < self.per_day:
            window = np.pad(window, ((0, 0), (self.per_day - window.shape[1], 0)), mode="edge")
        return by_day(window, self.per_day)


@lru_cache
def _smoother(per_day: int) -> Floats:
    """Averages each time of day with the hour or so on either side."""
    apart = np.abs(np.arange(per_day)[:, None] - np.arange(per_day))
    weights = np.maximum(1 - np.minimum(apart, per_day - apart) * 24 / per_day / 2, 0)
    smoother: Floats = (weights / weights.sum(axis=0)).astype(np.float32)
    return smoother
