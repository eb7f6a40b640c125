"""Units of power and energy, and ISO 8601 durations."""

import re
from dataclasses import dataclass
from unicodedata import normalize

from app.timeseries.arrays import DAY, HOUR, WEEK


@dataclass(frozen=True)
class Unit:
    name: str
    watts: float  # or watt-hours
    is_energy: bool


_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
UNITS = {
    f"{prefix}W{hours}".lower(): Unit(f"{prefix}W{hours}", watts, bool(hours))
    for hours in ("", "h")
    for prefix, watts in _PREFIXES.items()
}
_SPELLINGS = re.compile(
    r"(?P<times>万|千|x1000|1000x|'000|)"
    r"(?P<prefix>|k|m|g|kilo|mega|giga)(?:w|watts?)(?:(?P<hours>h|hrs?|hours?)|med|medio|medios|h/h|avg)?(?:/hh)?"
)
_ISO_DURATION = re.compile(
    r"P(?:(\d{1,4})W)?(?:(\d{1,4})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,6})M)?(?:(\d{1,8})S)?)?"
)


def unit_named(text: str) -> Unit | None:
    """Also with a multiplier, as in `x1000 kW` or Japan's 万kW."""
    spelling = normalize("NFKC", text).lower().replace("é", "e")
    match = _SPELLINGS.fullmatch(re.sub(r"[\s()\[\]._·*-]", "", spelling))
    if not match:
        return None
    unit = UNITS[f"{match['prefix'][:1]}w{'h' if match['hours'] else ''}"]
    times = 10_000 if match["times"] == "万" else 1000
    return Unit(f"{times} {unit.name}", times * unit.watts, unit.is_energy) if match["times"] else unit


def seconds_in(duration: str) -> int | None:
    match = _ISO_DURATION.fullmatch(duration.strip().upper())
    if not match:
        return None
    sizes = (WEEK, DAY, HOUR, 60, 1)
    return sum(int(count or 0) * size for count, size in zip(match.groups(), sizes, strict=True)) or None


def duration_of(seconds: int) -> str:
    for size, pattern in ((WEEK, "P{}W"), (DAY, "P{}D"), (HOUR, "PT{}H"), (60, "PT{}M")):
        if seconds % size == 0:
            return pattern.format(seconds // size)
    return f"PT{seconds}S"
