"""Which days are days off, and the calendar facts of any run of intervals."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from app.forecasting.arrays import DAY, Instants, Ints, Mask
from app.forecasting.clock import EPOCH, Clock, date_of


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
            day, wall % DAY, (day + 3) % 7, month % 12 + 1, self.is_holiday(day), wall - times > standard
        )

    def is_holiday(self, days: Ints) -> Mask:
        """Public holidays and special days, among local day numbers."""
        days_off = [(day - EPOCH.date()).days for day in self.special_days]
        if self.holidays and days.size:
            for year in range(date_of(int(days.min())).year, date_of(int(days.max())).year + 1):
                days_off += holiday_names(self.holidays, year)
        return np.isin(days, days_off)


@lru_cache(maxsize=1024)
def holiday_names(region: str, year: int) -> dict[int, str]:
    """Names by local day number. Raises NotImplementedError for an unknown region."""
    import holidays

    country, _, subdivision = region.partition("-")
    days = holidays.country_holidays(country, subdiv=subdivision or None, years=year)
    return {(day - EPOCH.date()).days: name for day, name in days.items()}
