"""What the window before an origin says about each later hour.

Stored models know the features by their order.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.methods.auto.hourly import HOURS, SOME_READING, WINDOW_DAYS, bell_over_day
from app.forecasting.methods.auto.recent_load.context import context_of
from app.forecasting.methods.auto.recent_load.window import AGE, Decomposition, Origins, ResidualWindow

_SLOW_FADE, _FAST_FADE = 0.9**AGE, 0.7**AGE
_LARGEST_FEATURE = 12  # residual scales: a larger one is a fault or a freak
_PRIOR_LIKE_DAYS, _PRIOR_WEEKS = 0.3, 0.5  # of no residual, so that a lone day is not taken at its word
_LEAST_SPREAD = 0.2  # residual scales
_USUAL_HOUR_TO_HOUR, _USUAL_OVER_SIX_HOURS = 0.6, 0.3  # autocorrelations of residuals
_OUTLYING = 3  # residual scales
_GAIN_PRIOR_DAYS, _GAIN_PRIOR_NOISE = 3, 0.1  # that hold the weather's gain at its fitted value

_BELL = bell_over_day(1.5)
_BLUR = (_BELL / _BELL.sum(axis=0)).astype(np.float32)
_SAME_HOUR = np.eye(HOURS, dtype=np.float32)
_NEIGHBOURS_LESS_SELF = (np.roll(_SAME_HOUR, 1, axis=0) + np.roll(_SAME_HOUR, -1, axis=0)) / 2 - _SAME_HOUR
# The spans of hours that end a day, and the weights (hour, span) that give their means.
_SPANS = ("last", "second last", "4 h", "10 h", "24 h")
_HOURS_AGO = np.arange(HOURS)[::-1, None]
_IN_SPAN = np.hstack([np.equal(_HOURS_AGO, [0, 1]), np.less(_HOURS_AGO, [4, 10, 24])])
_SPAN_MEANS = (_IN_SPAN / _IN_SPAN.sum(axis=0)).astype(np.float32)


@dataclass(frozen=True)
class Features:
    """A forecast is `baseline + error_scale * (weights . values)`, with weights by lead and context."""

    names: list[str]
    values: Floats  # (feature, row, lead), in error scales
    context: Floats  # (fact, row, lead)
    last_week: Floats  # (row, lead): last week's mean at that hour
    baseline: Floats  # (row, lead): that, moved by the calendar and the weather
    error_scale: Floats  # (row, 1): how far the series usually strays from that
    level: Floats  # (row, 1): its mean size
    low: Floats  # (row, 1): a series that keeps to one side of zero is forecast on that side
    high: Floats

    def __getitem__(self, name: str) -> Floats:
        feature: Floats = self.values[self.names.index(name)]
        return feature


def features_of(parts: Decomposition, origins: Origins, leads: Ints) -> Features:
    """`leads` are (row, lead) or (1, lead), in hours."""
    window = ResidualWindow(parts, origins)
    same_hour = np.arange(len(origins.hour))[:, None] * HOURS + leads % HOURS  # indexes a profile
    series, version, hours = origins.series[:, None], origins.version[:, None], origins.hour[:, None] + leads
    calendar = parts.calendar[series, version, hours] - window.week_calendar.take(same_hour)
    weather = parts.weather[series, version, hours] - window.week_weather.take(same_hour)
    baseline = window.week_load.take(same_hour) + calendar + weather
    spread = window.hourly_spread.take(same_hour)
    features = (
        {name: profile.take(same_hour) for name, profile in _same_hour(window).items()}
        | _same_kind_of_day(window, same_hour, leads, parts.day_off[series, hours])
        | _latest_hours(window, spread)
        | _persistence(window)
        | _weather_gain(window, same_hour, weather)
        | {"calendar": calendar, "weather": weather, "spread": spread}
    )
    values = _stacked(list(features.values()), baseline.shape)
    values /= window.residual_scale
    return Features(
        names=list(features),
        values=np.clip(values, -_LARGEST_FEATURE, _LARGEST_FEATURE, out=values),
        context=_stacked(context_of(parts, origins, leads, window, baseline), baseline.shape),
        last_week=window.week_load.take(same_hour) * window.level,
        baseline=baseline * window.level,
        error_scale=window.residual_scale * window.level,
        level=window.level,
        low=np.where(window.load.min(axis=(1, 2)) >= 0, 0, -np.inf).astype(np.float32)[:, None],
        high=np.where(window.load.max(axis=(1, 2)) <= 0, 0, np.inf).astype(np.float32)[:, None],
    )


def _same_hour(window: ResidualWindow) -> dict[str, Floats]:
    """Profiles (row, hour), from the same hour on earlier days."""
    residuals = window.residuals
    month = window.mean(residuals, AGE < WINDOW_DAYS)
    fortnight = (window.load[:, -14:] - window.week_load[:, None]) * (window.weight[:, -14:] > SOME_READING)
    ranked = np.sort(fortnight.swapaxes(1, 2))
    return {
        "yesterday": residuals[:, -1],
        "yesterday, blurred": residuals[:, -1] @ _BLUR,
        "day before, blurred": residuals[:, -2] @ _BLUR,
        "last days": window.mean(residuals, _FAST_FADE),
        "month": month,
        "month, blurred": month @ _BLUR,
        "week's median": window.week_median,
        "fortnight's lower quartile": (ranked[..., 2] + ranked[..., 3] + ranked[..., 4]) / 3,
        "fortnight's median": (ranked[..., 5] + ranked[..., 6] + ranked[..., 7] + ranked[..., 8]) / 4,
        "neighbouring hours": window.week_load @ _NEIGHBOURS_LESS_SELF,
        "yesterday's effects": window.yesterdays_effects,
    }


def _same_kind_of_day(
    window: ResidualWindow, same_hour: Ints, leads: Ints, is_day_off: Floats
) -> dict[str, Floats]:
    residuals, weight, rows = window.residuals, window.weight, len(window.residuals)
    off_sum, off_count = _SLOW_FADE @ (residuals * window.day_off), _SLOW_FADE @ (weight * window.day_off)
    days_off = off_sum / (off_count + _PRIOR_LIKE_DAYS)
    working_days = (_SLOW_FADE @ residuals - off_sum) / (_SLOW_FADE @ weight - off_count + _PRIOR_LIKE_DAYS)

    week = 7 * HOURS
    by_week = (rows, WINDOW_DAYS // 7, week)
    mean_week = residuals.reshape(by_week).sum(axis=1) / (weight.reshape(by_week).sum(axis=1) + _PRIOR_WEEKS)
    same_hour_of_week = np.arange(rows)[:, None] * week + leads % week
    return {
        "like days": np.where(is_day_off, days_off.take(same_hour), working_days.take(same_hour)),
        "last week": residuals[:, -7:].take(same_hour_of_week),
        "same weekdays": mean_week.take(same_hour_of_week),
    }


def _latest_hours(window: ResidualWindow, spread: Floats) -> dict[str, Floats]:
    """A relative residual is scaled from the spread of its own hour to that of the hour to forecast."""
    residuals = window.residuals
    relative = residuals[:, -1] / (window.hourly_spread + _LEAST_SPREAD * window.residual_scale)
    relative_means = _span_means("relative residual", relative, "last", "4 h", "10 h", "24 h")
    return (
        _span_means("residual", residuals[:, -1], *_SPANS)
        | _span_means("residual a day earlier", residuals[:, -2], "last", "4 h", "24 h")
        | _span_means("residual a week earlier", residuals[:, -8], "4 h")
        | _span_means("effects", window.yesterdays_effects, "last", "24 h")
        | {name: mean * spread for name, mean in relative_means.items()}
        | {"month's level": window.mean(residuals, AGE < WINDOW_DAYS).mean(axis=1, keepdims=True)}
    )


def _span_means(name: str, day: Floats, *spans: str) -> dict[str, Floats]:
    means = day @ _SPAN_MEANS
    return {f"{name}, {span}": means[:, _SPANS.index(span), None] for span in spans}


def _persistence(window: ResidualWindow) -> dict[str, Floats]:
    """The newest residuals again, scaled by how much longer than most this series' have lately lasted."""
    line = window.residuals.reshape(len(window.residuals), -1) / window.residual_scale
    line = np.clip(line, -_OUTLYING, _OUTLYING)
    squares = np.einsum("rt,rt->r", line, line) + HOURS

    def autocorrelation(hours: int) -> Floats:
        correlation: Floats = np.einsum("rt,rt->r", line[:, hours:], line[:, :-hours]) / squares
        return correlation[:, None]

    last, four_hours = _span_means("", window.residuals[:, -1], "last", "4 h").values()
    return {
        "lasting residual, last": (autocorrelation(1) - _USUAL_HOUR_TO_HOUR) * last,
        "lasting residual, 4 h": (autocorrelation(6) - _USUAL_OVER_SIX_HOURS) * four_hours,
    }


