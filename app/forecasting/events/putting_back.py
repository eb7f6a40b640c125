"""Turns a forecast of normal load into one of the load that events will leave."""

from dataclasses import dataclass

from app.forecasting.arrays import Floats, Mask
from app.forecasting.events import days_off
from app.forecasting.events.adjustments import Adjustment, Rescaling, override
from app.forecasting.events.known import table_of
from app.forecasting.events.taking_out import NormalHistory
from app.forecasting.inputs.events import AppliedEvent, Event
from app.forecasting.notices import Notice
from app.forecasting.wording import about

_GUESSED, _UNREAD = "day_off_guessed", "event_not_applied"
_TEXTS = {
    _GUESSED: (
        "No earlier day off of this kind was seen, so it is forecast like a weekend. "
        "If there were some, record them and train again."
    ),
    _UNREAD: "Named by an event, but with no recent readings, so that event was not applied.",
}


@dataclass(frozen=True)
class Adjusted:
    values: Floats  # (node, step)
    events: tuple[AppliedEvent, ...]
    notices: list[Notice]
    adjustments: list[Adjustment]
    overridden: Mask  # (node, step)

    @property
    def changes_forecast(self) -> bool:
        return any(applied.to_forecast for applied in self.events)

    def errors(self, normal: Floats, *, firm_overrides: bool) -> Floats:
        """The size of the forecast's errors (node, step), given that of the normal load's.

        An override keeps its band, unless it must stand firm while a given total is shared out.
        """
        errors = normal.copy()
        for adjustment in self.adjustments:
            adjustment.carry(errors)
        return errors * ~self.overridden if firm_overrides else errors


def with_events(history: NormalHistory, nodes: tuple[str, ...], normal: Floats, shown: slice) -> Adjusted:
    """`normal` (node, step) ends where the snapshot does. The reply holds its `shown` steps."""
    snapshot, known = history.snapshot, history.known
    end = len(snapshot.times)
    table = table_of(snapshot, nodes, end - normal.shape[1], end)
    values, adjustments = normal.copy(), known.adjustments(table)
    for adjustment in adjustments:
        adjustment.apply(values)
    overrides, overridden = override(values, known.events, table)

    period = int(table.edges[shown][0]), int(table.edges[-1])
    due = [event for event in known.events if event.overlaps(*period) and event.changes_load]
    done = {*overrides, *(adjustment.event for adjustment in adjustments)}
    put_back, taken_out = done.intersection(due), set(history.taken_out)
    listed = tuple(
        AppliedEvent(event, to_history=event in taken_out, to_forecast=event in put_back)
        for event in sorted(known.events, key=lambda event: event.start)
        if event in taken_out or event in put_back
    )

    closures = [one for one in adjustments if isinstance(one, Rescaling) and one.event.kind == "days_off"]
    doubts = {
        _GUESSED: {
            node
            for closure in closures
            if closure.event in put_back
            for node in days_off.guessed(closure, known.days_off, table)
        },
        _UNREAD: {name for event in due if event not in done for name in _unread(event, nodes)},
    }
    named = {kind: tuple(sorted(names)) for kind, names in doubts.items() if names}
    notices = [Notice(kind, about(names, _TEXTS[kind]), nodes=names) for kind, names in named.items()]
    return Adjusted(values, listed, notices, adjustments, overridden)


def _unread(event: Event, nodes: tuple[str, ...]) -> list[str]:
    return [name for name in (event.node, event.to) if name is not None and name not in nodes]
