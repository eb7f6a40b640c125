"""A driver's past forecasts and their errors, by the hour, and the features that they give a new one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.forecasting.arrays import HOUR, Floats, Instants, Ints
from app.forecasting.driver_forecasts.skill import Baseline
from app.forecasting.inputs.issues import Issues

LONG_DAYS, SHORT_DAYS, LAST_DAY = 14, 4, 0.7  # the memories of the running means
NEARBY_HOURS = (1, 3, 6)  # on either side: they undo a forecast's noise, and its running early or late
MARGIN_HOURS = max(NEARBY_HOURS)
_DOUBT_DAYS = (
    0.3  # for each day of a running mean's memory: with fewer days than about twice these, it is shrunk
)
_NEWEST_FADES_HOURS = (4, 18)
_SAME_ISSUE_HOURS = 6
_AS_TRAINED_DAYS = 14  # the errors' size in training counts as so many recent days
_LARGEST_RATIO = 8
_QUIET = 0.5  # of the mean variation: in quieter hours, like irradiance's night, corrections fade out


@dataclass(frozen=True)
class Outlooks:
    """Forecasts of runs of hours (origin, hour), each as it looked from its origin."""

    origins: Ints  # (origin, 1) or (origin, hour): the first hour whose error was not yet known
    hours: Ints
    values: Floats  # NaN where there is none
    issued: Instants

    @property
    def leads(self) -> Floats:
        """Hours from each value's issue to its end."""
        return self.hours + 1 - self.issued / HOUR


