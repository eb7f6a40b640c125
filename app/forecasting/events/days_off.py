"""Days off as events whose size is learned: a node's own, and long breaks in the grid's special days."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints, Mask, blocks
from app.forecasting.events.adjustments import Rescaling, Table
from app.forecasting.inputs.events import Event
from app.timeseries.calendar import Calendar
from app.timeseries.clock import EPOCH, date_of

BREAK_WEEKDAYS = 4  # special days in a row that make a break; fewer are holidays, which methods learn
CLOSED = 0.7  # a node that keeps less of its load has closed, and its readings then say nothing of the normal
_DAYS_LEARNED_FROM = 42  # the latest days off
_DAYS_AROUND = 14  # either side of them, to compare with
_CELLS = 1_000_000  # worked on at once, to bound memory
_LEAST_SEEN = 0.9  # of the times of day that are off: a night does not show how the day goes
_CHANCE = 0.05  # the change of load that the weather alone makes from one fortnight to the next
_WORKING, _RESTING = 0, 1  # the two kinds of day


@dataclass(frozen=True)
class DayOffEffect:
    """A node's load on a day off is its normal load times `factor`, plus `amount`."""

    factor: Floats  # (kind of day, time of day)
    amount: Floats  # the same. It serves nodes whose load changes sign
    seen: Mask  # (kind of day): learned from days off, and not guessed from weekends

    @property
    def closes(self) -> bool:
        return bool(self.factor[_WORKING].mean() < CLOSED)

    def or_else(self, other: "DayOffEffect") -> "DayOffEffect":
        """With the other's kinds of day where only that has seen them."""
        own = (self.seen | ~other.seen)[:, None]
        return DayOffEffect(
            np.where(own, self.factor, other.factor),
            np.where(own, self.amount, other.amount),
            self.seen | other.seen,
        )


@dataclass(frozen=True)
class DaysOff:
    """By node, what the grid's breaks and its own days off do to it."""

    breaks: dict[str, DayOffEffect] = field(default_factory=dict)
    own: dict[str, DayOffEffect] = field(default_factory=dict)

    def of(self, event: Event) -> dict[str, DayOffEffect]:
        return self.breaks if event.node is None else self.own

    def renamed(self, present_name: Callable[[str], str]) -> "DaysOff":
        breaks, own = ({present_name(node): by[node] for node in by} for by in (self.breaks, self.own))
        return DaysOff(breaks, own)

    def updated(self, lately: "DaysOff") -> "DaysOff":
        return DaysOff(_updated(self.breaks, lately.breaks), _updated(self.own, lately.own))


def breaks_of(calendar: Calendar) -> tuple[Calendar, list[Event]]:
    """The long runs of special days as events, and the calendar without them, so that none counts twice."""
    days = np.array(sorted({(day - EPOCH.date()).days for day in calendar.special_days}), np.int64)
    if len(days) < BREAK_WEEKDAYS:
        return calendar, []
    span = np.arange(days[0], days[-1] + 1)
    worked = ~_is_resting(calendar, span)
    worked_so_far = np.cumsum(worked)[days - days[0]]
    runs = np.split(days, np.flatnonzero(np.diff(worked_so_far)) + 1)
    runs = [run for run in runs if np.count_nonzero(~calendar.is_weekend(run)) >= BREAK_WEEKDAYS]
    in_breaks = {date_of(day) for run in runs for day in run.tolist()}
    midnight = calendar.clock.midnight
    return replace(calendar, special_days=tuple(set(calendar.special_days) - in_breaks)), [
        Event(None, "days_off", None, midnight(date_of(int(run[0]))), midnight(date_of(int(run[-1]) + 1)))
        for run in runs
    ]


