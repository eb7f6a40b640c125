"""What kind of day each day is."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints
from app.timeseries.calendar import Calendar, Occasion
from app.timeseries.clock import EPOCH, date_of

_DAYS_IN_YEAR = 365.2425
_ORDINARY = Occasion("", 0.0)
_BRIDGE = 0.2  # how far a day between a holiday and a weekend is off, beside the holiday
_LEAST_BRIDGED = 0.4  # a holiday that fewer people keep makes no bridge
_YEAR_END = {(12, 23): 0.1, (12, 24): 0.4, (12, 31): 0.4, (1, 2): 0.2, (1, 3): 0.1}  # (month, day): off
_AFTER_CHRISTMAS = Occasion("Between Christmas and New Year", 0.3)
_LESSER_REST = 0.7  # a Saturday, beside a Sunday


@dataclass(frozen=True)
class DayTypes:
    """One entry per day."""

    names: list[str]  # the holiday or other occasion, or ""
    off: Floats  # how far that makes it a day off, from 0 to 1
    possibly_off: Floats  # the same where the turn of the year is kept, which a series may yet show
    weekday: Ints
    weekend: Floats  # 1 on the weekly day of rest, less on the rest of the weekend
    summer_time: Floats
    seasons: Floats  # (wave, day): cosine and sine of the year, then of its half and its third

    @classmethod
    @lru_cache(maxsize=64)
    def of(cls, calendar: Calendar, first: int, count: int, rests_at_year_end: bool = True) -> Self:
        days = first + np.arange(count)
        listed = calendar.occasions(first - 1, first + count)
        around = np.arange(first - 1, first + count + 1)
        weekend_days = set(around[calendar.is_weekend(around)].tolist())
        by_calendar = [_occasion(day, listed, weekend_days) for day in days.tolist()]
        occasions = [
            max(_year_end(date_of(day)), occasion, key=_share)
            for day, occasion in zip(days.tolist(), by_calendar, strict=True)
        ]
        assumed = occasions if rests_at_year_end else by_calendar
        weekend = np.where(calendar.is_rest_day(days), 1, _LESSER_REST * calendar.is_weekend(days))
        noons = days * DAY + DAY // 2
        at_noon = calendar.local_time(2 * noons - calendar.clock.local(noons))
        angles = 2 * np.pi / _DAYS_IN_YEAR * np.arange(1, 4)[:, None] * days
        return cls(
            names=[occasion.name for occasion in occasions],
            off=np.array([occasion.share for occasion in assumed], dtype=np.float32),
            possibly_off=np.array([occasion.share for occasion in occasions], dtype=np.float32),
            weekday=calendar.acting_weekday(days),
            weekend=weekend.astype(np.float32),
            summer_time=at_noon.summer_time.astype(np.float32),
            seasons=np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(6, -1).astype(np.float32),
        )


def keeps_christmas(calendar: Calendar, day: int) -> bool:
    """In the year of that day. Only then is the turn of the year taken to be quiet before it is seen."""
    christmas = (date(date_of(day).year, 12, 25) - EPOCH.date()).days
    return bool(calendar.is_occasion(np.array([christmas]))[0])


def _share(occasion: Occasion) -> float:
    return occasion.share


def _occasion(day: int, listed: dict[int, Occasion], weekend_days: set[int]) -> Occasion:
    """The listed occasion, unless a bridge to the weekend counts for more."""
    options = [listed.get(day, _ORDINARY)]
    for side in (-1, 1):
        beside = listed.get(day + side, _ORDINARY)
        if beside.share >= _LEAST_BRIDGED and day - side in weekend_days and day not in weekend_days:
            options.append(Occasion(f"Bridge to {beside.name}", _BRIDGE * beside.share))
    return max(options, key=_share)


def _year_end(when: date) -> Occasion:
    if off := _YEAR_END.get((when.month, when.day)):
        return Occasion(f"{when.month:02}-{when.day:02}", off)
    return _AFTER_CHRISTMAS if when.month == 12 and when.day > 25 else _ORDINARY
