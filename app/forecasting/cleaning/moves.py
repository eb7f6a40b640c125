"""The two ways in which load moves between nodes while the total stays as it was."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from app.forecasting.arrays import Floats
from app.forecasting.cleaning.shifts import Shift

T = TypeVar("T")


@dataclass(frozen=True)
class Handover:
    """A node has ended, and other nodes carry all of its load."""

    row: int
    start: int
    takers: Mapping[int, float]  # row: its part of the load
    newcomers: Mapping[int, int]  # of the takers, those that began then. Row: its first step
    renamed: bool = False  # the one taker is the same meter under a new name
    certain: bool = True  # the readings show which nodes took it, and not only that some did

    def explains(self, shift: Shift, per_day: int) -> bool:
        return shift.row in self.takers and abs(shift.start - self.start) <= per_day

    def undo(self, values: Floats) -> None:
        """Takes cleaned values (row, step) back to the load that each node carried, in place."""
        for taker, part in self.takers.items():
            if taker in self.newcomers:
                values[taker, : self.newcomers[taker]] = 0
            else:
                values[taker, : self.start] -= part * values[self.row, : self.start]
        values[self.row, max([self.start, *self.newcomers.values()]) :] = 0

    def moved_down(self, rows: int) -> "Handover":
        takers, newcomers = _moved_down(self.takers, rows), _moved_down(self.newcomers, rows)
        return replace(self, row=self.row + rows, takers=takers, newcomers=newcomers)


@dataclass(frozen=True)
class Transfer:
    """Level shifts that cancel out."""

    start: int
    changes: Mapping[int, float]  # row: the change in its mean load
    levels: Mapping[int, float]  # row: its mean load before

    def explains(self, shift: Shift, per_day: int) -> bool:
        return shift.row in self.changes and shift.stop is None and abs(shift.start - self.start) <= per_day

    def moved_down(self, rows: int) -> "Transfer":
        return Transfer(self.start, _moved_down(self.changes, rows), _moved_down(self.levels, rows))


def in_order(shifts: Sequence[Shift], handovers: Sequence[Handover]) -> list[Shift | Handover]:
    changes: list[Shift | Handover] = [*shifts, *handovers]
    return sorted(changes, key=lambda change: change.start)


def _moved_down(by_row: Mapping[int, T], rows: int) -> dict[int, T]:
    return {row + rows: value for row, value in by_row.items()}
