"""A series' latest loads at many origins at once, with its response to calendar and weather taken out.

Everything is a fraction of the series' level at the origin, and a departure from last week's mean day.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.forecasting.arrays import Floats, Ints
from app.forecasting.methods.auto.hourly import HOURS, WINDOW_DAYS, trailing_mean
from app.forecasting.methods.auto.recent_load.window import Decomposition
from app.forecasting.methods.auto.response.regression import LEVEL_DAYS


class Lags:
    """Arrays are (series, origin, hour). A day starts at the origin's time of day."""

    def __init__(self, parts: Decomposition, origin_hours: Ints) -> None:
        self._origins = origin_hours
        self._load, self._weight = parts.loads.load, parts.loads.weight
        self._calendar, self._weather = parts.calendar[:, 0], parts.weather[:, 0]
        self.has_weather = parts.has_drivers
        self._effects = self._calendar + self._weather
        size, weight = (
            trailing_mean(array, LEVEL_DAYS * HOURS)[:, origin_hours - 1, None]
            for array in (np.abs(self._load) * self._weight, self._weight)
        )
        self.level: Floats = size / np.maximum(weight, 1e-9)  # in the grid's unit
        self._per_level = 1 / np.where(self.level > 1e-20, self.level, np.inf)
        self.week_load = self._mean_day(self._load, 7) * self._per_level
        self._week_calendar, self._week_weather = (
            self._mean_day(self._calendar, 7),
            self._mean_day(self._weather, 7),
        )
        self._week_effects = self._week_calendar + self._week_weather

    def residuals(self, days_ago: int) -> Floats:
        """What the response leaves unexplained on that day."""
        load = self._hours(self._load, -days_ago * HOURS) * self._per_level
        residuals: Floats = load - self.week_load - self.effects(days_ago)
        return residuals

    def effects(self, days_ago: int) -> Floats:
        return self._hours(self._effects, -days_ago * HOURS) - self._week_effects

    def mean_residuals(self, days: int = WINDOW_DAYS) -> Floats:
        """The mean day of the last `days`."""
        load = self._mean_day(self._load, days) * self._per_level - self.week_load
        mean: Floats = load - (self._mean_day(self._effects, days) - self._week_effects)
        return mean

    def effects_ahead(self, days: int) -> tuple[Floats, Floats]:
        """Of the calendar and of the weather, over the next `days`."""
        return (
            self._ahead(self._calendar, days) - np.tile(self._week_calendar, days),
            self._ahead(self._weather, days) - np.tile(self._week_weather, days),
        )

    def weather_around(self, days: int) -> Floats:
        """Its effect from the day before the origin to the day after the next `days`."""
        hours: Floats = np.concatenate(
            [self._hours(self._weather, -HOURS), self._ahead(self._weather, days + 1)], axis=-1
        )
        hours -= np.tile(self._week_weather, days + 2)
        return hours

    def outcomes(self, days: int) -> tuple[Floats, Floats]:
        """The loads of the next `days` and their weights. Only a training may ask."""
        return self._ahead(self._load, days) * self._per_level, self._ahead(self._weight, days)

    def _hours(self, series: Floats, offset: int, count: int = HOURS) -> Floats:
        hours: Floats = sliding_window_view(series, count, axis=1)[:, self._origins + offset]
        return hours

    def _ahead(self, series: Floats, days: int) -> Floats:
        return self._hours(np.pad(series, ((0, 0), (0, days * HOURS))), 0, days * HOURS)

    def _mean_day(self, series: Floats, days: int) -> Floats:
        """Of the days before each origin, leaving out unmeasured hours."""

        def trailing(values: Floats) -> Floats:
            by_hour = values.reshape(len(values), -1, HOURS).swapaxes(1, 2)
            return trailing_mean(by_hour, days).swapaxes(1, 2).reshape(values.shape)

        return self._hours(trailing(series * self._weight) / np.maximum(trailing(self._weight), 1e-9), -HOURS)


def last_hours(day: Floats, first: int, last: int = 1) -> Floats:
    """(series, origin): the mean from `first` to `last` hours before a day's end."""
    mean: Floats = day[..., HOURS - first : HOURS - last + 1].mean(axis=-1)
    return mean