def _weather_gain(window: ResidualWindow, same_hour: Ints, weather: Floats) -> dict[str, Floats]:
    """Lately the weather may have mattered more or less than was fitted, as when panels are added."""
    effect, count = window.weather * window.weight, _SLOW_FADE @ window.weight + 1e-3
    mean_effect = _SLOW_FADE @ effect / count
    covariance = _SLOW_FADE @ (effect * window.residuals) - mean_effect * (_SLOW_FADE @ window.residuals)
    variance = np.maximum(_SLOW_FADE @ (effect * effect) - mean_effect**2 * count, 0)

    noise = window.residual_scale**2
    hourly_variance = (variance + _GAIN_PRIOR_DAYS * window.hourly_spread**2) @ _BLUR
    by_hour = (covariance @ _BLUR) / (hourly_variance + _GAIN_PRIOR_NOISE * noise)
    overall = covariance.mean(axis=1, keepdims=True) / (variance.mean(axis=1, keepdims=True) + noise)
    unusual = weather - mean_effect.take(same_hour)
    return {"weather gain, by hour": by_hour.take(same_hour) * unusual, "weather gain": overall * unusual}


def _stacked(arrays: list[Floats], shape: tuple[int, ...]) -> Floats:
    stack = np.empty((len(arrays), *shape), dtype=np.float32)
    for layer, array in zip(stack, arrays, strict=True):
        layer[:] = array
    return stack
