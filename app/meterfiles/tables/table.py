"""A table of text cells, whatever container it came in."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.spelling.dates import DATED
from app.meterfiles.spelling.numerals import MISSING, is_missing
from app.meterfiles.spelling.vocabulary import Header, folded, header, simplified
from app.meterfiles.upload import NoTable, listed, quoted
from app.timeseries.arrays import Ints, Mask

SAMPLE_ROWS = 200
# Headers for what a file gives without one.
UNNAMED_STAMPS, UNNAMED_SERIES, TITLE_DATE = "(timestamp)", "(node)", "(date)"
_PLACE = re.compile(r"(?i)\s*column ?([0-9]{1,5})\s*")
_FEW_CELLS = 1_000  # under this, plain Python beats the cost of a call into Polars


@dataclass(frozen=True)
class Table:
    """Cells lie in one series, column after column, so that a thousand columns cost a single call."""

    format: str
    names: tuple[str, ...]
    cells: pl.Series
    rows: Ints  # ids, for messages
    kept: Ints | None = None  # positions of the rows in use, where some were dropped
    units: tuple[str, ...] = ()  # a row of units under the header
    titles: tuple[str, ...] = ()  # the lines above the header
    has_header: bool = True
    separator: str | None = None
    hidden: frozenset[int] = frozenset()  # columns that the publisher's conventions leave out
    indent: int = 0  # how many columns of other tables stand to its left

    @classmethod
    def of_frame(cls, format: str, frame: pl.DataFrame, rows: Ints) -> "Table":
        return cls(format, tuple(frame.columns), pl.concat(frame.get_columns(), rechunk=False), rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_sheet(self) -> bool:
        return self.format in ("xlsx", "xlsb", "xls", "ods")

    @cached_property
    def headers(self) -> list[Header]:
        return [header(name) for name in self.names]

    def column(self, index: int) -> pl.Series:
        height = len(self.cells) // len(self.names)
        column = self.cells.slice(index * height, height)
        return column if self.kept is None else column.gather(self.kept)

    def block(self, columns: list[int], positions: Ints | None = None) -> pl.Series:
        """The cells of some columns, one column after another."""
        height = len(self.cells) // len(self.names)
        if positions is None:
            if self.kept is None and columns == list(range(columns[0], columns[0] + len(columns))):
                return self.cells.slice(columns[0] * height, len(columns) * height)
            return pl.concat([self.column(index) for index in columns], rechunk=False)
        stored = positions if self.kept is None else self.kept[positions]
        return self.cells.gather((np.array(columns)[:, None] * height + stored).ravel())

    @cached_property
    def sample(self) -> pl.Series:
        """Rows from all through the table, laid out like `cells`."""
        columns = list(range(len(self.names)))
        if len(self) <= SAMPLE_ROWS:
            return self.block(columns)
        # Even steps could fall in rhythm with the nodes or the hours.
        positions = np.random.default_rng(0).choice(len(self), SAMPLE_ROWS, replace=False)
        positions[positions.argmin()] = 0  # which may be the only row with a date
        return self.block(columns, np.sort(positions))

    @cached_property
    def dated(self) -> Ints:
        """How many sampled cells of each column hold a date."""
        counts: Ints = matching(self.sample, DATED).reshape(len(self.names), -1).sum(axis=1)
        return counts

    @cached_property
    def worded(self) -> Mask:
        """Which columns have a word or a metering code among their sampled cells."""
        counts: Ints = (
            matching(self.sample, r"[A-Za-z]{3}|[A-Z][-+]|[-+][A-Z]|[0-9]:[0-9]\.")
            .reshape(len(self.names), -1)
            .sum(axis=1)
        )
        return counts > 0

    def examples(self, index: int) -> list[str]:
        """A column's sampled cells, without the empty ones."""
        size = min(len(self), SAMPLE_ROWS)
        cells = self.sample.slice(index * size, size).to_list()
        return [text for cell in cells if cell and (text := cell.strip())]

    @cached_property
    def folded_names(self) -> frozenset[str]:
        return frozenset(map(folded, self.names))

    def is_empty(self, index: int) -> bool:
        looks_empty = all(map(is_missing, self.examples(index)))
        return looks_empty and bool(matching(self.column(index).drop_nulls(), MISSING).all())

    @cached_property
    def references(self) -> list[str]:
        """What each column goes by: its header, or its place where that is blank or repeated."""
        counts = Counter(self.names)
        places = enumerate(self.names, self.indent + 1)
        return [name if name and counts[name] == 1 else f"column {place}" for place, name in places]

    def matches(self, name: str) -> list[int]:
        """Columns by header: exactly, or else whatever its case, accents and unit. Or one by its place."""
        if exact := [index for index, text in enumerate(self.names) if text == name]:
            return exact
        if place := _PLACE.fullmatch(name):
            return [index for index in [int(place[1]) - 1 - self.indent] if 0 <= index < len(self.names)]
        wanted = simplified(name)
        return [
            at for at, h in enumerate(self.headers) if wanted in (simplified(h.text), simplified(h.label))
        ]

    def find(self, name: str, option: str) -> int:
        found = self.matches(name)
        if len(found) > 1 and option == "value_column":  # a report's name may head a column of its own
            found = [index for index in found if not self.worded[index]] or found
        if len(found) > 1:
            places = listed([f"column {self.indent + index + 1}" for index in found])
            raise InvalidInput(
                f"`{option}` is {quoted(name)}, but several columns have that header. Name one of {places}."
            )
        if not found:
            raise NoTable(
                f"`{option}` is {quoted(name)}, but no column has that header. "
                f"The headers are {listed(list(self.names), 30)}."
            )
        return found[0]

    def head(self, count: int) -> list[list[str]]:
        """The first rows."""
        count = min(count, len(self))
        cells = self.block(list(range(len(self.names))), np.arange(count)).fill_null("").to_list()
        return [cells[row::count] for row in range(count)]

    def between(self, start: int, end: int) -> "Table":
        """Some of the columns."""
        cells = self.block(list(range(start, end)))
        names, units = self.names[start:end], self.units[start:end]
        return replace(self, names=names, units=units, cells=cells, kept=None, indent=self.indent + start)

    def with_columns(self, columns: dict[int, tuple[str, pl.Series]]) -> "Table":
        """With these names and cells in those places. The place after the last column adds one."""
        width = max(len(self.names), max(columns) + 1)
        pairs = [columns.get(index) or (self.names[index], self.column(index)) for index in range(width)]
        cells = pl.concat([cells for _, cells in pairs], rechunk=False)
        units = (*self.units, *[""] * width)[:width] if self.units else ()
        return replace(self, names=tuple(name for name, _ in pairs), units=units, cells=cells, kept=None)

    def keep(self, wanted: Mask) -> "Table":
        kept = np.flatnonzero(wanted) if self.kept is None else self.kept[wanted]
        return replace(self, kept=kept, rows=self.rows[wanted])


