"""Times on their way from text to instants."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from app.meterfiles.limits import FIRST_YEAR, LAST_YEAR
from app.meterfiles.spelling.zones import NO_OFFSET
from app.timeseries.arrays import DAY, HOUR, Ints, Mask

NO_DAY = -(10**6)
NOT_A_DATE = f"is not a date from {FIRST_YEAR} to {LAST_YEAR}"
_EPOCH = date(1970, 1, 1).toordinal()
NO_CLOCK = -1
NOT_A_TIME = "is not a timestamp. Write it like 2024-03-01T00:15:00-03:00, or set `time_column`."


PERIOD_LENGTHS = (HOUR, 1800, 900, 600, 300, 60)


def full_day_length(count: int) -> int | None:
    """The periods' length, if that many make a day of 23 to 25 hours."""
    return next(
        (length for length in PERIOD_LENGTHS if count * length in (DAY - HOUR, DAY, DAY + HOUR)), None
    )


def day_number(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal() - _EPOCH if FIRST_YEAR <= year <= LAST_YEAR else NO_DAY
    except (ValueError, OverflowError):
        return NO_DAY


def days_of_digits(digits: Ints) -> Ints:
    """From dates such as 20240301."""
    dates, codes = np.unique(digits, return_inverse=True)
    return np.array([day_number(n // 10_000, n // 100 % 100, n % 100) for n in dates.tolist()])[codes]


@dataclass(frozen=True)
class Stamps:
    """What a column says, which may be only the date or only the time of day."""

    days: Ints  # or NO_DAY
    clock: Ints  # seconds since midnight, or NO_CLOCK
    offsets: Ints  # or NO_OFFSET
    repeats: Mask
    ends: "Stamps | None" = None

    @classmethod
    def of(cls, days: Ints, clock: Ints, offset: int = NO_OFFSET) -> "Stamps":
        return cls(days, clock, np.full(len(days), offset), np.zeros(len(days), dtype=bool))

    @property
    def wall(self) -> Ints:
        return self.days * DAY + np.maximum(self.clock, 0)

    def __getitem__(self, rows: Ints | Mask) -> "Stamps":
        ends = self.ends[rows] if self.ends else None
        return Stamps(self.days[rows], self.clock[rows], self.offsets[rows], self.repeats[rows], ends)


@dataclass(frozen=True)
class Times:
    """When each reading was taken, by the file's own clock."""

    wall: Ints
    offsets: Ints  # or NO_OFFSET
    repeats: Mask  # marked as the second pass of an autumn hour
    seconds: Ints | None = None  # where the file states the lengths
    at_end: bool = False
    dates_only: bool = False

    def __getitem__(self, rows: Ints | Mask) -> "Times":
        seconds = None if self.seconds is None else self.seconds[rows]
        return Times(
            self.wall[rows], self.offsets[rows], self.repeats[rows], seconds, self.at_end, self.dates_only
        )
