"""Stamps written as numbers."""

import numpy as np
import polars as pl

from app.meterfiles.limits import FIRST_YEAR, LAST_YEAR
from app.meterfiles.spelling.times import (
    NO_CLOCK,
    NO_DAY,
    NOT_A_DATE,
    NOT_A_TIME,
    Stamps,
    day_number,
    days_of_digits,
)
from app.meterfiles.spelling.zones import NO_OFFSET
from app.meterfiles.tables.table import first
from app.meterfiles.upload import Refuse
from app.timeseries.arrays import DAY, HOUR, Floats, Ints

_SERIAL_OF_1970 = 25_569


def numeric_stamps(column: pl.Series, refuse: Refuse) -> Stamps:
    numbers = column.cast(pl.Float64, strict=False)
    if numbers.has_nulls():
        numbers = column.str.strip_chars().str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    values = numbers.to_numpy()
    if not np.isfinite(values).all():
        raise refuse(first(~np.isfinite(values)), NOT_A_TIME)
    typical = float(np.median(values))
    if 0 <= typical <= 1:  # a spreadsheet's time of day
        return Stamps.of(np.full(len(values), NO_DAY), np.rint(values.clip(0, 1) * DAY).astype(np.int64))
    wall, has_clock, offset = _wall_seconds(values, typical)
    absurd = ~((wall >= day_number(FIRST_YEAR, 1, 1) * DAY) & (wall < day_number(LAST_YEAR, 12, 31) * DAY))
    if absurd.any():
        raise refuse(first(absurd), f"{NOT_A_DATE}. Correct it, or set `time_column`.")
    days, clock = np.divmod(np.rint(wall).astype(np.int64), DAY)
    return Stamps.of(days, clock if has_clock else np.full(len(days), NO_CLOCK), offset)


def _wall_seconds(values: Floats, typical: float) -> tuple[Floats, bool, int]:
    """From spreadsheet serials, runs of digits such as 202403010015, or an epoch in s, ms, µs or ns."""
    if typical < 1e5:
        return (values - _SERIAL_OF_1970) * DAY, bool((values % 1).any()), NO_OFFSET
    for digits in (8, 10, 12, 14):
        if FIRST_YEAR <= typical / 10 ** (digits - 4) <= LAST_YEAR + 1:
            wall = _from_digits(values.clip(0, 10**digits).astype(np.int64) * 10 ** (14 - digits))
            if np.isnan(wall).mean() < 0.1 or digits != 10:  # ten digits are also an epoch from 2031 on
                return wall, digits > 8, NO_OFFSET
    seconds = values / 1000 ** int(np.clip(np.log10(typical / 1e7) // 3, 0, 3))
    return np.where(seconds > 1e8, seconds, np.nan), True, 0


def _from_digits(digits: Ints) -> Floats:
    days = days_of_digits(digits // 10**6)
    minutes, seconds = digits // 100 % 100, digits % 100
    clock = digits // 10_000 % 100 * HOUR + minutes * 60 + seconds
    return np.where(
        (days != NO_DAY) & (clock <= DAY) & (minutes < 60) & (seconds < 60), days * DAY + clock, np.nan
    )
