"""What the stages share while one upload is read."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal

from app.errors import InvalidInput
from app.meterfiles.budget import Budget
from app.meterfiles.contract import Destination, Doubt
from app.meterfiles.recipe import Layout, Recipe
from app.meterfiles.spelling.units import Unit, seconds_in, unit_named
from app.timeseries.arrays import Floats, Instants, Ints, Mask

ROWS_PER_SOURCE = 2**32  # a row's id is its source's number times this, plus its line
_MOST_ALTERNATIVES = 20
TO_DRIVERS = "Send it to the grid's /drivers route."
OTHER_UNIT = "not in a unit of power or energy"

Unlabelled = Literal["columns", "rows", "tables"]
Refuse = Callable[[int, str], InvalidInput]  # from a cell's position and what is wrong with it


class NoTable(InvalidInput):
    """A file or sheet without readings, such as the notes beside the data."""


class Misfit(InvalidInput):
    """A file that its saved recipe does not describe."""


@dataclass
class Upload:
    recipe: Recipe  # as far as it is given
    destination: Destination
    size: int  # bytes, as sent
    budget: Budget
    sources: list[str] = field(default_factory=list)  # files and sheets; a lone one has no name
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, Doubt] = field(default_factory=dict)

    settled: dict[str, set[object]] = field(default_factory=dict)  # what detection chose for each option
    added: dict[str, list[str]] = field(default_factory=dict)  # and to each repeatable one
    layouts: list[Layout] = field(default_factory=list)

    @property
    def interval(self) -> int | None:
        """The option, in seconds."""
        return seconds_in(self.recipe.interval) if self.recipe.interval else None

    @property
    def unit(self) -> Unit | None:
        return unit_named(self.recipe.unit) if self.recipe.unit and self.is_load else None

    @property
    def is_load(self) -> bool:
        return self.destination.kind == "load"

    @property
    def timezone(self) -> str:
        return self.recipe.timezone or self.destination.timezone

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

    def doubt(self, option: str, chosen: object, alternatives: Iterable[object], why: str) -> None:
        """A choice that the file does not prove. Only an option's first doubt is kept, with its warning."""
        if option not in self.doubts:
            others = [_as_option(other) for other in islice(alternatives, _MOST_ALTERNATIVES)]
            self.doubts[option] = Doubt(
                option=option, chosen=_as_option(chosen), alternatives=others, why=why
            )
        self.warn(why, f"{option} {why[:12]}")

    def settle(self, option: str, value: object) -> None:
        self.settled.setdefault(option, set()).add(value)

    def add(self, option: str, values: list[str]) -> None:
        self.added.setdefault(option, []).extend(values)

    def complete_recipe(self) -> Recipe:
        """An option on which the upload's tables differ stays open."""
        agreed = {option: next(iter(values)) for option, values in self.settled.items() if len(values) == 1}
        lists = {
            option: [*dict.fromkeys(getattr(self.recipe, option) + more)]
            for option, more in self.added.items()
        }
        agreed["layouts"] = self.layouts
        return self.recipe.model_copy(update=agreed | lists)

    def trial(self) -> "Upload":
        """For a table that may yet be left out, and what is said of it with it."""
        return Upload(self.recipe, self.destination, self.size, self.budget, self.sources)

    def adopt(self, trial: "Upload") -> None:
        self.skipped += trial.skipped
        self.warnings = self.warnings | trial.warnings | self.warnings
        self.doubts = self.doubts | trial.doubts | self.doubts
        for option, more in trial.added.items():
            self.add(option, more)
        for option, values in trial.settled.items():
            self.settled.setdefault(option, set()).update(values)


def _as_option(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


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
    is_plain: bool = False  # from the service's own form, whose conventions are documented and no guess
    says_energy: bool = False  # its header speaks of energy, with or without a unit
    yields_to: tuple[str, ...] = ()  # series that measure the same load, and are read in its place
    outranks: tuple[str, ...] = ()  # series that yield to this one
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
    unlabelled: Unlabelled | None = None  # what was taken for several series, where nothing says that all are


def quoted(text: str | None) -> str:
    """A user's text, cut to a length fit for a message."""
    text = text or ""
    return repr(text if len(text) <= 70 else text[:67] + "...")


def listed(texts: list[str], most: int = 12) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more
