"""A grid's intervals, numbered as slots, and their place on the local wall clock."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from app.timeseries.arrays import DAY, HOUR, Instants, Ints

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
RESOLUTIONS = {
    "PT5M": 300,
    "PT10M": 600,
    "PT15M": 900,
    "PT30M": 1800,
    "PT1H": HOUR,
    "P1D": DAY,
    "P1W": 7 * DAY,
}
_ERA = 64 * DAY  # offsets are looked up and cached a block of this length at a time


@dataclass(frozen=True)
class Clock:
    """Steps under a day are even in UTC. Days and weeks start at local midnight, so their length varies."""

    timezone: str
    step: int  # seconds
    week_anchor: int = 4  # a local day number on which a week starts; day 4 was a Monday

    @property
    def per_day(self) -> int:
        """Steps in 24 hours; 1 for daily and weekly grids."""
        return max(DAY // self.step, 1)

    def slots(self, instants: Instants) -> Ints:
        """The number of the interval that holds each instant."""
        if self.step < DAY:
            return (instants + _standard_offset(self.timezone)) // self.step
        return (self.local(instants) // DAY - self.week_anchor) // (self.step // DAY)

    def starts(self, slots: Ints) -> Instants:
        if self.step < DAY:
            return slots * self.step - _standard_offset(self.timezone)
        days = slots * (self.step // DAY) + self.week_anchor
        return np.array([self.midnight(date_of(day)) for day in days.tolist()], dtype=np.int64)

    def slot(self, instant: int) -> int:
        return int(self.slots(np.array([instant], dtype=np.int64))[0])

    def start(self, slot: int) -> int:
        return int(self.starts(np.array([slot], dtype=np.int64))[0])

    def floor(self, instant: int) -> int:
        return self.start(self.slot(instant))

    def local(self, instants: Instants) -> Ints:
        """Wall-clock seconds: `// DAY` is the local day number and `% DAY` the time of day."""
        if instants.size == 0:
            return instants
        eras = range(int(instants.min()) // _ERA, int(instants.max()) // _ERA + 1)
        changes = np.array([change for era in eras for change in _offset_changes(self.timezone, era)])
        local: Ints = instants + changes[np.searchsorted(changes[:, 0], instants, side="right") - 1, 1]
        return local

    def midnight(self, day: date) -> int:
        """The first instant of a local day, also where the clocks skip midnight."""
        return int(datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(self.timezone)).timestamp())

    def moment(self, instant: int) -> datetime:
        return (EPOCH + timedelta(seconds=int(instant))).astimezone(ZoneInfo(self.timezone))

    def iso(self, instant: int) -> str:
        return self.moment(instant).isoformat()

    def isos(self, instants: Instants) -> list[str]:
        wall = self.local(instants)
        offsets, first = np.unique(wall - instants, return_index=True)
        suffix = {
            offset: self.iso(instants[at])[19:] for offset, at in zip(offsets.tolist(), first, strict=True)
        }
        faces = np.datetime_as_string(wall.astype("datetime64[s]")).tolist()
        return [face + suffix[offset] for face, offset in zip(faces, (wall - instants).tolist(), strict=True)]


def weekday_of(days: Ints) -> Ints:
    """Of local day numbers, with Monday as 0."""
    return (days + EPOCH.weekday()) % 7


def date_of(day_number: int) -> date:
    return EPOCH.date() + timedelta(days=day_number)


def _offset(timezone: str, instant: int) -> int:
    offset = (EPOCH + timedelta(seconds=instant)).astimezone(ZoneInfo(timezone)).utcoffset()
    return int(offset.total_seconds()) if offset else 0


@lru_cache(maxsize=1024)
def _standard_offset(timezone: str) -> int:
    """Puts the hours of a zone such as Asia/Kolkata on its own clock face."""
    return min(_offset(timezone, int(datetime(2020, month, 1, tzinfo=UTC).timestamp())) for month in (1, 7))


@lru_cache(maxsize=16384)
def _offset_changes(timezone: str, era: int) -> tuple[tuple[int, int], ...]:
    """(instant, UTC offset from then on), for the era's first instant and each change within it."""
    changes = [(era * _ERA, _offset(timezone, era * _ERA))]
    for day_start in range(era * _ERA, (era + 1) * _ERA, DAY):
        before, after = day_start, day_start + DAY
        if _offset(timezone, after) == changes[-1][1]:
            continue
        while after - before > 1:
            middle = (before + after) // 2
            before, after = (
                (middle, after) if _offset(timezone, middle) == changes[-1][1] else (before, middle)
            )
        changes.append((after, _offset(timezone, after)))
    return tuple(changes)
