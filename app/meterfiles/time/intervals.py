"""From a series' sorted stamps to the start and length of each reading."""

from dataclasses import dataclass

import numpy as np

from app.errors import InvalidInput
from app.meterfiles.spelling import zones
from app.meterfiles.spelling.units import duration_of
from app.meterfiles.tables.table import first
from app.meterfiles.time.spacing import LONG_RUN, Spacing, fits, nominal, off_grid, tolerance
from app.meterfiles.upload import Channel, Misfit, Upload, quoted
from app.timeseries.arrays import DAY, HOUR, WEEK, Instants, Ints


@dataclass(frozen=True)
class Timeline:
    starts: Instants
    seconds: Ints
    kept: Ints | slice  # the stamps that have a place
    moved: int  # how many were set on the grid
    lengths: dict[int, int]  # how many readings have each nominal length


def timeline(channel: Channel, sibling: int | None, upload: Upload) -> Timeline:
    """`sibling` is the length that the rest of the upload suggests."""
    # Seen backwards, a stamp that ends its interval starts it.
    order = slice(None, None, -1 if channel.at_end else 1)
    sign = -1 if channel.at_end else 1
    shift = zones.offsets_at(channel.stamps[:1], upload.destination.timezone)[0] % HOUR
    local = sign * (channel.stamps + shift)[order]
    if channel.seconds is None:
        seconds = _inferred(local, channel, sibling, upload)
    else:
        seconds = _stated(channel, channel.seconds, upload)[order]
    if seconds.min() >= DAY:
        return _of_days(channel, seconds[order], upload)
    snapped, seconds, kept = _snapped(
        local, seconds, may_shorten=channel.seconds is None and not upload.interval
    )
    _check_room(snapped, seconds, kept, channel.rows[order], channel, upload)
    moved = int((snapped != local[kept]).sum())
    starts, seconds = (sign * snapped - shift - seconds * channel.at_end)[order], seconds[order]
    kept = np.arange(len(local))[order][kept][order]
    return Timeline(starts, seconds, kept if len(kept) < len(local) else slice(None), moved, _tally(seconds))


def _tally(seconds: Ints) -> dict[int, int]:
    if np.ptp(seconds) == 0:
        return {int(seconds[0]): len(seconds)}
    return dict(zip(*(part.tolist() for part in np.unique(seconds, return_counts=True)), strict=True))


def _stated(channel: Channel, seconds: Ints, upload: Upload) -> Ints:
    longest = HOUR if upload.is_load else WEEK + HOUR
    wrong = (seconds < 60) | (seconds > longest)
    if wrong.any():
        raise upload.refusal(
            channel.rows[first(wrong)],
            f"the reading lasts {seconds[first(wrong)]} seconds. "
            f"Send readings of PT1M to {'PT1H' if upload.is_load else 'P1W'}.",
        )
    seconds = np.where(nominal(seconds) > 0, nominal(seconds), seconds) if (seconds % 60).any() else seconds
    if upload.interval and upload.interval not in seconds:
        raise InvalidInput(f"The file's readings last {duration_of(int(seconds[0]))}. Leave `interval` out.")
    return seconds


def _inferred(local: Ints, channel: Channel, sibling: int | None, upload: Upload) -> Ints:
    if channel.dates_only and upload.is_load and not upload.interval:
        raise upload.refusal(
            channel.rows[0],
            "the stamp has no time of day, but load readings last 1 to 60 minutes. "
            "Add the time, or set `time_column`.",
        )
    if upload.interval:
        _check_saved_length(local, channel, upload)
        return np.full(len(local), upload.interval)
    spacing = Spacing.of(local, DAY if channel.dates_only else 60, HOUR if upload.is_load else WEEK)
    seconds, known = spacing.proven(local), _stored_length(channel, upload)
    if seconds is None:
        return np.full(len(local), _likely(local, spacing, channel, sibling, upload))
    if 0 < known < seconds.min():
        upload.doubt(
            "interval",
            duration_of(int(seconds.min())),
            [duration_of(known)],
            f"The readings of {quoted(channel.name)} now last {duration_of(int(seconds.min()))}, not "
            f"{duration_of(known)} as stored. If these are gaps, set `interval`.",
        )
    return seconds


def _check_saved_length(local: Ints, channel: Channel, upload: Upload) -> None:
    """An hour's energy read as a quarter's would be four times the load."""
    gaps = nominal(np.diff(local))
    if (
        upload.recipe.layouts
        and len(gaps) >= LONG_RUN
        and np.ptp(gaps) == 0
        and 0 < gaps[0] != upload.interval
    ):
        raise Misfit(
            f"The stamps of {quoted(channel.name)} are {duration_of(int(gaps[0]))} apart, "
            f"and not {upload.recipe.interval}."
        )


def _stored_length(channel: Channel, upload: Upload) -> int:
    known = upload.destination.known_intervals.get(upload.recipe.node or channel.name, 0)
    return int(nominal(np.array([known]))[0]) or known  # a stored day may have had 23 hours


