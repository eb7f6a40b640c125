"""The arithmetic of events: what each does to normal load (node, step), and how that is undone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.forecasting.arrays import Floats, Instants, Ints, Mask
from app.forecasting.inputs.events import FOR_GOOD, Event
from app.forecasting.inputs.hierarchy import TOTAL, Hierarchy, remainder_of
from app.timeseries.readings import Readings, mean_per_interval

LEAST_TELLING = 0.1  # a reading of under this part of a node's load says too little about the rest
_NOTHING = 1e-9


@dataclass(frozen=True)
class Table:
    """The rows and columns that events are laid on."""

    nodes: tuple[str, ...]
    hierarchy: Hierarchy
    edges: Instants

    def rows_under(self, name: str | None) -> Ints:
        """Of a node, or of every node under a group or the total."""
        if name in self._row:
            return np.array([self._row[name]])
        if name in (None, TOTAL):
            return np.arange(len(self.nodes))
        return self._groups.get(str(name), np.empty(0, np.int64))

    def row_of(self, name: str | None) -> int | None:
        """Where load that is added to or moved from a name goes. For a meter, that is its remainder."""
        return self._row.get(str(name), self._row.get(remainder_of(str(name))))

    @cached_property
    def _row(self) -> dict[str, int]:
        return {node: row for row, node in enumerate(self.nodes)}

    @cached_property
    def _groups(self) -> dict[str, Ints]:
        return self.hierarchy.rows_by_group(self.nodes)


@dataclass(frozen=True)
class Rescaling:
    """Load times a factor, plus an amount. The arrays are (step) or (row, step)."""

    event: Event
    rows: Ints
    steps: slice
    factor: Floats
    amount: Floats | float = 0.0
    hides: Mask | bool = False  # where the readings do not tell the normal load

    def apply(self, load: Floats) -> None:
        load[self.rows, self.steps] = load[self.rows, self.steps] * self.factor + self.amount

    def carry(self, errors: Floats) -> None:
        """What it does to differences between loads, such as the width of a band."""
        errors[self.rows, self.steps] *= self.factor

    def undo(self, load: Floats) -> None:
        factor = np.where(self.hides, np.nan, self.factor)
        load[self.rows, self.steps] = (load[self.rows, self.steps] - self.amount) / factor


@dataclass(frozen=True)
class Move:
    """A part of one node's load goes to another."""

    event: Event
    source: int
    target: int
    steps: slice
    fraction: Floats  # (step): of what the source carries after any earlier moves
    hides: Mask  # (step): too little stays at the source to tell its load

    @property
    def rows(self) -> Ints:
        return np.array([self.source, self.target])

    def apply(self, load: Floats) -> Floats:
        moved: Floats = self.fraction * load[self.source, self.steps]
        load[self.source, self.steps] -= moved
        load[self.target, self.steps] += moved
        return moved

    def carry(self, errors: Floats) -> None:
        self.apply(errors)

    def undo(self, load: Floats, likely_moved: Floats | float = np.nan) -> None:
        """`likely_moved` stands in where the source's readings do not tell how much went."""
        whole = load[self.source, self.steps] / np.where(self.hides, np.nan, 1 - self.fraction)
        load[self.source, self.steps] = whole
        load[self.target, self.steps] -= np.where(np.isnan(whole), likely_moved, self.fraction * whole)


Adjustment = Rescaling | Move


def adjustments_of(events: Sequence[Event], table: Table) -> list[Adjustment]:
    """In the order in which they apply: scales, additions, transfers, and last shutdowns and exclusions."""
    last = [event for event in events if event.is_shutdown or event.kind == "exclude"]
    scales = [event for event in events if event.kind == "scale" and not event.is_shutdown]
    additions = [event for event in events if event.kind == "add"]
    transfers = sorted((event for event in events if event.kind == "transfer"), key=lambda event: event.start)
    return [*_rescalings([*scales, *additions], table), *_moves(transfers, table), *_rescalings(last, table)]


def override(load: Floats, events: Sequence[Event], table: Table) -> tuple[list[Event], Mask]:
    """Sets what dispatchers gave. Returns the overrides that applied, and the cells of all but the total's.

    One on a group or the total is shared in proportion among the nodes that no narrower one has set.
    """
    found = [(event, table.rows_under(event.node)) for event in events if event.kind == "override"]
    found = [(event, rows) for event, rows in found if rows.size and event.cover(table.edges)[1].size]
    set_among = np.full(load.shape, len(load))  # the fewest nodes that any override of a cell was for
    for event, rows in sorted(found, key=lambda pair: len(pair[1])):
        steps, part = event.cover(table.edges)
        current, free = load[rows, steps], set_among[rows, steps] >= len(rows)
        weights = np.abs(current) * free
        for second_best in (np.abs(current), np.ones(current.shape)):
            weights = np.where(weights.any(axis=0), weights, second_best)
        wanted = mean_per_interval(_as_readings(event), table.edges)[steps]
        shares = weights / weights.sum(axis=0)
        # Written so that a lone node gets the given value to the last digit.
        overridden = current - shares * current.sum(axis=0) + shares * wanted
        load[rows, steps] = (1 - part) * current + part * overridden
        set_among[rows, steps] = np.minimum(set_among[rows, steps], len(rows))
    return [event for event, _ in found], set_among < len(load)


def _as_readings(event: Event) -> Readings:
    bounds = np.linspace(event.start, event.end, len(event.values) + 1).round().astype(np.int64)
    return Readings(bounds[:-1], np.diff(bounds), np.array(event.values, np.float64))


def _rescalings(events: Sequence[Event], table: Table) -> Iterator[Rescaling]:
    for event in events:
        steps, part = event.cover(table.edges)
        rows, unchanged = table.rows_under(event.node), np.ones(len(part))
        if not (part.size and rows.size):
            continue
        if event.kind == "scale":
            factor = 1 + (event.factor - 1) * part
            yield Rescaling(event, rows, steps, factor, hides=_too_little(factor, event))
        elif event.kind == "exclude":
            yield Rescaling(event, _with_remainder_beside(rows, event, table), steps, unchanged, hides=True)
        elif (row := table.row_of(event.node)) is not None:
            yield Rescaling(event, np.array([row]), steps, unchanged, event.amount * part)


def _with_remainder_beside(rows: Ints, event: Event, table: Table) -> Ints:
    """The meter above may or may not have seen what the excluded readings show, so its remainder goes too."""
    above = (table.row_of(group) for group in table.hierarchy.above(event.node or TOTAL))
    return np.union1d(rows, [row for row in above if row is not None][:1]).astype(np.int64)


def _moves(transfers: Sequence[Event], table: Table) -> Iterator[Move]:
    """Transfers out of one node are parts of the same load, so two halves move all of it."""
    staying: dict[int, Floats] = {}
    for event in transfers:
        source, target = table.row_of(event.node), table.row_of(event.to)
        steps, part = event.cover(table.edges)
        if source is None or target is None or source == target or not part.size:
            continue
        stays = staying.setdefault(source, np.ones(len(table.edges) - 1))
        before = stays[steps].copy()
        stays[steps] -= event.fraction * part
        stays[stays < _NOTHING] = 0
        fraction = 1 - stays[steps] / np.maximum(before, _NOTHING)
        yield Move(event, source, target, steps, fraction, _too_little(stays[steps], event))


def _too_little(kept: Floats, event: Event) -> Mask:
    """An event for good has no normal to return to, so whatever it leaves is worth following."""
    return kept < (_NOTHING if event.end == FOR_GOOD else LEAST_TELLING)
