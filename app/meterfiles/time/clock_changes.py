"""Wall-clock times as instants, through the skipped spring hour and the repeated autumn hour."""

from collections import defaultdict
from datetime import timedelta

import numpy as np

from app.meterfiles.spelling import zones
from app.meterfiles.spelling.times import Times
from app.meterfiles.tables.table import first
from app.meterfiles.upload import Upload
from app.timeseries.arrays import DAY, HOUR, Floats, Instants, Ints, Mask
from app.timeseries.clock import EPOCH

_NEIGHBOURS = 2_000  # rows, among which a long table has the hour before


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
    if upload.recipe.summer_time is False:
        standard = zones.standard_offsets(times.wall, timezone)
        return times.wall - np.where(is_local, standard, times.offsets), exists
    if times.dates_only or not (upload.is_load or (times.wall % DAY).any()):
        return np.where(
            is_local, zones.first_instants(times.wall, timezone), times.wall - times.offsets
        ), exists
    early, late, exists = zones.candidates(times.wall, timezone, times.at_end)
    instants = np.where(is_local, early, times.wall - times.offsets)
    exists |= ~is_local
    twice = is_local & (early != late)
    padding = _padding(times.wall, twice, groups, values)
    if twice.any():
        second = _second_passes(times, twice, groups, values, upload)
        instants[second] = late[second]
    if times.at_end:
        exists[_fillers(times, instants, is_local, groups, values, timezone, upload)] = False
    if not exists.all():
        _report_skipped(times.wall, exists, values, rows, timezone, upload)
    upload.skip("zero that pads the autumn day", len(padding) * len(values))
    exists[padding] = False
    return instants, exists


def _padding(wall: Ints, twice: Mask, groups: Ints, values: Floats) -> list[int]:
    """Where the autumn day is written twice, once for each clock, with zeros in the other clock's hours."""
    padding: list[int] = []
    for day in np.unique(wall[twice] // DAY).tolist():
        positions = np.flatnonzero(wall // DAY == day)
        positions = positions[np.argsort(groups[positions], kind="stable")]
        for own in np.split(positions, np.flatnonzero(np.diff(groups[positions])) + 1):
            summer, winter = np.array_split(own, 2)
            if not twice[own].any() or not np.array_equal(wall[summer], wall[winter]):
                continue
            repeated = wall[own][twice[own]]
            spare = np.append(summer[wall[summer] > repeated.max()], winter[wall[winter] < repeated.min()])
            if not np.nan_to_num(values[:, spare]).any():
                padding += spare.tolist()
    return padding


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
            why = f"{message} If the file ignores summer time, set `summer_time` to false, or `timezone`."
            _doubt_summer_time(why, upload)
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
    times: Times,
    instants: Instants,
    is_local: Mask,
    groups: Ints,
    values: Floats,
    timezone: str,
    upload: Upload,
) -> list[int]:
    """In spring, 02:00 and 03:00 end the same interval. Where a file has both, one only fills its row."""
    jumps = zones.offsets_at(instants, timezone) > zones.offsets_at(instants - 1, timezone)
    pairs: dict[tuple[int, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position in np.flatnonzero(jumps & is_local).tolist():
        pairs[groups[position], instants[position]][times.wall[position]].append(position)
    fillers = []
    for (group, _), pair in pairs.items():
        if len(pair) == 2:
            earlier, later = pair[min(pair)], pair[max(pair)]
            filler = upload.recipe.filler or _filler(values, earlier[0], later[0], group, groups, instants)
            if filler is None:
                why = (
                    f"Both {_text(min(pair))} and {_text(max(pair))[11:]} end the hour before the clocks "
                    "change. The second was left out. If the first is the filler, set `filler`."
                )
                upload.doubt("filler", "second", ["first"], why)
            upload.settle("filler", filler or "second")
            fillers += earlier if filler == "first" else later
    return fillers


def _filler(
    values: Floats, earlier: int, later: int, group: int, groups: Ints, instants: Instants
) -> str | None:
    """The one that is empty or zero, or the first if it only lies midway between its neighbours."""
    one, other = values[:, earlier], values[:, later]
    if not np.nan_to_num(one).any() and not np.isnan(other).all():
        return "first"
    if not np.nan_to_num(other).any() or np.array_equal(one, other, equal_nan=True):
        return "second"
    near = np.arange(max(earlier - _NEIGHBOURS, 0), min(earlier + _NEIGHBOURS, len(groups)))
    before = near[(groups[near] == group) & (instants[near] == instants[earlier] - HOUR)]
    if not len(before):
        return None
    rise = np.abs(other - values[:, before[0]])
    return (
        "first"
        if np.nansum(np.abs(other - one - (other - values[:, before[0]]) / 2)) < 0.01 * np.nansum(rise)
        else None
    )


def _doubt_summer_time(why: str, upload: Upload) -> None:
    if upload.recipe.summer_time:
        upload.warn(why, "summer time")
    else:
        upload.doubt("summer_time", True, [False], why)
        upload.settle("summer_time", True)


def _report_skipped(
    wall: Ints, exists: Mask, values: Floats, rows: Ints, timezone: str, upload: Upload
) -> None:
    lost = values[:, ~exists]
    is_filler = upload.recipe.filler or "first" in upload.settled.get("filler", ())
    upload.skip("time skipped by the clock change", lost.size)
    position = first(~exists)
    message = (
        f"{_text(wall[position])} ({upload.place(rows[position])}) is skipped by the clocks in {timezone}"
    )
    if np.nan_to_num(lost).any() and not is_filler:
        advice = (
            "It had readings: if the file ignores summer time, set `summer_time` to false, or `timezone`."
        )
        _doubt_summer_time(f"{message}, and was left out. {advice}", upload)
    else:
        upload.warn(f"{message}, and was left out.", "skipped hour")


def _text(wall: int) -> str:
    return f"{EPOCH + timedelta(seconds=int(wall)):%Y-%m-%d %H:%M}"
