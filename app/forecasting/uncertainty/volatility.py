"""What is known at an origin about how large the errors of a forecast from it will be."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints, Mask
from app.forecasting.cleaning.runs import by_day
from app.forecasting.contract import Inputs
from app.forecasting.prediction.point_forecast import REPLAYED_DAYS
from app.forecasting.rowwise import by_row

# Here a "day" of a daily or weekly grid is one step.
VOLATILITY_DAYS = 21
DAYS_READ = VOLATILITY_DAYS + 7  # each of those days is compared with the week before

# The predictors of an error's size, and how its logarithm is expected to follow each.
TIME_OF_DAY, VOLATILITY, LOAD, DEPARTURE, RECENT_ERROR, HOLIDAY = range(6)
EXPECTED_SLOPES = np.array([-0.5, -0.4, 0.4, 0.15, 0.35, 0.3])

MOST_LEADS_A_DAY = 48  # that errors are sampled at
_IDLE = 0.05  # of a node's mean volatility: hours like a solar site's night
_LARGEST_RATIO = 10  # of a forecast to its node's level, or of its departure to the volatility
_LEAST_LOAD_RATIO = 0.1  # a forecast of zero can still be wrong
_RECENT_ERROR_RANGE = (0.05, 20)  # over the volatility
_ERROR_MEMORY = 0.7  # the weight of a recent forecast's error, beside the next day's
_FADING_DAYS = 10  # a day this old counts 1/e as much towards the volatility
_PRIOR_VOLATILITY, _PRIOR_DAYS = 0.25, 0.5  # of its level: assumed until a node has shown its own
_LEAST_VOLATILITY, _LEAST_VOLATILITY_OF_LONG_STEPS = 0.001, 0.02  # of its level
_SMOOTHING_HOURS = 2


@dataclass(frozen=True)
class ErrorPredictors:
    volatility: Floats  # (node, lead): the usual error, at that time of day, of a forecast with no model
    idle: Mask  # (node, lead): times of day at which the node does not vary
    values: Floats  # (node, lead, predictor): logarithms of ratios; NaN where one is not known


@dataclass(frozen=True)
class RecentWeeks:
    """How some series behaved before an origin. Their days start at its time of day."""

    level: Floats  # (node, 1): mean size
    usual_day: Floats  # (node, step of the day)
    mean_volatility: Floats  # (node, 1)
    volatility: Floats  # (node, step of the day)

    def predictors(
        self, forecast: Floats, leads: Ints, holiday: Mask, recent_error: Floats
    ) -> ErrorPredictors:
        """For a forecast (node, lead) from that origin."""
        time = leads % self.volatility.shape[1]
        mean, volatility = self.mean_volatility, self.volatility[:, time]
        departure = np.abs(forecast - self.usual_day[:, time])
        ratios = np.empty((*forecast.shape, len(EXPECTED_SLOPES)), np.float32)
        ratios[..., TIME_OF_DAY] = np.maximum(volatility / mean, _IDLE)
        ratios[..., VOLATILITY] = mean / self.level
        ratios[..., LOAD] = np.minimum(np.abs(forecast) / self.level, _LARGEST_RATIO) + _LEAST_LOAD_RATIO
        ratios[..., DEPARTURE] = np.minimum(departure / mean, _LARGEST_RATIO) + 1
        ratios[..., RECENT_ERROR] = np.clip(recent_error[:, None] / mean, *_RECENT_ERROR_RANGE)
        ratios[..., HOLIDAY] = np.exp(holiday)
        idle = volatility < _IDLE * mean
        # Where a node never varies, any departure that the model expects is likely to be its error.
        volatility = np.where(idle, np.maximum(volatility, 2 * departure), volatility)
        return ErrorPredictors(volatility, idle, np.log(ratios))


def latest_weeks(values: Floats, observed: Mask, per_day: int) -> RecentWeeks:
    """Before the end of some cleaned series."""
    read = slice(-DAYS_READ * per_day, None)
    return by_row(_latest_weeks, values[:, read], observed[:, read], per_day=per_day)


def _latest_weeks(values: Floats, observed: Mask, per_day: int) -> RecentWeeks:
    return ErrorHistory(values, observed, per_day).weeks_before(values.shape[1])


class ErrorHistory:
    """Cleaned series, and the errors that a naive forecast of them has made."""

    def __init__(self, values: Floats, observed: Mask, per_day: int) -> None:
        self.values, self.observed, self.per_day = values, observed, per_day

    @cached_property
    def _scorable(self) -> Floats:
        scorable = self.observed.astype(np.float32)
        scorable[:, : self.per_day] = 0
        scorable[:, self.per_day :] *= self.observed[:, : -self.per_day]
        return scorable

    @cached_property
    def _naive_errors(self) -> Floats:
        values, per_day, week = self.values, self.per_day, 7 * self.per_day
        errors = np.zeros(values.shape, np.float32)
        errors[:, per_day:] = np.abs(values[:, per_day:] - values[:, :-per_day])
        if per_day > 1:
            yesterday_and_last_week = (values[:, week - per_day : -per_day] + values[:, :-week]) / 2
            errors[:, week:] = np.abs(values[:, week:] - yesterday_and_last_week)
        errors *= self._scorable
        return errors

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        return cls(inputs.load, inputs.observed, inputs.calendar.clock.per_day)

    def errors(self, origins: Ints, forecasts: Floats, leads: Ints) -> Floats:
        """Reading less forecast (origin, node, lead); NaN where nothing sound was read."""
        steps = origins[:, None] + leads
        inside = np.minimum(steps, self.values.shape[1] - 1)
        read = self.observed[:, inside] & (steps == inside)
        return np.where(read, self.values[:, inside], np.nan).transpose(1, 0, 2) - forecasts

    def first_day_errors(self, origins: Ints, forecasts: Floats) -> Floats:
        """(origin, node): mean absolute error over the first day; NaN if under half of it was read."""
        leads = np.arange(0, min(self.per_day, forecasts.shape[2]), max(self.per_day // MOST_LEADS_A_DAY, 1))
        errors = np.abs(self.errors(origins, forecasts[:, :, leads], leads))
        count, summed = (~np.isnan(errors)).sum(axis=2), np.fmax(errors, 0).sum(axis=2)  # NaN counts as 0
        return np.where(2 * count >= len(leads), summed / np.maximum(count, 1), np.nan)

    def recent_error(self, origin: int, origins: Ints, first_day_errors: Floats) -> Floats:
        """(node): the error of the last few forecasts whose first day was over by the origin."""
        age = (origin - origins) / self.per_day
        weights = np.where((age >= 1) & (age < REPLAYED_DAYS + 1), _ERROR_MEMORY**age, 0)
        total = weights @ ~np.isnan(first_day_errors)
        return np.where(total > 0, weights @ np.nan_to_num(first_day_errors) / (total + 1e-30), np.nan)

    def weeks_before(self, origin: int) -> RecentWeeks:
        window = slice(max(origin - VOLATILITY_DAYS * self.per_day, 0), origin)
        values = self._by_day(self.values[:, window])
        by_age = np.exp(np.arange(-values.shape[1], 0) / _FADING_DAYS, dtype=np.float32)
        latest_days = by_age**3
        usual_day = latest_days @ values / latest_days.sum()
        level = np.abs(usual_day).mean(axis=1, keepdims=True) + 1e-30

        sums = by_age @ self._by_day(self._naive_errors[:, window]) @ _smoother(self.per_day)
        counts = by_age @ self._by_day(self._scorable[:, window]) @ _smoother(self.per_day)
        days = counts.mean(axis=1, keepdims=True)
        prior_days = np.maximum(_PRIOR_DAYS - days, 0)
        mean = (sums.mean(axis=1, keepdims=True) + prior_days * level * _PRIOR_VOLATILITY) / (
            days + prior_days
        )
        least = level * (_LEAST_VOLATILITY if self.per_day > 1 else _LEAST_VOLATILITY_OF_LONG_STEPS)
        mean = np.maximum(mean, least)

        lacking = np.maximum(1 - counts, 0)
        by_time = (sums + lacking * mean) / (counts + lacking)
        return RecentWeeks(level + mean, usual_day, mean, np.where(mean <= least, mean, by_time))

    def _by_day(self, window: Floats) -> Floats:
        if window.shape[1] < self.per_day:
            window = np.pad(window, ((0, 0), (self.per_day - window.shape[1], 0)), mode="edge")
        return by_day(window, self.per_day)


def holiday_steps(inputs: Inputs) -> Mask:
    """Which of the inputs' times fall on a holiday. A week is never one."""
    clock = inputs.calendar.clock
    return inputs.calendar.is_holiday(clock.local(inputs.times) // DAY) & (clock.step <= DAY)


@lru_cache
def _smoother(per_day: int) -> Floats:
    """Averages each time of day with the hour or so on either side."""
    steps_apart = np.abs(np.arange(per_day)[:, None] - np.arange(per_day))
    hours_apart = np.minimum(steps_apart, per_day - steps_apart) * 24 / per_day
    weights = np.maximum(1 - hours_apart / _SMOOTHING_HOURS, 0)
    smoother: Floats = (weights / weights.sum(axis=0)).astype(np.float32)
    return smoother
