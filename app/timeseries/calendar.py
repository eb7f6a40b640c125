"""Which days are days off, and the calendar facts of any run of intervals."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from app.timeseries.arrays import DAY, Instants, Ints, Mask
from app.timeseries.clock import EPOCH, Clock, date_of, weekday_of

if TYPE_CHECKING:
    from holidays import HolidayBase

_PARTLY_KEPT = ("optional", "bank", "government", "de_facto", "half_day")  # categories of `holidays`
_PARTLY_KEPT_SHARE = 0.4
_SATURDAY_AND_SUNDAY = (5, 6)
_UNDER_LATEST_RULES = date(2099, 1, 5)  # a Monday after every change of weekend that `holidays` knows


class Occasion(NamedTuple):
    name: str
    share: float  # roughly, of the people who have the day off; above a half it is a holiday


@dataclass(frozen=True)
class LocalTime:
    """One entry per interval."""

    day: Ints  # local days since 1970
    second: Ints  # of the day, on the wall clock
    weekday: Ints  # Monday is 0
    month: Ints  # January is 1
    holiday: Mask
    summer_time: Mask


@dataclass(frozen=True)
class Calendar:
    clock: Clock
    holidays: str | None = None  # "BR", or with a subdivision "BR-SP"
    special_days: tuple[date, ...] = ()  # the grid's own days off
    # The country's present weekend in every week and subdivision. Models of release 0.1.0 were fitted so.
    uniform_weekend: bool = False

    def local_time(self, times: Instants) -> LocalTime:
        wall = self.clock.local(times)
        day = wall // DAY
        month = day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        january = (month - month % 12).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
        standard = np.minimum(*(self.clock.local(probe) - probe for probe in (january, january + 182 * DAY)))
        return LocalTime(
            day, wall % DAY, weekday_of(day), month % 12 + 1, self.is_holiday(day), wall - times > standard
        )

    def is_holiday(self, days: Ints) -> Mask:
        """Public holidays and special days, among local day numbers."""
        return self._kept_by_over(0.5, days)

    def is_occasion(self, days: Ints) -> Mask:
        """Those, and the days that many but not most have off, such as Carnival."""
        return self._kept_by_over(0.3, days)

    def _kept_by_over(self, share: float, days: Ints) -> Mask:
        occasions = self.occasions(int(days.min()), int(days.max())) if days.size else {}
        return np.isin(days, [day for day, occasion in occasions.items() if occasion.share > share])

    def occasions(self, first: int, last: int) -> dict[int, Occasion]:
        """Every day from `first` to `last` that anyone has off, by local day number."""
        found: dict[int, Occasion] = {}
        if self.holidays:
            for year in range(date_of(first).year, date_of(last).year + 1):
                found |= _occasions(self.holidays, year)
        found |= {_number(day): Occasion("Special day", 1.0) for day in self.special_days}
        return {day: occasion for day, occasion in found.items() if first <= day <= last}

    def years_without_holidays(self, first: int, last: int) -> list[int]:
        """The years from one local day to another for which the region lists no holiday, as Ukraine does."""
        years = range(date_of(first).year, date_of(last).year + 1)
        return [year for year in years if self.holidays and not holiday_names(self.holidays, year)]

    def is_weekend(self, days: Ints) -> Mask:
        """By the rule of that date and subdivision. A day that is worked to make up for a holiday is not."""
        return self._is_weekend_by_rule(days) & ~self._is_worked(days)

    def is_rest_day(self, days: Ints) -> Mask:
        """The weekend's last day, which holidays resemble: in most places, Sunday."""
        rest, weekday = self.is_weekend(days), weekday_of(days)
        for later in range(1, 7):
            rest &= ~(self._is_weekend_by_rule(days + later) & (weekday + later < 7))
        return rest

    def acting_weekday(self, days: Ints) -> Ints:
        """The weekday that each day's load resembles: a worked Saturday is a Friday, a Sunday a Monday."""
        nearest_working_day = np.where(self._is_weekend_by_rule(days - 1), days + 1, days - 1)
        return weekday_of(np.where(self._is_worked(days), nearest_working_day, days))

    def weekend(self) -> tuple[int, ...]:
        """The usual weekdays of rest, with Monday as 0. For any given day, ask `is_weekend`."""
        if not self.holidays:
            return _SATURDAY_AND_SUNDAY
        return _usual_weekend(self.holidays.partition("-")[0] if self.uniform_weekend else self.holidays)

    def _is_weekend_by_rule(self, days: Ints) -> Mask:
        if not self.holidays or self.uniform_weekend:
            return np.isin(weekday_of(days), self.weekend())
        return np.isin(days, [day for year in _years(days) for day in _weekend_days(self.holidays, year)])

    def _is_worked(self, days: Ints) -> Mask:
        if not self.holidays or self.uniform_weekend:
            return np.zeros(days.shape, dtype=bool)
        return np.isin(days, [day for year in _years(days) for day in _worked_days(self.holidays, year)])


