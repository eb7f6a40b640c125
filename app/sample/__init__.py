"""Three New Zealand substations, for the demo and the examples. README.md beside this file has the credit."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

FILE = Path(__file__).with_name("nz2007.csv")
GRID = {"timezone": "Pacific/Auckland", "resolution": "PT1H", "unit": "kW", "holidays": "NZ"}
_LABOUR_DAY = date(2007, 10, 22)
_HOUR, _WEEK = timedelta(hours=1), timedelta(weeks=1)


@dataclass(frozen=True)
class Moved:
    weeks: int
    csv: bytes
    grid: dict[str, object]  # its settings


def moved_to(now: datetime) -> Moved:
    """The sample, moved by whole weeks and cut off at `now`.

    Each reading keeps its weekday and its time on the local clock. Its one holiday moves with it, and the
    holidays of the new dates are left out, because the readings know nothing of them.
    """
    zone = ZoneInfo(GRID["timezone"])

    def on_the_clock(moment: datetime) -> datetime:
        return moment.astimezone(zone).replace(tzinfo=None)

    header, *lines = FILE.read_text().splitlines()
    rows = (line.split(",", 1) for line in lines)
    loads = {on_the_clock(datetime.fromisoformat(stamp)): values for stamp, values in rows}
    start = now.astimezone(UTC).replace(minute=0, second=0, microsecond=0) - _HOUR
    weeks = math.ceil((on_the_clock(start) - max(loads)) / _WEEK)
    moved = []
    while values := loads.get(on_the_clock(start) - weeks * _WEEK):
        moved.append(f"{start.astimezone(zone).isoformat()},{values}")
        start -= _HOUR
    calendar = {"holidays": None, "special_days": [(_LABOUR_DAY + weeks * _WEEK).isoformat()]}
    return Moved(weeks, "\n".join([header, *reversed(moved)]).encode(), {**GRID, **calendar})