def learned(load: Floats, events: Sequence[Event], table: Table, calendar: Calendar) -> DaysOff:
    """Compares the days off in `load` with the days around them. With none, guesses from the weekends."""
    found, by_node = DaysOff(), _by_node(events)
    if not by_node or not load.size:
        return found
    days = _DayTable(calendar, table)
    off = {node: days.touched_by(listed) for node, listed in by_node.items()}
    ordinary = np.ones((len(load), days.count), bool)
    for node in off:
        ordinary[np.ix_(table.rows_under(node), off[node].any(axis=1))] = False
    for node, listed in by_node.items():
        under = table.rows_under(node)
        for block in blocks(len(under), _CELLS // load.shape[1]):
            rows = under[block]
            effects = _effects(days.laid_out(load[rows]), off[node], ordinary[rows], days.kind)
            found.of(listed[0]).update({table.nodes[rows[at]]: effect for at, effect in effects})
    return found


def rescalings(
    events: Sequence[Event], effects: DaysOff, table: Table, calendar: Calendar
) -> list[Rescaling]:
    """Where days off overlap, one counts: the node's own before the grid's."""
    events = [event for event in events if event.kind == "days_off" and event.cover(table.edges)[1].size]
    if not events:
        return []
    days, found = _DayTable(calendar, table), []
    taken = np.zeros((len(table.nodes), len(table.edges) - 1), bool)
    for event in sorted(events, key=lambda event: event.node is None):
        known = effects.of(event)
        rows = np.array([row for row in table.rows_under(event.node) if table.nodes[row] in known], np.int64)
        if not rows.size:
            continue
        (steps, part), of_rows = event.cover(table.edges), [known[table.nodes[row]] for row in rows]
        cells = days.kind[days.day[steps]], days.time[steps]
        weight = part * ~taken[rows, steps]
        taken[rows, steps] = True
        factor = 1 + weight * np.array([effect.factor[cells] - 1 for effect in of_rows])
        amount = weight * np.array([effect.amount[cells] for effect in of_rows])
        closes = np.array([effect.closes for effect in of_rows])[:, None]
        found.append(
            Rescaling(event, rows, steps, factor, amount, (closes & (weight > 0)) | (factor < CLOSED / 2))
        )
    return found


def guessed(rescaling: Rescaling, effects: DaysOff, table: Table) -> list[str]:
    """The nodes whose days off have never been seen on a working day."""
    nodes = (table.nodes[row] for row in rescaling.rows)
    return [node for node in nodes if not effects.of(rescaling.event)[node].seen[_WORKING]]


class _DayTable:
    """Steps by local day and time of day."""

    def __init__(self, calendar: Calendar, table: Table) -> None:
        clock, wall = calendar.clock, calendar.clock.local(table.edges[:-1])
        first = int(wall.min() // DAY)
        self.edges, self.per_day = table.edges, clock.per_day
        self.day: Ints = wall // DAY - first
        self.time: Ints = wall % DAY // clock.step
        self.count = int(self.day.max()) + 1
        numbers = first + np.arange(self.count)
        self.kind: Ints = np.where(_is_resting(calendar, numbers), _RESTING, _WORKING)

    def laid_out(self, load: Floats) -> Floats:
        """(row, day, time of day)."""
        table = np.full((len(load), self.count, self.per_day), np.nan)
        table[:, self.day, self.time] = load
        return table

    def touched_by(self, events: Sequence[Event]) -> Mask:
        """(day, time of day)."""
        touched = np.zeros((self.count, self.per_day), bool)
        for event in events:
            steps = event.cover(self.edges)[0]
            touched[self.day[steps], self.time[steps]] = True
        return touched


def _is_resting(calendar: Calendar, days: Ints) -> Mask:
    return calendar.is_weekend(days) | calendar.is_holiday(days)


def _by_node(events: Sequence[Event]) -> dict[str | None, list[Event]]:
    by_node: dict[str | None, list[Event]] = {}
    for event in events:
        if event.kind == "days_off":
            by_node.setdefault(event.node, []).append(event)
    return by_node


def _effects(load: Floats, off: Mask, ordinary: Mask, kind: Ints) -> Iterator[tuple[int, DayOffEffect]]:
    """By row of `load` (row, day, time of day). A row with no ordinary days to compare with has none."""
    days_off = np.flatnonzero(off.any(axis=1))[-_DAYS_LEARNED_FROM:]
    around = (days_off if days_off.size else np.array([len(kind)]))[:, None]
    around = np.intersect1d(around + np.arange(-_DAYS_AROUND, _DAYS_AROUND + 1), np.arange(len(kind)))
    usual_days = np.where(ordinary[:, around, None], load[:, around], np.nan)
    usual = _median_days(usual_days, kind[around])
    during = _median_days(np.where(off[days_off], load[:, days_off], np.nan), kind[days_off])
    times_seen = np.sum(~np.isnan(during), axis=2)
    seen: Mask = times_seen >= max(_LEAST_SEEN * off.any(axis=0).sum(), 1)
    usual = np.where(np.isnan(usual), usual[:, ::-1], usual)
    during = np.where(np.isnan(during), _guess(usual, during), during)

    change = (during - usual) * _beyond_chance(during - usual, usual)
    proportional = ((usual > 0) & (during >= 0)).all(axis=(1, 2), keepdims=True)
    factor = 1 + np.divide(change, usual, out=np.zeros(change.shape), where=proportional)
    amount = np.where(proportional, 0, change)
    for row in np.flatnonzero(~np.isnan(usual).any(axis=(1, 2))).tolist():
        yield row, DayOffEffect(factor[row], amount[row], seen[row])


def _median_days(load: Floats, kind: Ints) -> Floats:
    """(row, kind of day, time of day). A median, as the readings have not been cleaned."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # NaN where there is no reading
        return np.stack([np.nanmedian(load[:, kind == one], axis=1) for one in (_WORKING, _RESTING)], axis=1)


def _guess(usual: Floats, during: Floats) -> Floats:
    """Every day off is like a weekend, or like the days off that were seen where those were lower."""
    lowest = np.fmin.reduce(during, axis=1, keepdims=True)
    return np.broadcast_to(np.fmin(usual[:, [_RESTING]], lowest), usual.shape)


def _beyond_chance(change: Floats, usual: Floats) -> Floats:
    """How much of a change to believe: none of one that the weather could make, and all of a large one."""
    size, chance = (
        (change**2).mean(axis=2, keepdims=True),
        _CHANCE**2 * (usual**2).mean(axis=2, keepdims=True),
    )
    believed: Floats = np.clip(size / np.maximum(chance, np.finfo(float).tiny ** 0.25) - 1, 0, 3) / 3
    return believed


def _updated(stored: dict[str, DayOffEffect], lately: dict[str, DayOffEffect]) -> dict[str, DayOffEffect]:
    """A closure is best told by its latest days. A mild effect is lost in a few days' weather."""
    updated = stored | lately
    for node in stored.keys() & lately.keys():
        old, new = stored[node], lately[node]
        updated[node] = new.or_else(old) if old.closes or new.closes else old.or_else(new)
    return updated