def _years(days: Ints) -> range:
    return range(date_of(int(days.min())).year, date_of(int(days.max())).year + 1) if days.size else range(0)


def _number(day: date) -> int:
    return (day - EPOCH.date()).days


def _rules(region: str, years: Iterable[int] = ()) -> "HolidayBase":
    import holidays

    country, _, subdivision = region.partition("-")
    return holidays.country_holidays(country, subdivision or None, years, expand=False)


@lru_cache(maxsize=256)
def _usual_weekend(region: str) -> tuple[int, ...]:
    rules = _rules(region)
    return tuple(day for day in range(7) if rules.is_weekend(_UNDER_LATEST_RULES + timedelta(days=day)))


@lru_cache(maxsize=1024)
def _weekend_days(region: str, year: int) -> tuple[int, ...]:
    rules, days = _rules(region), range(_number(date(year, 1, 1)), _number(date(year + 1, 1, 1)))
    return tuple(day for day in days if rules.is_weekend(date_of(day)))


@lru_cache(maxsize=1024)
def _worked_days(region: str, year: int) -> tuple[int, ...]:
    """A day in December can make up for a holiday of the next year."""
    rules = _rules(region, (year - 1, year, year + 1))
    return tuple(_number(day) for day in rules.weekend_workdays if day.year == year and rules.is_weekend(day))


def holiday_names(region: str, year: int) -> dict[int, str]:
    """Names by local day number. Raises NotImplementedError for an unknown region."""
    return {day: name for day, (name, share) in _occasions(region, year).items() if share > 0.5}


@lru_cache(maxsize=1024)
def _occasions(region: str, year: int) -> dict[int, Occasion]:
    """A whole country also gets its subdivisions' holidays, each by the share of them that keep it."""
    import holidays

    country, _, subdivision = region.partition("-")
    entity = holidays.country_holidays(country, subdiv=subdivision or None)
    # Left to itself the library names days in the host's language, and models know them by name.
    language = "en_US" if "en_US" in entity.supported_languages else entity.default_language

    def named(part: str | None, category: str | None = None) -> dict[int, str]:
        days = holidays.country_holidays(country, part, year, language=language, categories=category)
        return {_number(day): name for day, name in days.items()}

    regional = [] if subdivision else [named(part) for part in entity.subdivisions]
    kept = Counter(day for days in regional for day in days)
    found = {day: Occasion(days[day], kept[day] / len(regional)) for days in regional for day in days}
    for category in _PARTLY_KEPT:
        if category in entity.supported_categories:
            for day, name in named(subdivision or None, category).items():
                share = found[day].share if day in found else 0.0
                found[day] = Occasion(name, max(share, _PARTLY_KEPT_SHARE))
    return found | {day: Occasion(name, 1.0) for day, name in named(subdivision or None).items()}
