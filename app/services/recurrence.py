"""When a schedule fires, on a grid's own clock."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import Literal, get_args
from zoneinfo import ZoneInfo

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def next_firing(at: str, weekdays: Sequence[str], timezone: str, now: int) -> int:
    return min(firing for firing in _firings_around(at, weekdays, timezone, now) if firing > now)


def latest_firing(at: str, weekdays: Sequence[str], timezone: str, now: int) -> int:
    return max(firing for firing in _firings_around(at, weekdays, timezone, now) if firing <= now)


def _firings_around(at: str, weekdays: Sequence[str], timezone: str, now: int) -> Iterator[int]:
    """A time that the clocks repeat fires the first time; one that they skip fires just after the change."""
    zone = ZoneInfo(timezone)
    today = datetime.fromtimestamp(now, zone).date()
    for day in (today + timedelta(days=offset) for offset in range(-8, 9)):
        if WEEKDAYS[day.weekday()] in weekdays:
            yield int(datetime.combine(day, time.fromisoformat(at), zone).timestamp())
