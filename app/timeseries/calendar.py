"""Which days are days off, and the calendar facts of any run of intervals."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.timeseries.arrays import DAY, Instants, Ints, Mask
from app.timeseries.clock import EPOCH, Clock, date_of, weekday_of

_PARTLY_KEPT = ("optional", "bank", "government", "de_facto", "half_day")  # categories of `holidays`
_PARTLY_KEPT_SHARE = 0.4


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
        found |= {(day - EPOCH.date()).days: Occasion("Special day", 1.0) for day in self.special_days}
        return {day: occasion for day, occasion in found.items() if first <= day <= last}

    def weekend(self) -> tuple[int, ...]:
        """The weekdays of rest, with Monday as 0."""
        return _weekend(self.holidays.partition("-")[0]) if self.holidays else (5, 6)


@lru_cache(maxsize=256)
def _weekend(country: str) -> tuple[int, ...]:
    import holidays

    return tuple(sorted(holidays.country_holidays(country).weekend))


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
        return {(day - EPOCH.date()).days: name for day, name in days.items()}

    regional = [] if subdivision else [named(part) for part in entity.subdivisions]
    kept = Counter(day for days in regional for day in days)
    found = {day: Occasion(days[day], kept[day] / len(regional)) for days in regional for day in days}
    for category in _PARTLY_KEPT:
        if category in entity.supported_categories:
            for day, name in named(subdivision or None, category).items():
                share = found[day].share if day in found else 0.0
                found[day] = Occasion(name, max(share, _PARTLY_KEPT_SHARE))
    return found | {day: Occasion(name, 1.0) for day, name in named(subdivision or None).items()}
