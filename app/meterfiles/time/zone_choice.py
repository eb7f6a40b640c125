"""The zone of stamps that name none: the grid's, unless the file shows another."""

import numpy as np

from app.meterfiles.spelling import zones
from app.meterfiles.spelling.times import Times
from app.meterfiles.upload import Upload
from app.timeseries.arrays import DAY, HOUR, Floats, Ints

_WARMEST = 15 * HOUR  # by the local clock, nearly anywhere
_QUIETEST = 4 * HOUR
_NEAR, _FAR = 2.5 * HOUR, 4 * HOUR


def unstated_zone(times: Times, temperature: Floats | None, load: Floats | None, upload: Upload) -> str:
    timezone = upload.destination.timezone
    wall = times.wall[times.offsets == zones.NO_OFFSET]
    offset = int(zones.offsets_at(wall[:1], timezone)[0]) if len(wall) else 0
    if times.dates_only or not len(wall) or zones.is_same_zone("UTC", timezone):
        return timezone
    if temperature is not None and _is_by_utc(times.wall, temperature, _WARMEST, offset):
        why = "The stamps name no zone. The days are warmest in the afternoon only if they are UTC, so they"
        upload.doubt("timezone", "UTC", [timezone], f"{why} were read so. If they are not, set `timezone`.")
        return "UTC"
    if _shows_a_clock_change(times, timezone):
        return timezone
    if (
        load is not None
        and _fills_local_days_by_utc(times.wall, offset)
        and _is_by_utc(times.wall, -load, _QUIETEST, offset)
    ):
        why = "The stamps name no zone. Only as UTC do they fill whole days with the least load at night, so"
        upload.doubt("timezone", "UTC", [timezone], f"{why} they were read so. If not, set `timezone`.")
        return "UTC"
    why = f"The stamps name no zone, and were read in the grid's, {timezone}. If they are UTC or another"
    upload.doubt("timezone", timezone, ["UTC"], f"{why} zone's, set `timezone`.")
    return timezone


def _fills_local_days_by_utc(wall: Ints, offset: int) -> bool:
    """Whether the first stamp starts or ends a local day's first interval, and the last one a day's last."""
    return bool((wall.min() + offset) % DAY <= HOUR and -(wall.max() + offset) % DAY <= HOUR)


def _is_by_utc(wall: Ints, values: Floats, usual_peak: int, offset: int) -> bool:
    """Whether the values peak at their usual time of day only if the stamps are UTC."""
    known = ~np.isnan(values)
    if known.sum() < 48 or np.ptp(wall[known]) < 2 * DAY - HOUR:
        return False
    swing = values[known] - values[known].mean()
    cycle = (swing * np.exp(2j * np.pi * (wall[known] % DAY) / DAY)).mean()
    peak = np.angle(cycle) / (2 * np.pi) * DAY
    as_local, as_utc = (abs((at - usual_peak + DAY / 2) % DAY - DAY / 2) for at in (peak, peak + offset))
    return bool(abs(cycle) > 0.4 * swing.std() and as_utc < _NEAR and as_local > _FAR)


def _shows_a_clock_change(times: Times, timezone: str) -> bool:
    """Whether the stamps skip the zone's spring hour, or give its autumn hour twice."""
    if (times.offsets != zones.NO_OFFSET).any():  # as a day of 23 or 25 numbered hours gets
        return True
    days = times.wall // DAY
    midnights = np.arange(days.min(), days.max() + 1) * DAY
    changes = zones.offsets_at(midnights - DAY, timezone) != zones.offsets_at(midnights + 2 * DAY, timezone)
    different, counts = np.unique(times.wall[changes[days - days.min()]], return_counts=True)
    early, late, exists = zones.candidates(different, timezone, times.at_end)
    if not exists.all() or len(different) < 3:
        return False
    if (counts[early != late] >= 2 * np.median(counts)).any():
        return True
    return bool(((np.diff(early) < np.diff(different)) & (np.diff(early) <= HOUR)).any())