def _likely(local: Ints, spacing: Spacing, channel: Channel, sibling: int | None, upload: Upload) -> int:
    """The length of a short or sparse series."""

    def suits(length: int | None) -> bool:
        in_range = length and (DAY if channel.dates_only else 60) <= length <= (
            HOUR if upload.is_load else WEEK
        )
        return bool(length and in_range and fits(local, length))

    gaps = np.diff(local)
    if (
        len(gaps) >= LONG_RUN
        and (np.ptp(gaps) <= HOUR < gaps.min() or np.median(gaps) < 50)
        and upload.is_load
    ):
        raise InvalidInput(
            f"The stamps of {quoted(channel.name)} are {duration_of(int(np.median(gaps)))} apart, "
            "but load readings last 1 to 60 minutes. If that is their length, set `interval`."
        )
    known = _stored_length(channel, upload)
    common, count = spacing.commonest()
    if suits(known):
        if count >= 2 and common > known:
            _say_taken(channel, known, "as its stored readings do", upload)
        return known
    if count >= 2 + (suits(sibling) and sibling != common) and (
        suits(common) or (count >= 4 and 2 * count > len(gaps))
    ):
        return common
    if sibling and suits(sibling):
        return sibling
    shortest = int(spacing.gaps[spacing.gaps > 0].min(initial=WEEK))
    step = max(upload.destination.step, DAY * channel.dates_only)
    for length, reason in ((step, "like the grid's intervals"), (shortest * (count > 0), "the shortest gap")):
        if suits(length):
            if not common == length == step:
                _say_taken(channel, length, reason, upload)
            return length
    raise InvalidInput(
        f"The stamps of {quoted(channel.name)} do not show how long its readings are. Set `interval`."
    )


def _say_taken(channel: Channel, length: int, reason: str, upload: Upload) -> None:
    why = (
        f"The upload is too short to show how long the readings of {quoted(channel.name)} are. "
        f"They were taken to last {duration_of(length)}, {reason}. If they do not, set `interval`."
    )
    if channel.is_plain:
        upload.warn(why, "length")
    else:
        upload.doubt("interval", duration_of(length), [], why)


def _snapped(local: Ints, seconds: Ints, may_shorten: bool) -> tuple[Ints, Ints, Ints]:
    """Stamps on the grid of their length. Of several in one interval, the nearest to its start stays."""
    everything = np.arange(len(local))
    if not (local % seconds).any():
        return local, seconds, everything
    distance = off_grid(local, seconds)
    if np.median(np.abs(distance)) > tolerance(seconds.max()) or seconds.max() > HOUR:
        if (local % 60 == 0).all() and (np.diff(local) >= seconds[:-1]).all():
            return local, seconds, everything
        phase = int(np.sort(local % seconds)[len(local) // 2])  # such as weather reports at 51 past each hour
        distance = off_grid(local, seconds, phase if seconds.max() > HOUR else round(phase / 60) * 60)
    is_near = np.abs(distance) <= tolerance(seconds)
    snapped = local - np.where(is_near, distance, distance % seconds)
    is_finer = ~is_near & (local % 300 == 0) & (distance % 300 == 0)
    if is_finer.any() and not may_shorten:
        return np.where(is_near, snapped, local), seconds, everything
    if is_finer.any():  # a few true readings of a shorter length, rather than late stamps
        shared = np.isin(snapped, snapped[is_finer])
        finer = np.gcd.reduce(np.append(distance[is_finer], seconds[shared]))
        snapped, seconds = np.where(is_finer, local, snapped), np.where(shared, finer, seconds)
    order = np.lexsort((np.abs(local - snapped), snapped))
    kept = order[np.diff(snapped[order], prepend=snapped.min() - 1) > 0]
    return snapped[kept], seconds[kept], kept


def _check_room(local: Ints, seconds: Ints, kept: Ints, rows: Ints, channel: Channel, upload: Upload) -> None:
    overlaps = np.diff(local) < seconds[:-1]
    is_crowded = len(kept) < 0.7 * len(rows)
    if overlaps.any() or is_crowded:
        at = first(overlaps) if overlaps.any() else first(np.diff(kept, append=len(rows)) > 1)
        raise upload.refusal(
            rows[kept[at]],
            f"a reading of {duration_of(int(seconds[at]))} overlaps another of {quoted(channel.name)}. "
            "Correct the stamps or `interval`, or set `samples` if each value holds until the next.",
        )


def _of_days(channel: Channel, seconds: Ints, upload: Upload) -> Timeline:
    """A day or a week is local, so its seconds vary with the clock changes."""
    timezone = upload.destination.timezone
    seconds = np.rint(seconds / DAY).astype(np.int64) * DAY
    wall = channel.stamps + zones.offsets_at(channel.stamps, timezone)
    is_first = zones.first_instants(wall // DAY * DAY, timezone) == channel.stamps
    wall = np.where(is_first, wall // DAY * DAY, wall)
    if channel.at_end:  # a bare date that ends a period is its last day
        wall += DAY * channel.dates_only - seconds
    is_local = is_first.all() or np.ptp(wall % DAY) == 0
    starts = zones.first_instants(wall, timezone) if is_local else channel.stamps - seconds * channel.at_end
    ends = zones.first_instants(wall + seconds, timezone) if is_local else starts + seconds
    if len(starts) > 1 and np.median(np.diff(starts) / seconds[:-1]) < 0.75:
        raise InvalidInput(
            f"The readings of {quoted(channel.name)} overlap. Correct the stamps, or `interval`."
        )
    ends[:-1] = np.minimum(ends[:-1], starts[1:])
    return Timeline(starts, ends - starts, slice(None), 0, _tally(seconds))
