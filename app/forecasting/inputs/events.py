"""What operators have said about a grid, and which of it was known when."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.forecasting.arrays import Floats, Instants, Mask
from app.forecasting.inputs.hierarchy import TOTAL, Hierarchy
from app.forecasting.rowwise import Draft, finished

EventKind = Literal["scale", "add", "transfer", "exclude", "correct", "override", "days_off"]
FOR_GOOD = 2**40  # the end of an event that has none


@dataclass(frozen=True)
class Event:
    id: str | None  # None for a break in the grid's special days
    kind: EventKind
    node: str | None  # None is the whole grid
    start: int
    end: int = FOR_GOOD
    factor: float = 1.0  # of `scale` and `correct`
    amount: float = 0.0  # of `add`
    to: str | None = None  # of `transfer`
    fraction: float = 0.0
    values: tuple[float, ...] = ()  # of `override`: one for each equal part of its period
    note: str | None = None

    @property
    def is_shutdown(self) -> bool:
        return self.kind == "scale" and self.factor == 0

    @property
    def changes_load(self) -> bool:
        """The other kinds are about readings alone."""
        return self.kind not in ("exclude", "correct")

    def overlaps(self, start: int, end: int) -> bool:
        return self.start < end and self.end > start

    def cover(self, edges: Instants) -> tuple[slice, Floats]:
        """The intervals between the edges that it touches, and the part of each that it lasts for."""
        first = max(int(edges.searchsorted(self.start, "right")) - 1, 0)
        touched = edges[first : int(edges.searchsorted(self.end)) + 1]
        part: Floats = np.diff(touched.clip(self.start, self.end)) / np.diff(touched)
        return slice(first, first + len(part)), part


@dataclass(frozen=True)
class EventIssue:
    """An event as it was first told, as it was changed, or its withdrawal."""

    issued_at: int
    event: Event
    withdrawn: bool = False


@dataclass(frozen=True)
class AppliedEvent:
    event: Event
    to_history: bool  # it was taken out of the readings that the model saw
    to_forecast: bool


def known_events(issues: Iterable[EventIssue], known_at: int) -> tuple[Event, ...]:
    """Each event as it stood at an instant. The issues come in the order in which they were made."""
    latest = {issue.event.id: issue for issue in issues if issue.issued_at <= known_at}
    return tuple(issue.event for issue in latest.values() if not issue.withdrawn)


def excluded(names: Sequence[str], hierarchy: Hierarchy, edges: Instants, events: Iterable[Event]) -> Mask:
    """(name, step): the readings that no forecast is scored on."""
    found = np.zeros((len(names), len(edges) - 1), bool)
    for event in events:
        if event.kind == "exclude":
            rows = [(event.node or TOTAL) in (name, *hierarchy.above(name)) for name in names]
            found[rows, event.cover(edges)[0]] = True
    return found


def corrected(readings: Floats, meters: Sequence[str], edges: Instants, events: Iterable[Event]) -> Floats:
    """Readings (meter, step) as sound meters would have given them."""
    corrections = [event for event in events if event.kind == "correct" and event.node in meters]
    if not corrections:
        return readings
    draft = Draft(readings)
    for event in corrections:
        steps, part = event.cover(edges)
        # An interval in which the meter went wrong mixes sound and faulty readings in unknown parts.
        draft.edit(meters.index(str(event.node)))[steps] *= np.where(part == 1, event.factor, np.nan)
    return finished(draft)
