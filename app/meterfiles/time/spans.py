"""Lengths that a table states, as the ends of ranges or in a column."""

import re

import numpy as np
import polars as pl

from app.meterfiles.spelling.times import NO_CLOCK, NO_DAY, Stamps
from app.meterfiles.spelling.units import seconds_in
from app.meterfiles.spelling.zones import NO_OFFSET, offsets_at
from app.meterfiles.tables.table import distinct
from app.timeseries.arrays import DAY, HOUR, Ints


def lengths_between(starts: Stamps, ends: Stamps, timezone: str) -> Ints:
    """0 where the end is missing."""
    has_date = ends.days != NO_DAY
    seconds = np.where(has_date, ends.wall - starts.wall, (ends.clock - starts.clock - 1) % DAY + 1)
    seconds += seconds % 60 == 59  # 00:00:00 to 00:14:59
    seconds += 60 * (seconds % 300 == 240)  # 00:00 to 00:14
    is_exact = has_date & (starts.offsets != NO_OFFSET) & (ends.offsets != NO_OFFSET)
    seconds += np.where(is_exact, starts.offsets - ends.offsets, 0)
    if np.median(seconds) <= HOUR:
        # As the clocks change, 02:45 to 02:00 and 01:45 to 03:00 are both a quarter of an hour.
        odd = np.flatnonzero(~is_exact & ((seconds <= 0) | (seconds > HOUR)))
        wall = starts.wall[odd]
        odd = odd[offsets_at(wall - DAY, timezone) != offsets_at(wall + DAY, timezone)]
        seconds[odd] = (seconds[odd] - 1) % HOUR + 1
    return np.where(has_date | (ends.clock != NO_CLOCK), seconds, 0)


def lengths_in(column: pl.Series) -> Ints:
    """From durations such as PT15M, or numbers: minutes up to 60, and seconds above. 0 where unreadable."""
    texts, codes = distinct(column)
    seconds = []
    for text in texts:
        count = int(text) if re.fullmatch("[0-9]{1,6}", text.strip()) else 0
        seconds.append(seconds_in(text) or count * (60 if count <= 60 else 1))
    return np.array(seconds)[codes]


def by_the_new_clock(starts: Stamps, ends: Stamps, timezone: str) -> Ints:
    """The starts' wall times. As the clocks change, 02:00 to 01:15 starts at 01:00 by the new clock."""
    wall = starts.wall
    apart = (ends.clock - starts.clock) % DAY
    odd = np.flatnonzero(((apart == 0) | (apart > HOUR)) & (starts.offsets == NO_OFFSET))
    before, after = offsets_at(wall[odd] - DAY, timezone), offsets_at(wall[odd] + DAY, timezone)
    change = wall[odd] - before
    is_at_change = offsets_at(change, timezone) != offsets_at(change - 1, timezone)
    wall[odd] += np.where(is_at_change, after - before, 0)
    return wall
