"""What the stages share while one upload is read."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from app.errors import InvalidInput
from app.meterfiles.budget import Budget
from app.meterfiles.contract import Destination, Doubt
from app.meterfiles.recipe import ReadOptions
from app.meterfiles.spelling.units import Unit
from app.timeseries.arrays import Floats, Instants, Ints, Mask

ROWS_PER_SOURCE = 2**32  # a row's id is its source's number times this, plus its line
OTHER_UNIT = "not in a unit of power or energy"

Refuse = Callable[[int, str], InvalidInput]  # from a cell's position and what is wrong with it


class NoTable(InvalidInput):
    """A file or sheet without readings, such as the notes beside the data."""


@dataclass
class Upload:
    options: ReadOptions
    destination: Destination
    size: int  # bytes, as sent
    budget: Budget
    interval: int | None  # the option, in seconds
    unit: Unit | None  # the option
    sources: list[str] = field(default_factory=list)  # files and sheets; a lone one has no name
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, Doubt] = field(default_factory=dict)

    @property
    def is_load(self) -> bool:
        return self.destination.kind == "load"

    @property
    def timezone(self) -> str:
        return self.options.timezone or self.destination.timezone

    def add_source(self, name: str) -> int:
        """The id of the new source's line 0."""
        self.sources.append(name)
        return (len(self.sources) - 1) * ROWS_PER_SOURCE

    def source_of(self, row: int) -> str:
        return self.sources[int(row) // ROWS_PER_SOURCE]

    def place(self, row: int) -> str:
        line, source = int(row) % ROWS_PER_SOURCE, self.source_of(row)
        return f"row {line} of {quoted(source)}" if source else f"row {line}"

    def refusal(self, row: int, cause: str) -> InvalidInput:
        return InvalidInput(f"In {self.place(row)}, {cause}")

    def skip(self, reason: str, count: int) -> None:
        if count:
            self.skipped[reason] += int(count)

    def warn(self, message: str, topic: str | None = None) -> None:
        """Only a topic's first warning is kept, so that a thousand nodes do not give a thousand."""
        self.warnings.setdefault(topic or message, message)


@dataclass(frozen=True)
class Channel:
    """One series as the file has it: in any order, with repeats, and NaN where a value is missing."""

    name: str
    stamps: Instants
    values: Floats
    rows: Ints
    unit: Unit | None = None
    seconds: Ints | None = None  # where the file states the lengths
    at_end: bool = False
    dates_only: bool = False
    is_register: bool = False
    is_export: bool = False  # energy sent to the grid, which takes away from its load
    issued_at: Instants | None = None  # where each value has an issue time of its own

    def taken(self, at: Ints | Mask) -> "Channel":
        seconds = None if self.seconds is None else self.seconds[at]
        issued_at = None if self.issued_at is None else self.issued_at[at]
        stamps, values, rows = self.stamps[at], self.values[at], self.rows[at]
        return replace(self, stamps=stamps, values=values, rows=rows, seconds=seconds, issued_at=issued_at)


@dataclass(frozen=True)
class Batch:
    """The channels of one table or document, and how they were found."""

    channels: list[Channel]
    format: str
    layout: str
    columns: dict[str, list[str]]
    timezone: str
    stamp: Literal["start", "end"]
    spare_keys: list[str] = field(default_factory=list)  # unused columns that might tell series apart


def quoted(text: str | None) -> str:
    """A user's text, cut to a length fit for a message."""
    text = text or ""
    return repr(text if len(text) <= 70 else text[:67] + "...")


def listed(texts: list[str], most: int = 12) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more
