"""Hours and settlement periods, numbered within a local day."""

import numpy as np

from app.errors import InvalidInput
from app.meterfiles.spelling import zones
from app.meterfiles.spelling.times import PERIOD_LENGTHS, Stamps, Times, full_day_length
from app.meterfiles.spelling.units import duration_of
from app.meterfiles.tables.table import first
from app.meterfiles.upload import Refuse, Upload
from app.timeseries.arrays import DAY, HOUR, Floats, Ints, Mask


def period_length(numbers: Ints, upload: Upload) -> int:
    count = int(numbers.max()) + int(numbers.min() == 0)
    fitting = [length for length in PERIOD_LENGTHS if count * length <= DAY + HOUR] or [PERIOD_LENGTHS[-1]]
    known = set(upload.destination.known_intervals.values())
    usual = known.pop() if len(known) == 1 else upload.destination.step
    if upload.interval:
        return upload.interval
    shown = full_day_length(count)
    if shown and len(np.unique(numbers)) > 0.9 * count:
        return shown
    if usual not in fitting:
        raise InvalidInput(
            f"The periods run only to {count}, which does not show their length. Set `interval`."
        )
    why = f"The periods run only to {count}, and were taken as {usual // 60} minutes. If not, set `interval`."
    upload.doubt("interval", duration_of(usual), (duration_of(at) for at in fitting if at != usual), why)
    return usual


def counts_from_one(numbers: Ints, edge: str | None, upload: Upload) -> bool:
    """Whether hour 1 is the day's first, and so the hour ending at 01:00."""
    if numbers.min() == 0:
        return False
    if numbers.max() >= 24 or edge:
        return bool(numbers.max() >= 24 or edge == "end")
    if numbers.min() > 1:
        raise InvalidInput(
            f"The hours run from {numbers.min()} to {numbers.max()}, which does not show whether they "
            "count from 0 or from 1. Set `stamp` to start or end."
        )
    why = "Hour 1 was taken as the hour ending at 01:00. If it starts then, set `stamp` to start."
    upload.doubt("stamp", "end", ["start"], why)
    return True


def numbered(
    dates: Stamps, numbers: Ints, length: int, values: Floats, timezone: str, upload: Upload, refuse: Refuse
) -> tuple[Times, Mask]:
    """The times of periods counted from 1, and which of them the day has.

    When the clocks change, some files count on from midnight (to 23 or 25) and some follow the clock.
    """
    present = np.count_nonzero(~np.isnan(values), axis=0) > 0
    nonzero = np.count_nonzero(np.nan_to_num(values), axis=0) > 0
    first_day = int(dates.days.min())
    midnights = np.arange(first_day, dates.days.max() + 2) * DAY
    if upload.recipe.summer_time is not False:
        midnights = zones.first_instants(midnights, timezone)
    counts, usual = np.diff(midnights) // length, DAY // length
    numbers, offsets, repeats = numbers.copy(), dates.offsets.copy(), dates.repeats.copy()
    exists = numbers <= usual
    is_hourly = length == HOUR
    changed = np.flatnonzero((counts != usual)[dates.days - first_day] & (offsets == zones.NO_OFFSET))
    is_short = counts[dates.days[changed] - first_day] < usual
    follows_clock = is_hourly and bool((nonzero[changed] & is_short & (numbers[changed] == 24)).any())
    for day in np.unique(dates.days[changed] - first_day).tolist():
        rows = changed[dates.days[changed] == first_day + day]
        spare = rows[(numbers[rows] == 25) & present[rows]]
        if is_hourly and len(inserted := _inserted_hours(numbers, rows)):
            numbers[inserted], repeats[inserted], exists[inserted] = numbers[inserted - 1], True, True
        elif (
            follows_clock
            and len(spare)
            and (hour := _hour_given_last(numbers[rows], values[:, rows], first_day + day, timezone, upload))
        ):
            numbers[spare], repeats[spare], exists[spare] = hour, True, True
        elif is_hourly and upload.recipe.filler and counts[day] < usual:
            continue  # a file with a filler follows the clock
        elif _counts_on(numbers[rows], present[rows], nonzero[rows], int(counts[day]), usual):
            offsets[rows] = (first_day + day) * DAY - midnights[day]
            exists[rows] = numbers[rows] <= counts[day]
    if (nonzero & ~exists).any() or (numbers < 1).any():
        raise refuse(
            first((nonzero & ~exists) | (numbers < 1)),
            f"is not a period of that day in {timezone}. Correct it, or set `timezone` or `interval`.",
        )
    wall = dates.days * DAY + (numbers - (not is_hourly)) * length
    return Times(wall, offsets, repeats, np.full(len(wall), length), at_end=is_hourly), exists


def _inserted_hours(numbers: Ints, rows: Ints) -> Ints:
    """Where the repeated hour is numbered 25 but keeps its place, as in 1, 2, 25, 3."""
    rows = rows[(numbers[rows] == 25) & (rows > 0) & (rows < len(numbers) - 1)]
    return np.compress((numbers[rows - 1] <= 3) & (numbers[rows + 1] == numbers[rows - 1] + 1), rows)


def _hour_given_last(numbers: Ints, values: Floats, day: int, timezone: str, upload: Upload) -> int | None:
    """The hour that hour 25 repeats, if its load fits the night better than the day's end.

    A file that numbers its spring day by the clock may do either, and only the load can tell.
    """
    early, late, _ = zones.candidates(day * DAY + np.arange(24) * HOUR, timezone)
    if (early == late).all():
        return None
    hour = first(early != late) + 1
    load = np.bincount(numbers, np.nansum(values, axis=0), minlength=26)
    in_the_night = abs(load[25] - (load[hour] + load[hour + 1]) / 2)
    is_repeat = hour < 23 and 2 * in_the_night < abs(load[25] - (2 * load[24] - load[23]))
    meaning = f"the second hour {hour}" if is_repeat else "the day's last"
    upload.warn(
        f"Going by its load, hour 25 of the autumn day was taken as {meaning}. Add UTC offsets to be sure."
    )
    return hour if is_repeat else None


def _counts_on(numbers: Ints, present: Mask, nonzero: Mask, count: int, usual: int) -> bool:
    last = int(numbers[present].max(initial=0))
    is_hourly = usual == 24
    if count > usual:
        return last > usual or not (is_hourly or last == usual)
    if (numbers[nonzero] > count).any():
        return False
    return not is_hourly or len(np.unique(numbers[present])) == last
