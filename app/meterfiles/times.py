"""Times on their way from text to instants."""

from dataclasses import dataclass

import numpy as np

from app.meterfiles.zones import NO_OFFSET
from app.timeseries.arrays import DAY, Ints, Mask

NO_CLOCK = -1
NOT_A_TIME = "is not a timestamp. Write it like 2024-03-01T00:15:00-03:00, or set `time_column`."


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
