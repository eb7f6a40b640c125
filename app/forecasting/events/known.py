"""The events that bear on one snapshot, with the learned size of its days off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from app.forecasting.arrays import DAY, Floats
from app.forecasting.events import days_off
from app.forecasting.events.adjustments import LEAST_TELLING, Adjustment, Table, adjustments_of
from app.forecasting.events.days_off import DaysOff
from app.forecasting.inputs.dataset import Dataset, Snapshot
from app.forecasting.inputs.events import FOR_GOOD, Event, known_events
from app.timeseries.calendar import Calendar
from app.timeseries.readings import edges_between

_DAYS_BEFORE_HIDING = 28  # of normal readings, to estimate a hidden load from
_MOST_EXTRA_DAYS = 400


@dataclass(frozen=True)
class KnownEvents:
    events: tuple[Event, ...]  # with the breaks in the grid's special days
    calendar: Calendar  # without those breaks
    days_off: DaysOff

    @classmethod
    def of(cls, snapshot: Snapshot, learned: DaysOff) -> Self:
        has_breaks = snapshot.quantity == "load" and snapshot.calendar.clock.step < DAY
        calendar, breaks = days_off.breaks_of(snapshot.calendar) if has_breaks else (snapshot.calendar, [])
        start, end = table_of(snapshot, (), 0, len(snapshot.times)).edges[[0, -1]].tolist()
        events = tuple(event for event in (*breaks, *snapshot.events) if event.overlaps(start, end))
        return cls(events, calendar, learned)

    def adjustments(self, table: Table) -> list[Adjustment]:
        """In the order in which they apply. Days off come first: the other events act on what they leave."""
        closures = days_off.rescalings(self.events, self.days_off, table, self.calendar)
        return [*closures, *adjustments_of(self.events, table)]

    def having_seen(self, load: Floats, table: Table) -> Self:
        """With what the days off in some readings (node, step) show."""
        if not any(event.kind == "days_off" for event in self.events):
            return self
        load = load.copy()
        for adjustment in reversed(adjustments_of(self.events, table)):
            adjustment.undo(load)
        lately = days_off.learned(load, self.events, table, self.calendar)
        return type(self)(self.events, self.calendar, self.days_off.updated(lately))


def table_of(snapshot: Snapshot, nodes: tuple[str, ...], first: int, end: int) -> Table:
    """Over the snapshot's steps from `first` to `end`."""
    clock = snapshot.calendar.clock
    slot = clock.slot(int(snapshot.times[0])) if len(snapshot.times) else 0
    return Table(nodes, snapshot.hierarchy, edges_between(clock, slot + first, slot + end))


def cut_for_forecast(dataset: Dataset, origin: int, ahead: int, lookback: int) -> Snapshot:
    """From a dataset that holds all of the history, what the service would read for that forecast."""
    clock, events = dataset.calendar.clock, known_events(dataset.events, origin)
    first = first_for_forecast(origin, ahead, lookback, events, dataset.calendar)
    return dataset.cut(origin, ahead, clock.slot(origin) - clock.slot(first))


def first_for_forecast(
    origin: int, ahead: int, lookback: int, events: Sequence[Event], calendar: Calendar
) -> int:
    """As `first_to_read`, for a forecast of `ahead` steps by a model that reads `lookback` steps."""
    clock = calendar.clock
    usual, end = (clock.start(clock.slot(origin) + steps) for steps in (-lookback, ahead))
    return first_to_read(usual, origin, end, events, calendar)


def first_to_read(usual: int, origin: int, end: int, events: Sequence[Event], calendar: Calendar) -> int:
    """Where a forecast's readings begin: earlier than is `usual` if an event hides over half of them."""

    def needs_normal_load(event: Event) -> bool:
        if event.kind == "scale":  # only once it is about to return
            return event.end < end
        return event.kind != "transfer" or event.end != FOR_GOOD

    starts = [
        event.start - _DAYS_BEFORE_HIDING * DAY
        for event in (*events, *days_off.breaks_of(calendar)[1])
        if hides_load(event)
        and needs_normal_load(event)
        and 2 * (min(event.end, origin) - max(event.start, usual)) > origin - usual
    ]
    return calendar.clock.floor(max(min([usual, *starts]), usual - _MOST_EXTRA_DAYS * DAY))


def hides_load(event: Event) -> bool:
    """Whether its node's readings may say too little of the normal load."""
    kept = {"scale": event.factor, "transfer": 1 - event.fraction, "exclude": 0, "days_off": 0}
    return kept.get(event.kind, 1) < LEAST_TELLING
