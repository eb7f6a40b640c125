"""The body that live systems post, read in microseconds: `{"readings": [...]}`, one reading for each node.

The file reader stays the authority. Whatever it might refuse, warn of or read another way is left to it.
"""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from operator import itemgetter
from typing import Any

import numpy as np
import orjson

from app.meterfiles.contract import Interpretation
from app.meterfiles.names import MAX_NAME_LENGTH, REMAINDER, TOTAL, is_printable
from app.meterfiles.spelling import vocabulary
from app.meterfiles.spelling.numerals import LARGEST
from app.meterfiles.spelling.units import UNITS, Unit, duration_of, seconds_in
from app.timeseries.arrays import HOUR, Floats, Instants, Ints
from app.timeseries.clock import Clock
from app.timeseries.readings import Readings

MAX_BYTES = 8 * 2**20  # about 100,000 readings
OPENING = re.compile(rb'\s*\{\s*"readings"\s*:\s*\[\s*\{')
_STAMP = re.compile(
    r"20\d\d-\d\d-\d\dT(?:[01]\d|2[0-3]):\d\d:00(?:\.0{1,6})?(?:Z|[-+](?:0\d|1[0-3]):[0-5]\d)"
)
_LONGEST_SPREAD = 12 * HOUR  # over a whole day, stamps can show that they end their intervals
_HIGHEST_SENTINEL = -999  # such whole numbers may stand for no data
_LOSSES = 1.1  # the nodes may add up to this many times their metered total
_NAMES_CACHED = 2**17


@dataclass(frozen=True)
class PlainBody:
    names: list[str]
    starts: Instants
    values: Floats
    nulls: int  # readings that had no value, and are left out above
    timezone: str  # the stamps' one offset
    names_its_nodes: bool
    unit: Unit | None  # the option
    interval: int | None  # the option, in seconds

    def readings(self, clock: Clock, grid_unit: str, stored_seconds: Ints) -> Readings | None:
        """In the order of the names, each as long as its node's last one. None if that does not fit."""
        lengths = set(stored_seconds.tolist())
        if not all(0 < length <= clock.step and HOUR % length == length % 60 == 0 for length in lengths):
            return None
        if (self.interval and lengths != {self.interval}) or (
            clock.local(self.starts) % stored_seconds
        ).any():
            return None
        values, target = self.values, UNITS[grid_unit.lower()]
        if self.unit and self.unit != target:
            ratio = self.unit.watts / target.watts
            values = values * ratio if ratio >= 1 else values / (target.watts / self.unit.watts)
            values = values * (HOUR / stored_seconds) if self.unit.is_energy else values
        if TOTAL in self.names and len(values) > 1 and _may_exceed_total(values, self.names.index(TOTAL)):
            return None
        return Readings(self.starts, stored_seconds, values)

    def interpretation(self, grid_unit: str, seconds: Ints) -> Interpretation:
        return Interpretation(
            format="json",
            layout="long" if self.names_its_nodes else "wide",
            columns={
                "time": ["timestamp"],
                **({"node": ["node"]} if self.names_its_nodes else {}),
                "value": ["value"],
            },
            timezone=self.timezone,
            stamp="start",
            interval=", ".join(
                duration_of(length) for length, _ in Counter(seconds.tolist()).most_common(10)
            ),
            unit=self.unit.name if self.unit else grid_unit,
            unit_assumed=self.unit is None,
            skipped={"missing value": self.nulls} if self.nulls else {},
        )


def parse(body: bytes, *, node: str | None, unit: str | None, interval: str | None) -> PlainBody | None:
    """None for anything but the plainest case. The options are the file reader's."""
    known_unit, seconds = UNITS.get((unit or "").lower()), seconds_in(interval) if interval else None
    if (unit is None) != (known_unit is None) or (interval is None) != (not seconds):
        return None
    try:
        names, stamps, values = _columns(orjson.loads(body), node)
        moments = {text: datetime.fromisoformat(text) for text in set(stamps) if _STAMP.fullmatch(text)}
        instants = {text: int(moment.timestamp()) for text, moment in moments.items()}
        starts = np.array([instants[text] for text in stamps])
        [timezone] = {str(moment.tzinfo) for moment in moments.values()}
    except (ValueError, TypeError, LookupError):
        return None
    if max(instants.values()) - min(instants.values()) > _LONGEST_SPREAD:
        return None
    numbers = np.array(values, float)
    if nulls := values.count(None):
        names = [name for name, value in zip(names, values, strict=True) if value is not None]
        starts, numbers = starts[~np.isnan(numbers)], numbers[~np.isnan(numbers)]
    if not names or _needs_a_second_look(numbers):
        return None
    return PlainBody(names, starts, numbers, nulls, timezone, node is None, known_unit, seconds)


def _columns(document: Any, node: str | None) -> tuple[list[str], list[str], list[float | None]]:
    """Raises unless the records have just the expected fields, of the expected types."""
    records = document["readings"]
    fields = ("timestamp", "value") if node else ("timestamp", "value", "node")
    if len(document) != 1 or set(map(len, records)) != {len(fields)}:
        raise ValueError
    stamps, values, *named = (list(map(itemgetter(field), records)) for field in fields)
    names: list[Any] = named[0] if named else [node] * len(records)
    if not set(map(type, values)) <= {int, float, type(None)} or set(map(type, names)) != {str}:
        raise TypeError
    if len(set(names)) < len(names) or max(map(len, names)) > MAX_NAME_LENGTH:
        raise ValueError
    if not all(map(_is_taken_as_it_is, names)):
        raise ValueError
    return names, stamps, values


@lru_cache(_NAMES_CACHED)
def _is_taken_as_it_is(name: str) -> bool:
    """`Grand total` is read as `total`."""
    if not name.strip() or not is_printable(name) or name == REMAINDER:
        return False
    return name == TOTAL or not vocabulary.header(name).says(vocabulary.TOTAL)


def _needs_a_second_look(values: Floats) -> bool:
    least, most = values.min(), values.max()
    return bool(max(-least, most) > LARGEST or (least <= _HIGHEST_SENTINEL and least.is_integer()))


def _may_exceed_total(values: Floats, total_at: int) -> bool:
    return bool(np.abs(np.delete(values, total_at)).sum() >= _LOSSES * values[total_at])
