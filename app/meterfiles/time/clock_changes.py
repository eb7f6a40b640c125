"""Wall-clock times as instants, through the skipped spring hour and the repeated autumn hour."""

from collections import defaultdict
from datetime import timedelta

import numpy as np

from app.meterfiles.spelling import zones
from app.meterfiles.spelling.times import Times
from app.meterfiles.tables.table import first
from app.meterfiles.upload import Upload
from app.timeseries.arrays import DAY, Floats, Instants, Ints, Mask
from app.timeseries.clock import EPOCH


def to_instants(
    times: Times, timezone: str, groups: Ints, values: Floats, rows: Ints, upload: Upload
) -> tuple[Instants, Mask]:
    """Each reading's instant, and whether it exists. `groups` tells the nodes of a long table apart."""
    is_local = times.offsets == zones.NO_OFFSET
    absurd = ~is_local & (np.abs(times.offsets) > zones.LARGEST_OFFSET)
    if absurd.any():
        raise upload.refusal(
            rows[first(absurd)], "the timestamp is over 14 hours off UTC. Correct its offset."
        )
    exists = np.ones(len(is_local), dtype=bool)
    if not is_local.any():
        return times.wall - times.offsets, exists
    if times.dates_only or not (upload.is_load or (times.wall % DAY).any()):
        return np.where(
            is_local, zones.first_instants(times.wall, timezone), times.wall - times.offsets
        ), exists
    early, late, exists = zones.candidates(times.wall, timezone, times.at_end)
    instants = np.where(is_local, early, times.wall - times.offsets)
    exists |= ~is_local
    twice = is_local & (early != late)
    if twice.any():
        second = _second_passes(times, twice, groups, values, upload)
        instants[second] = late[second]
    if times.at_end:
        exists[_fillers(times, instants, is_local, groups, values, timezone)] = False
    if not exists.all():
        _report_skipped(times.wall, exists, values, rows, timezone, upload)
    return instants, exists


def _second_passes(times: Times, twice: Mask, groups: Ints, values: Floats, upload: Upload) -> Ints:
    positions = np.flatnonzero(twice)
    direction, copies = _habits(times.wall, twice, groups)
    nights: dict[tuple[int, int], list[int]] = defaultdict(list)
    for position in positions.tolist()[:: direction or 1]:
        nights[groups[position], (times.wall[position] + DAY // 2) // DAY].append(position)
    second: list[int] = []
    marks_hold = not (times.repeats & ~twice & ~np.isnan(values).all(axis=0)).any()
    for night in nights.values():
        marked = [position for position in night if times.repeats[position]] if marks_hold else []
        found = marked or _after_the_step_back(night, times.wall, values, copies)
        second += found
        day = _text(times.wall[night[0]])[:10]
        if not found and not (times.at_end and len(night) == 1):
            message = f"The hour that repeats on {day} is given once, and was taken as the first of the two."
            upload.warn(f"{message} If the file ignores summer time, set `timezone`.", "hour given once")
        elif found and not marked and not direction:
            message = f"The rows are not in time order, so the two passes of the hour that repeats on {day}"
            upload.warn(f"{message} may be swapped. Add UTC offsets to be sure.", "hour in no order")
    return np.array(second, dtype=np.int64)


def _habits(wall: Ints, twice: Mask, groups: Ints) -> tuple[int, int]:
    """Whether time runs forwards (1), backwards (-1) or neither (0), and how often each row is given."""
    changes = np.unique(wall[twice] // DAY)
    near = np.flatnonzero(np.isin(wall // DAY, np.concatenate([changes - 1, changes, changes + 1])))
    near = near[np.argsort(groups[near], kind="stable")]
    steps = np.diff(wall[near])[(np.diff(groups[near]) == 0) & ~(twice[near][1:] & twice[near][:-1])]
    forwards, backwards = int((steps > 0).sum()), int((steps < 0).sum())
    direction = 0 if min(forwards, backwards) > 0.25 * len(steps) else 1 if forwards >= backwards else -1
    plain = near[~twice[near]]
    different = len(np.unique(groups[plain] * 2**33 + wall[plain]))
    return direction, round(len(plain) / different) if different else 1


def _after_the_step_back(night: list[int], wall: Ints, values: Floats, copies: int) -> list[int]:
    by_time: dict[int, list[int]] = defaultdict(list)
    for position in night:
        by_time[wall[position]].append(position)
    second = []
    for same in by_time.values():
        # Rows that repeat the first exactly are copies, unless the file has no copies to explain them.
        differing = [
            at for at in same if not np.array_equal(values[:, at], values[:, same[0]], equal_nan=True)
        ]
        second += differing or (same[len(same) // 2 :] if len(same) > copies else [])
    lone = {same[0] for same in by_time.values() if set(second).isdisjoint(same)}
    latest, has_stepped_back = wall[night[0]], False
    paired_in_place = len(night) > 2 and bool((np.diff(wall[night]) >= 0).all())
    for position in night:
        has_stepped_back |= wall[position] < latest or position in second
        latest = max(latest, wall[position])
        if has_stepped_back and position in lone and (not paired_in_place or position == night[-1]):
            second += by_time[wall[position]]
    return second


def _fillers(
    times: Times, instants: Instants, is_local: Mask, groups: Ints, values: Floats, timezone: str
) -> list[int]:
    """In spring, 02:00 and 03:00 end the same interval. Where a file has both, one only fills its row."""
    jumps = zones.offsets_at(instants, timezone) > zones.offsets_at(instants - 1, timezone)
    pairs: dict[tuple[int, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position in np.flatnonzero(jumps & is_local).tolist():
        pairs[groups[position], instants[position]][times.wall[position]].append(position)
    fillers = []
    for pair in pairs.values():
        if len(pair) == 2:
            earlier, later = pair[min(pair)], pair[max(pair)]
            is_void = not np.nan_to_num(values[:, earlier]).any() and not np.isnan(values[:, later]).all()
            fillers += earlier if is_void else later
    return fillers


def _report_skipped(
    wall: Ints, exists: Mask, values: Floats, rows: Ints, timezone: str, upload: Upload
) -> None:
    lost = values[:, ~exists]
    upload.skip("time skipped by the clock change", lost.size)
    position = first(~exists)
    message = (
        f"{_text(wall[position])} ({upload.place(rows[position])}) is skipped by the clocks in {timezone}"
    )
    advice = (
        " It had readings: if the file ignores summer time, set `timezone`."
        if np.nan_to_num(lost).any()
        else ""
    )
    upload.warn(f"{message}, and was left out.{advice}", f"skipped hour{advice}")


def _text(wall: int) -> str:
    return f"{EPOCH + timedelta(seconds=int(wall)):%Y-%m-%d %H:%M}"
