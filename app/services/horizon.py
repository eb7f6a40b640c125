"""Turn a request's origin, horizon or day into the intervals to forecast."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from app.errors import InvalidInput
from app.timeseries.arrays import DAY, WEEK
from app.timeseries.clock import Clock

Day = date | Literal["today", "tomorrow"]
MOST_COARSE_STEPS = 26  # on a daily or weekly grid


@dataclass(frozen=True)
class Horizon:
    origin: int
    ahead: int  # steps from the origin to the end
    skip: int = 0  # steps from the origin to the first one asked for
    warning: str | None = None


def from_origin(clock: Clock, origin: int, length: timedelta | None) -> Horizon:
    if length is None:
        return Horizon(clock.floor(origin), clock.per_day)
    steps, rest = divmod(length, timedelta(seconds=clock.step))
    if rest or not 1 <= steps <= _most_steps(clock):
        longest = "P7D" if clock.step < DAY else f"{MOST_COARSE_STEPS} steps"
        raise InvalidInput(f"horizon must be a whole number of the grid's steps, from one step to {longest}.")
    return Horizon(clock.floor(origin), steps)


def for_day(clock: Clock, day: Day, *, origin: int | None, latest: int, now: int) -> Horizon:
    """With no origin given, a day that has begun is forecast from its own midnight."""
    warning = None
    if isinstance(day, str):
        word, stale = day, origin is None and abs(now - latest) > WEEK
        reference = origin if origin is not None else latest if stale else now
        day = clock.moment(reference).date() + timedelta(days=word == "tomorrow")
        if stale:
            warning = f"The readings end at {clock.iso(latest)}, so '{word}' is taken to mean {day}."
    first = clock.slot(clock.midnight(day))
    end = clock.slot(clock.midnight(day + timedelta(days=1)) - 1) + 1
    origin_slot = min(clock.slot(latest), first) if origin is None else clock.slot(origin)
    if origin_slot > first:
        raise InvalidInput(
            f"The day {day} begins before the origin. Leave origin out, or use horizon for the rest of a day."
        )
    if first - origin_slot > _most_steps(clock):
        raise InvalidInput(
            f"The day {day} is too long after the origin, {clock.iso(clock.start(origin_slot))}. "
            "Ask for an earlier day, or upload newer readings."
        )
    return Horizon(clock.start(origin_slot), end - origin_slot, first - origin_slot, warning)


def _most_steps(clock: Clock) -> int:
    return WEEK // clock.step if clock.step < DAY else MOST_COARSE_STEPS
