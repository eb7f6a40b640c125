"""What kind of day each day is."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints
from app.timeseries.calendar import Calendar, Occasion
from app.timeseries.clock import date_of, weekday_of

_YEAR = 365.2425
_ORDINARY = Occasion("", 0.0)
_BRIDGE = 0.2  # of the holiday beside it
_YEAR_END = {(12, 23): 0.1, (12, 24): 0.4, (12, 31): 0.4, (1, 2): 0.2, (1, 3): 0.1}
_AFTER_CHRISTMAS = Occasion("Between Christmas and New Year", 0.3)
_LESSER_REST = 0.7  # a Saturday, beside a Sunday


@dataclass(frozen=True)
class Days:
    """One entry per day."""

    names: list[str]  # the occasion, or ""
    shares: Floats  # how far the calendar makes it a day off
    weekday: Ints
    weekend: Floats  # 1 on the weekly day of rest, less on the rest of the weekend
    summer_time: Floats
    seasons: Floats  # (wave, day): cosine and sine of the year, then of its half and its third

    @classmethod
    @lru_cache(maxsize=64)
    def of(cls, calendar: Calendar, first: int, count: int) -> Self:
        numbers = first + np.arange(count)
        listed, weekend = calendar.occasions(first - 1, first + count), calendar.weekend()
        found = [_occasion(day, listed, weekend) for day in numbers.tolist()]
        noons = numbers * DAY + DAY // 2
        local = calendar.local_time(2 * noons - calendar.clock.local(noons))
        weekday = weekday_of(numbers)
        rest = np.zeros(7, dtype=np.float32)
        rest[list(weekend)], rest[weekend[-1]] = _LESSER_REST, 1
        angles = 2 * np.pi / _YEAR * np.arange(1, 4)[:, None] * numbers
        return cls(
            names=[occasion.name for occasion in found],
            shares=np.array([occasion.share for occasion in found], dtype=np.float32),
            weekday=weekday,
            weekend=rest[weekday],
            summer_time=local.summer_time.astype(np.float32),
            seasons=np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(6, -1).astype(np.float32),
        )


def _occasion(day: int, listed: dict[int, Occasion], weekend: tuple[int, ...]) -> Occasion:
    """The listed occasion, unless the turn of the year or a bridge to the weekend counts for more."""
    when = date_of(day)
    options = [_year_end(when), listed.get(day, _ORDINARY)]
    for side in (-1, 1):
        beside = listed.get(day + side, _ORDINARY)
        if beside.share >= 0.4 and (when.weekday() - side) % 7 in weekend and when.weekday() not in weekend:
            options.append(Occasion(f"Bridge to {beside.name}", _BRIDGE * beside.share))
    return max(options, key=lambda occasion: occasion.share)


def _year_end(when: date) -> Occasion:
    if share := _YEAR_END.get((when.month, when.day)):
        return Occasion(f"{when.month:02}-{when.day:02}", share)
    return _AFTER_CHRISTMAS if when.month == 12 and when.day > 25 else _ORDINARY
