"""The terms of a series' response to the calendar and the weather, and their sum."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.methods.auto.hourly import in_sequence
from app.forecasting.methods.auto.response.covariates import SHORT_SPAN, Covariates
from app.forecasting.methods.auto.response.day_types import DayTypes
from app.forecasting.state import stored_as

# The knots for each span of a driver, on its scale from -2 to 2. Those at -0.01 and 0 are the two halves.
_RICH_KNOTS = (
    (-1, -0.01, 0, 0.6, 1.2),
    (-1, -0.4, -0.01, 0, 0.4, 0.8, 1.3),
    (-0.7, -0.01, 0, 0.6, 1.1),
    (-0.8, -0.01, 0, 0.5, 1),
    (-0.01, 0, 0.7),
)
_PLAIN_KNOTS = ((-1, -0.01, 0, 1), (-0.01, 0), (), (-0.01, 0), ())
_COLD_AND_HOT = (-0.01, 0.3)
_RICH_KINDS = 2  # the kinds of driver that matter most to a series get the rich knots, and interactions

# The effects to expect, as fractions of a series' level.
_DAY_OFF, _CALENDAR, _SEASONAL_DAY_OFF, _WEATHER, _WEATHER_INTERACTION = 0.15, 0.05, 0.02, 0.07, 0.03
_DAYS_FOR_WEEKDAYS, _DAYS_FOR_SEASONS = 56, 240
_FULL_HOLIDAY = 0.7  # a lesser one changes nothing on the weekly day of rest


@dataclass(frozen=True)
class Response:
    """Of some series. Its versions are fits on different days, and a stored model keeps one."""

    driver_mixes: Floats = field(metadata=stored_as("mixes"))  # (series, rank of the kind, driver)
    extra_off: Floats = field(metadata=stored_as("rest"))  # (series, occasion): beyond the calendar's word
    occasion_shapes: Floats = field(metadata=stored_as("shapes"))  # (series, hour of the day, occasion)
    coefficients: Floats  # (series, version, hour of the day, term)

    def version(self, version: int) -> "Response":
        return replace(self, coefficients=self.coefficients[:, [version]])


class Terms(NamedTuple):
    values: Floats  # (term, series, day) for the calendar, (term, series, hour of the day, day) for weather
    expected_size: float
    days_needed: int = 1  # of history, before they count in full: sooner, they would fit chance


class DayTerms(NamedTuple):
    day_off: Terms  # a weekend or a holiday
    weekdays: Terms
    holidays: Terms  # on a working day, and on a weekend


def holiday_degree(extra_off: Floats, covariates: Covariates) -> Floats:
    """How far each day (series, day) is a holiday, by the calendar and by the series' own past."""
    return covariates.days.off + covariates.on_occasions(extra_off)


def day_terms(holiday: Floats, days: DayTypes) -> DayTerms:
    """A holiday counts by its degree as the day of rest, so a first holiday is forecast as one."""
    weekend = days.weekend
    beyond_weekend = np.clip((holiday - weekend) / np.maximum(1 - weekend, 0.1), 0, 1)
    holiday = np.where(weekend < 1, beyond_weekend, holiday * (holiday > _FULL_HOLIDAY))
    is_weekday = (days.weekday == np.arange(7)[:, None])[:, None]
    is_day_of_rest = (np.arange(7) == days.weekday[weekend.argmax()])[:, None, None]
    return DayTerms(
        Terms((weekend + holiday * (1 - weekend))[None], _DAY_OFF),
        Terms(is_weekday * (1 - holiday) + is_day_of_rest * holiday, _CALENDAR, _DAYS_FOR_WEEKDAYS),
        Terms(np.stack([holiday * (weekend == 0), holiday * weekend]), _CALENDAR),
    )


def calendar_terms(holiday: Floats, days: DayTypes) -> list[Terms]:
    """The first term is the day off."""
    own = day_terms(holiday, days)
    day_off, weekday_holiday = own.day_off.values[0], own.holidays.values[0]
    beside = np.zeros((2, *holiday.shape), dtype=np.float32)  # the day after one, and the day before
    beside[0, :, 1:], beside[1, :, :-1] = weekday_holiday[:, :-1], weekday_holiday[:, 1:]
    every_series = np.ones_like(holiday)
    return [
        *own,
        Terms(np.concatenate([beside * day_off, beside * (1 - day_off)]), _CALENDAR),
        Terms(days.summer_time[None, None] * every_series, _CALENDAR),
        Terms(days.seasons[:, None] * every_series, _CALENDAR, _DAYS_FOR_SEASONS),
        Terms(days.seasons[:2, None] * day_off, _SEASONAL_DAY_OFF, _DAYS_FOR_SEASONS),
    ]


def weather_terms(driver_mixes: Floats, calendar: list[Terms], covariates: Covariates) -> list[Terms]:
    terms, day_off, yearly_waves = [], calendar[0].values[0], covariates.days.seasons[:2]
    for rank in range(driver_mixes.shape[1]):
        spans = np.tensordot(driver_mixes[:, rank], covariates.weather, axes=1).swapaxes(0, 1)
        all_knots = _RICH_KNOTS if rank < _RICH_KINDS else _PLAIN_KNOTS
        terms += [
            Terms(hinges(span, knots), _WEATHER)
            for span, knots in zip(spans, all_knots, strict=True)
            if knots
        ]
        if rank < _RICH_KINDS:
            sides = hinges(spans[SHORT_SPAN], _COLD_AND_HOT)
            terms.append(Terms(sides * day_off[:, None], _WEATHER_INTERACTION))
            terms += [Terms(sides * wave, _WEATHER_INTERACTION, _DAYS_FOR_SEASONS) for wave in yearly_waves]
    return terms


def hinges(values: Floats, knots: tuple[float, ...]) -> Floats:
    """(knot, ...): how far the values lie beyond each knot, seen from the middle."""
    beyond: Floats = values - np.array(knots, dtype=np.float32).reshape(-1, *[1] * values.ndim)
    beyond[: sum(knot < 0 for knot in knots)] *= -1
    np.maximum(beyond, 0, out=beyond)
    return beyond


def stacked(terms: list[Terms]) -> Floats:
    return np.concatenate([group.values for group in terms])


def effects(response: Response, covariates: Covariates) -> tuple[Floats, Floats]:
    """Of the calendar and of the weather (series, version, hour), as fractions of the series' level."""
    calendar = calendar_terms(holiday_degree(response.extra_off, covariates), covariates.days)
    by_day = stacked(calendar).swapaxes(0, 1)
    for_calendar, for_weather = np.split(response.coefficients, [by_day.shape[1]], axis=-1)
    of_calendar = for_calendar @ by_day[:, None]
    of_calendar += covariates.on_occasions(response.occasion_shapes)[:, None]
    of_weather = np.zeros_like(of_calendar)
    if weather := weather_terms(response.driver_mixes, calendar, covariates):
        of_weather = (for_weather.swapaxes(1, 2) @ stacked(weather).transpose(1, 2, 0, 3)).swapaxes(1, 2)
    return in_sequence(of_calendar), in_sequence(of_weather)
