"""The four weeks before an origin, with the calendar and the weather taken out."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.methods.auto.hourly import HOURS, WINDOW_DAYS
from app.forecasting.methods.auto.hourly_grid import HourlyLoads
from app.forecasting.methods.auto.records import rows_of
from app.forecasting.methods.auto.response.covariates import Covariates
from app.forecasting.methods.auto.response.regression import LEVEL_DAYS
from app.forecasting.methods.auto.response.terms import Response, effects, holiday_degree

AGE = np.arange(WINDOW_DAYS, dtype=np.float32)[::-1]  # of each day in the window
_LEAST_SCALE = 0.003  # of the level
_LARGEST_LOAD = 1e4  # levels
_OUTLYING = 5  # usual residuals


@dataclass(frozen=True)
class Decomposition:
    """Some series, and the parts of them that their response explains."""

    loads: HourlyLoads
    calendar: Floats  # (series, version, hour): effects, as fractions of the level
    weather: Floats
    holiday: Floats  # (series, day): its degree
    day_off: Floats  # (series, hour): 1 on weekends and holidays
    has_drivers: bool

    @classmethod
    def of(cls, loads: HourlyLoads, response: Response, covariates: Covariates) -> Self:
        holiday = holiday_degree(response.extra_off, covariates)
        day_off = ((covariates.days.weekend > 0) | (holiday > 0.5)).astype(np.float32).repeat(HOURS, axis=1)
        calendar, weather = effects(response, covariates)
        return cls(loads, calendar, weather, holiday, day_off, len(covariates.weather) > 0)

    def of_series(self, rows: Ints | slice) -> "Decomposition":
        return replace(
            self,
            loads=rows_of(self.loads, rows),
            calendar=self.calendar[rows],
            weather=self.weather[rows],
            holiday=self.holiday[rows],
            day_off=self.day_off[rows],
        )


@dataclass(frozen=True)
class Origins:
    """Which forecasts to make, a row each: of which series, by which version of its response, from when."""

    series: Ints
    version: Ints
    hour: Ints


class ResidualWindow:
    """Arrays (row, day, hour) and profiles (row, hour), as fractions of the level.

    Its days start at the origin's time of day, so an hour of a day is also a lead within any later day.
    """

    def __init__(self, parts: Decomposition, origins: Origins) -> None:
        def cut(array: Floats, *index: Ints) -> Floats:
            windows = sliding_window_view(array, WINDOW_DAYS * HOURS, axis=-1)
            chosen: Floats = windows[origins.series, *index, origins.hour - WINDOW_DAYS * HOURS]
            return chosen.reshape(-1, WINDOW_DAYS, HOURS)

        self.load, self.weight = cut(parts.loads.load), cut(parts.loads.weight)
        self.day_off = cut(parts.day_off)
        lately = self.weight[:, -LEVEL_DAYS:]
        size = np.einsum("rdh,rdh->r", np.abs(self.load[:, -LEVEL_DAYS:]), lately) / lately.sum(axis=(1, 2))
        self.level: Floats = size[:, None]  # in the grid's unit
        self.load /= np.where(size > 1e-20, size, np.inf)[:, None, None]
        np.clip(self.load, -_LARGEST_LOAD, _LARGEST_LOAD, out=self.load)

        calendar, weather = cut(parts.calendar, origins.version), cut(parts.weather, origins.version)
        self.week_load = self._last_week(self.load)
        self.week_calendar, self.week_weather = self._last_week(calendar), self._last_week(weather)
        self.weather = weather - self.week_weather[:, None]
        self.yesterdays_effects = calendar[:, -1] - self.week_calendar + self.weather[:, -1]

        # What the response leaves unexplained, against last week's mean. Unmeasured hours fade to nothing.
        self.residuals = self.load - calendar - self.weather
        self.residuals -= (self.week_load - self.week_calendar)[:, None]
        self.residuals *= self.weight
        ranked = np.sort(self.residuals[:, -7:].swapaxes(1, 2))
        self.week_median = (ranked[..., 2] + ranked[..., 3] + ranked[..., 4]) / 3  # the middle three of seven
        self._tame_outliers()
        self.hourly_spread = self.mean(np.abs(self.residuals), AGE < LEVEL_DAYS)
        self.residual_scale: Floats = self.hourly_spread.mean(axis=1, keepdims=True) + _LEAST_SCALE

    def mean(self, weighted: Floats, by_age: Floats | Mask) -> Floats:
        """Over the days, of values that are already multiplied by `weight`."""
        by_age = by_age.astype(np.float32)
        return by_age @ weighted / (by_age @ self.weight)

    def _last_week(self, values: Floats) -> Floats:
        """Last week's mean day. Where last week has no reading, it is the mean of the filled values."""
        weight = self.weight[:, -7:]
        mean: Floats = np.einsum("rdh,rdh->rh", values[:, -7:], weight) / weight.sum(axis=1)
        return mean

    def _tame_outliers(self) -> None:
        """An outage or a freak before yesterday is over: it must not drag the week's mean with it."""
        deviation = self.residuals - self.week_median[:, None] * self.weight
        sizes, lately = np.abs(deviation), AGE < LEVEL_DAYS
        np.minimum(sizes, 2 * self.mean(sizes, lately)[:, None], out=sizes)
        usual = self.mean(sizes, lately)
        limit = (_OUTLYING / 2 * (usual + usual.mean(axis=1, keepdims=True)) + _LEAST_SCALE)[:, None]
        excess = deviation - np.maximum(np.minimum(deviation, limit), -limit)
        excess[:, -1] = 0
        drag = excess[:, -7:].sum(axis=1) / self.weight[:, -7:].sum(axis=1)
        self.residuals += drag[:, None] * self.weight - excess
        self.week_median += drag
        self.week_load -= drag
