"""Time zones as files write them, and the instants that a wall-clock time can mean."""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from app.timeseries.arrays import DAY, HOUR, Instants, Ints, Mask
from app.timeseries.clock import Clock

NO_OFFSET = -DAY
LARGEST_OFFSET = 14 * HOUR

AMERICAN = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_HOURS_AHEAD = AMERICAN | {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3},
    **{"MEZ": 1, "MESZ": 2, "BRT": -3, "BRST": -2, "AST": -4, "ADT": -3, "AKST": -9, "AKDT": -8, "HST": -10},
    **{"AEST": 10, "AEDT": 11, "ACST": 9.5, "ACDT": 10.5, "AWST": 8, "NZST": 12, "NZDT": 13, "JST": 9},
}
# In a header, these stand for a zone with its summer time.
_PREVAILING = {
    r"[CM]E[TZ]": "Europe/Brussels",
    r"EET": "Europe/Helsinki",
    r"WET": "Europe/Lisbon",
    r"BST": "Europe/London",
    r"E[PD]T": "America/New_York",
    r"C[PD]T": "America/Chicago",
    r"M[PD]T": "America/Denver",
    r"P[PD]T": "America/Los_Angeles",
    r"AEDT": "Australia/Sydney",
    r"NZDT": "Pacific/Auckland",
}
_PART_HOUR_ZONES = {(5, 30): "Asia/Kolkata", (5, 45): "Asia/Kathmandu", (9, 30): "Australia/Darwin"}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+\u2212]) ?([0-9]{1,2})(?::?([0-9]{2}))?(?::00)?(?: ?[(\[]?[A-Z].*)?")


def is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True


def offset_named(text: str, timezone: str) -> int | None:
    """Seconds ahead of UTC. The zone in use has first claim on an abbreviation, as CST is also China's."""
    text = text.strip("()[] ").upper()
    if match := _OFFSET.fullmatch(text):
        return (1 if match[1] == "+" else -1) * (int(match[2]) * HOUR + int(match[3] or 0) * 60)
    for month in (1, 7):
        moment = datetime(2018, month, 1, tzinfo=UTC).astimezone(ZoneInfo(timezone))
        if moment.tzname() == text and (offset := moment.utcoffset()) is not None:
            return int(offset.total_seconds())
    return int(_HOURS_AHEAD[text] * HOUR) if text in _HOURS_AHEAD else None


def zone_in(label: str) -> str | None:
    """The zone that a header such as `Time (CET/CEST)` names."""
    if (match := re.search(r"(?:US|[A-Z][a-z]+)/[A-Za-z_/+0-9-]+", label)) and is_zone(match[0]):
        return match[0]
    label = re.sub(r"(?<=[a-z])(?=UTC|GMT)|(?<=UTC|GMT)(?=[A-Z][a-z])", " ", label)
    words = " ".join(re.findall(r"[A-Z]+|[-+][0-9:]+", label.upper()))
    for pattern, zone in _PREVAILING.items():
        if re.search(rf"\b{pattern}\b", words):
            return zone
    if match := re.search(r"\b(?:UTC|GMT)\b(?: ([-+][0-9]{1,2}):?([0-9]{2})?)?", words):
        hours, minutes = int(match[1] or 0), int(match[2] or 0)
        return _PART_HOUR_ZONES.get((hours, minutes)) if minutes else _fixed_zone(hours)
    standard = re.search(r"\b(?:[ECMP]ST|AEST|AWST|NZST|BRT)\b", words)
    return _fixed_zone(int(_HOURS_AHEAD[standard[0]])) if standard else None


def is_same_zone(one: str | None, other: str) -> bool:
    """Whether their clocks agree in winter and in summer."""
    moments = (datetime(2018, month, 1, tzinfo=UTC) for month in (1, 7))
    return one is not None and all(
        at.astimezone(ZoneInfo(one)).utcoffset() == at.astimezone(ZoneInfo(other)).utcoffset()
        for at in moments
    )


def _fixed_zone(hours_ahead: int) -> str | None:
    name = f"Etc/GMT{-hours_ahead:+d}" if hours_ahead else "UTC"
    return name if is_zone(name) else None


def offsets_at(instants: Instants, timezone: str) -> Ints:
    return Clock(timezone, HOUR).local(instants) - instants


def candidates(wall: Ints, timezone: str, at_end: bool = False) -> tuple[Instants, Instants, Mask]:
    """The earlier and later instant that each wall time can mean, and whether it exists at all.

    An interval that ends as the clocks change is stamped by either clock, so there both readings count.
    """
    before, after = offsets_at(wall - DAY, timezone), offsets_at(wall + DAY, timezone)
    early, late, exists = wall - before, wall - before, np.ones(len(wall), dtype=bool)
    near = np.flatnonzero(before != after)
    if len(near):
        by_old, by_new = wall[near] - before[near], wall[near] - after[near]
        old_holds = offsets_at(by_old - at_end, timezone) == before[near]
        new_holds = offsets_at(by_new, timezone) == after[near]
        early[near] = np.where(old_holds | ~new_holds, by_old, by_new)
        late[near] = np.where(new_holds, by_new, by_old)
        exists[near] = old_holds | new_holds
    return early, late, exists


def first_instants(wall: Ints, timezone: str) -> Instants:
    """A skipped wall time, such as a midnight in Brazil, moves on with the clocks."""
    return candidates(wall, timezone)[0]


def standard_offsets(wall: Ints, timezone: str) -> Ints:
    """The zone's offset without its summer time: the lesser of January's and July's in each year."""
    years = wall.astype("datetime64[s]").astype("datetime64[Y]").astype("datetime64[s]").astype(np.int64)
    return np.minimum(offsets_at(years, timezone), offsets_at(years + 182 * DAY, timezone))