@dataclass(frozen=True)
class TrackRecord:
    """Series over whole UTC days. NaN is missing."""

    baseline: Baseline
    first: int  # hour
    forecasts: Floats  # the last one of each hour
    issued: Instants
    observed: Floats

    @classmethod
    def of(cls, issues: Issues, baseline: Baseline, hours: Ints, origin: int) -> Self:
        forecasts, issued = issues.forecast(hours)
        forecasts = within(forecasts, baseline.limits)
        observed = within(issues.observed(hours, origin), baseline.limits)
        if baseline.forecasts_only:
            observed = np.where(np.isnan(observed) & ((hours + 1) * HOUR <= origin), forecasts, observed)
        return cls(baseline, int(hours[0]), forecasts, issued, observed)

    def present_outlook(self, hours: Ints, origin: int) -> Outlooks:
        """The newest forecasts. Those of past hours that nobody observed are seen from their own start."""
        last_observed = self.first + int(np.flatnonzero(~np.isnan(self.observed)).max(initial=0))
        run = hours[None]
        origins = np.minimum(run, max(origin // HOUR, last_observed + 1))
        return Outlooks(origins, run, self.forecasts[run - self.first], self.issued[run - self.first])

    @cached_property
    def errors(self) -> Floats:
        """Beyond the usual one at that hour of the day."""
        errors: Floats = (
            self.observed - self.forecasts - np.resize(self.baseline.mean_error, len(self.observed))
        )
        return errors

    @cached_property
    def drift(self) -> Floats:
        """The mean of those errors over the weeks up to each hour."""
        return _over_last_day(_same_hour_mean(self.errors, LONG_DAYS))

    @cached_property
    def surprises(self) -> Floats:
        """The errors, less those of the weeks before at the same hour."""
        surprises: Floats = self.errors - np.append(np.zeros(24), self._recent_errors[0][:-24])
        return surprises

    def widening(self) -> float:
        """How much larger than in training the errors of the last weeks have been."""
        latest = self.surprises[~np.isnan(self.surprises)][-24 * 2 * LONG_DAYS :]
        ratios = np.minimum((latest / max(self.baseline.error_size, 1e-30)) ** 2, _LARGEST_RATIO**2)
        return float(np.sqrt((ratios.sum() / 24 + _AS_TRAINED_DAYS) / (len(ratios) / 24 + _AS_TRAINED_DAYS)))

    def bias(self, outlooks: Outlooks) -> Floats:
        """The part of a correction that needs no fit."""
        usual = self.baseline.mean_error[outlooks.hours % 24] + self.shift(outlooks)
        recent = self._recent_errors[0][self._same_hour(outlooks)]
        bias: Floats = self.activity(outlooks) * usual + self.baseline.trust_in_recent_error * recent
        return bias

    def shift(self, outlooks: Outlooks) -> Floats:
        """The drift that chance does not explain, as when the provider has changed its model."""
        drift, ordinary = self.drift[self._last_hour(outlooks)], self.baseline.ordinary_drift
        shift: Floats = drift - np.clip(drift, -ordinary, ordinary)
        return shift

    def anomaly(self, outlooks: Outlooks) -> Floats:
        """How far each forecast lies from those of the last weeks, at its hour of the day, in errors."""
        level = outlooks.values - self.baseline.mean_forecast[outlooks.hours % 24]
        departure = level - self._recent_levels[0][self._same_hour(outlooks)]
        return np.nan_to_num(departure) / max(self.baseline.error_size, 1e-30)

    def activity(self, outlooks: Outlooks) -> Floats:
        """From 0 to 1: whether the driver has varied at that hour of the day lately."""
        activity: Floats = self._activity[self._same_hour(outlooks)]
        return activity

    def features(self, outlooks: Outlooks, other_anomalies: Sequence[Floats]) -> Floats:
        """(origin, hour, feature), all in the driver's unit."""
        same_hour, last_hour = self._same_hour(outlooks), self._last_hour(outlooks)
        active, shift = self.activity(outlooks), self.shift(outlooks)
        angle = 2 * np.pi * (outlooks.hours % 24) / 24
        waves = [wave(cycles * angle) for cycles in (1, 2) for wave in (np.cos, np.sin)]
        level = outlooks.values - self.baseline.mean_forecast[outlooks.hours % 24] + shift
        anomaly = self.anomaly(outlooks) * self.baseline.error_size

        by_hour = [errors[same_hour] - active * shift for errors in self._recent_errors]
        by_day = [self.drift[last_hour] - shift, self._last_days_error[last_hour] - shift]
        steady: list[Floats] = [
            self.baseline.error_size * term
            for term in (np.ones(angle.shape), np.clip(outlooks.leads / 24, 0, 8), *waves)
        ]
        features = [
            *by_hour,
            *(active * feature for feature in (*by_day, *self._newest_error(outlooks, shift), *steady)),
            *(active * feature for feature in (level, level * waves[0], level * waves[1])),
            *(anomaly, anomaly * waves[0], anomaly * waves[1]),
            *(level - shift - recent[same_hour] for recent in self._recent_levels[1:]),
            *(active * _change(outlooks.values, side * hours) for hours in NEARBY_HOURS for side in (-1, 1)),
            *(active * self.baseline.error_size * other for other in other_anomalies),
        ]
        return np.stack(np.broadcast_arrays(*features), axis=-1)

    def _newest_error(self, outlooks: Outlooks, shift: Floats) -> list[Floats]:
        """It fades with time, and says most about the issue that made it."""
        checked = np.where(np.isnan(self.errors), 0, np.arange(len(self.errors)))
        newest = np.maximum.accumulate(checked)[self._last_hour(outlooks)]
        error, age = np.nan_to_num(self.errors[newest] - shift), np.abs(outlooks.hours - self.first - newest)
        faded = [error * np.exp(-age / hours) for hours in _NEWEST_FADES_HOURS]
        issues_apart = np.abs(outlooks.issued - self.issued[newest]) / HOUR
        return [*faded, faded[-1] * np.exp(-issues_apart / _SAME_ISSUE_HOURS)]

    def _last_hour(self, outlooks: Outlooks) -> Ints:
        return outlooks.origins - 1 - self.first

    def _same_hour(self, outlooks: Outlooks) -> Ints:
        """The last hour before the origin at the same time of day."""
        return outlooks.origins - 24 + (outlooks.hours - outlooks.origins) % 24 - self.first

    @cached_property
    def _recent_errors(self) -> list[Floats]:
        return [_same_hour_mean(self.errors, days) for days in (LONG_DAYS, SHORT_DAYS, LAST_DAY)]

    @cached_property
    def _last_days_error(self) -> Floats:
        return _over_last_day(self._recent_errors[-1])

    @cached_property
    def _recent_levels(self) -> list[Floats]:
        """Where no forecast is stored, the observation less the usual error stands in."""
        count = len(self.forecasts)
        stand_in = self.observed - np.resize(self.baseline.mean_error, count)
        levels = np.where(np.isnan(self.forecasts), stand_in, self.forecasts)
        levels -= np.resize(self.baseline.mean_forecast, count)
        return [_same_hour_mean(levels, days, doubt=0.01) for days in (LONG_DAYS, SHORT_DAYS, LAST_DAY)]

    @cached_property
    def _activity(self) -> Floats:
        values = np.where(np.isnan(self.observed), self.forecasts, self.observed)
        changes = np.abs(values - np.append(np.full(24, np.nan), values[:-24]))
        variation = _same_hour_mean(changes, LONG_DAYS)
        usual = _QUIET * _over_last_day(variation)
        activity: Floats = np.minimum(
            np.divide(variation, usual, out=np.ones(len(usual)), where=usual > 0), 1
        )
        return activity


def whole_days(start: int, end: int) -> Ints:
    """The hours of the UTC days that hold two instants, and of the day before."""
    return np.arange((start // HOUR // 24 - 1) * 24, (end // HOUR // 24 + 1) * 24)


def within(values: Floats, limits: Floats) -> Floats:
    return np.where((values >= limits[0]) & (values <= limits[1]), values, np.nan)


def _same_hour_mean(series: Floats, days: float, doubt: float = _DOUBT_DAYS) -> Floats:
    """A running mean over the same hour of each day up to this one, drawn towards zero while days are few."""
    by_day = series.reshape(-1, 24)
    sums = np.stack([np.nan_to_num(by_day), ~np.isnan(by_day)], axis=1)
    keep = np.exp(-1 / days)
    for day in range(1, len(sums)):
        sums[day] += keep * sums[day - 1]
    means: Floats = sums[:, 0] / np.maximum(sums[:, 1], doubt * days + sums[:, 1] / 2)
    by_hour: Floats = means.reshape(-1)
    return by_hour


def _over_last_day(series: Floats) -> Floats:
    means: Floats = np.convolve(series, np.full(24, 1 / 24))[: len(series)].astype(float)
    return means


def _change(values: Floats, hours: int) -> Floats:
    """To the value so many hours later in each run; none where there is no such value."""
    columns = np.clip(np.arange(values.shape[1]) + hours, 0, values.shape[1] - 1)
    return np.nan_to_num(values[:, columns] - values)
