"""What `by_row` takes a row at a time: arrays, lists, dataclasses of them, and the two classes here."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.forecasting.arrays import Ints, Mask

Table = NDArray[Any]  # (row, ...)


class Draft:
    """A table with some rows rewritten, added or picked, at the cost of those rows alone."""

    def __init__(self, base: Table, picked: Ints | None = None) -> None:
        self.base = base
        self.sources = np.arange(len(base)) if picked is None else picked  # (row): its place in the base
        self.rewritten: dict[int, Table] = {}

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, rows: Ints) -> Table:
        table = self.base[self.sources[rows]]
        for at in np.flatnonzero(np.isin(rows, list(self.rewritten))).tolist():
            table[at] = self.rewritten[int(rows[at])]
        return table

    def edit(self, row: int) -> Table:
        """The row, to be changed in place."""
        if row not in self.rewritten:
            self.rewritten[row] = self.base[self.sources[row]].copy()
        return self.rewritten[row]

    def followed_by(self, rows: Table) -> "Draft":
        if not len(self.base):
            return Draft(rows.astype(self.base.dtype))
        longer = Draft(self.base, np.pad(self.sources, (0, len(rows))))
        longer.rewritten = self.rewritten | dict(enumerate(rows.astype(self.base.dtype), len(self)))
        return longer


@dataclass(frozen=True)
class Only:
    """A value that just some rows read, so that the others need no work when it changes."""

    rows: Mask
    value: Any


def parts_of(argument: Any) -> Iterator[Any]:
    """Itself, or the fields of a dataclass."""
    if is_dataclass(argument) and not isinstance(argument, Only):
        for field in fields(argument):
            yield from parts_of(getattr(argument, field.name))
    else:
        yield argument


def rows_from(argument: Any, rows: Ints) -> Any:
    """A copy of those rows. What has no rows, such as a number, is the same for all."""
    if isinstance(argument, np.ndarray | Draft):
        return argument[rows]
    if isinstance(argument, list):
        return [argument[row] for row in rows.tolist()]
    if isinstance(argument, Only):
        return argument.value
    if is_dataclass(argument) and not isinstance(argument, type):
        chosen = {field.name: rows_from(getattr(argument, field.name), rows) for field in fields(argument)}
        return replace(argument, **chosen)
    return argument


def width_of(argument: Any) -> int:
    """The numbers in each of its rows."""
    table = argument.base if isinstance(argument, Draft) else argument
    return table[:1].size if isinstance(table, np.ndarray) else 0