def stacked(tables: list[Table]) -> Table:
    """Tables with the same header, one under another."""
    if len(tables) == 1:
        return tables[0]
    width = len(tables[0].names)
    limits.check_shape(sum(map(len, tables)), width)
    cells = pl.concat([table.column(index) for index in range(width) for table in tables], rechunk=True)
    return replace(tables[0], cells=cells, rows=np.concatenate([table.rows for table in tables]), kept=None)


def distinct(column: pl.Series) -> tuple[list[str], Ints]:
    """A column's different texts in order of appearance, and each row's place among them."""
    if len(column) < _FEW_CELLS:
        seen: dict[str, int] = {}
        codes = [seen.setdefault(cell or "", len(seen)) for cell in column.to_list()]
        return list(seen), np.array(codes, dtype=np.int64)
    column = column.fill_null("")
    texts = column.unique(maintain_order=True)
    return texts.to_list(), column.cast(pl.Enum(texts)).to_physical().to_numpy().astype(np.int64)


def matching(cells: pl.Series, pattern: str) -> Mask:
    if len(cells) < _FEW_CELLS:  # Polars compiles the pattern anew on each thread
        search = re.compile(pattern).search
        return np.array([cell is not None and bool(search(cell)) for cell in cells.to_list()], dtype=bool)
    return cells.str.contains(pattern).fill_null(False).to_numpy()


def first(mask: Mask) -> int:
    return int(mask.argmax())
