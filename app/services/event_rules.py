"""Which events make sense on a grid."""

from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, TOTAL
from app.forecasting.inputs.events import Event
from app.services import grids, hierarchy
from app.storage import events, series
from app.storage.tables import EventVersion, Grid

SIZES = ("factor", "amount", "fraction", "value")
LARGEST_SCALE = 100
NEED_A_METER = ("add", "transfer", "correct")  # when they are on a group or the total
_FIELDS = {
    "scale": ("node", "factor"),
    "add": ("node", "amount"),
    "transfer": ("node", "to", "fraction"),
    "exclude": (),
    "correct": ("node", "factor"),
    "override": ("node", "value", "end"),
    "days_off": ("node", "end"),
}
_OPTIONAL = ("node", "end")
_ROUNDING = 1e-6  # so that thirds add up to a whole


def check(session: Session, grid: Grid, row: EventVersion) -> None:
    _check_fields(row)
    event = events.event_of(row)
    _check_size(grid, event)
    if grid.quantity != "load" and event.kind in ("transfer", "days_off"):
        raise InvalidInput(f"A price grid has no {event.kind!r} events. Use scale, add or override.")
    for field, name in (("node", event.node), ("to", event.to)):
        if name is not None:
            _check_name(session, grid, event, field, name)
    if event.kind == "transfer":
        check_transfers(session, grid, event)


def check_transfers(session: Session, grid: Grid, new: Event) -> None:
    """Those that leave one node are parts of the same load, so they cannot move more than all of it."""
    if new.node == new.to:
        raise InvalidInput(f"to: a transfer needs another node than {new.node!r}.")
    stored = (events.event_of(row) for row in standing(session, grid, new))
    others = [event for event in stored if event.kind == "transfer" and event.node == new.node]
    for instant in sorted({max(event.start, new.start) for event in others}):
        running = [event for event in others if event.start <= instant < event.end]
        if (moved := new.fraction + sum(event.fraction for event in running)) > 1 + _ROUNDING:
            ids = ", ".join(str(event.id) for event in running)
            raise Conflict(
                f"From {grids.clock_of(grid).iso(instant)}, transfers would move {moved:.1%} of "
                f"{new.node!r}. Lower a fraction, or end one of the others: {ids}."
            )


def standing(session: Session, grid: Grid, event: Event) -> list[EventVersion]:
    """The other events that name one of its nodes at the same time."""
    names = {name for name in (event.node, event.to) if name is not None}
    found = events.histories(session, grid, events.overlapping(event.start, event.end), events.naming(*names))
    return [
        row
        for *_, row in found
        if not row.deleted
        and row.event_id != event.id
        and names & {row.node, row.to_node}
        and events.event_of(row).overlaps(event.start, event.end)
    ]


def _check_fields(row: EventVersion) -> None:
    values = {"node": row.node, "to": row.to_node, "start": row.starts_at, "end": row.ends_at} | row.size
    given, needed = (
        [field for field, value in values.items() if value is not None],
        ("start", *_FIELDS[row.kind]),
    )
    if missing := [field for field in needed if field not in given]:
        raise InvalidInput(f"An event of the kind {row.kind!r} needs {' and '.join(missing)}.")
    if foreign := [field for field in given if field not in (*needed, *_OPTIONAL)]:
        raise InvalidInput(
            f"An event of the kind {row.kind!r} has no {' or '.join(foreign)}. Leave that out."
        )
    if row.ends_at is not None and row.ends_at <= row.starts_at:
        raise InvalidInput("end is not after start. It is exclusive: give the first instant after the event.")


def _check_size(grid: Grid, event: Event) -> None:
    if event.kind == "scale" and not 0 <= event.factor <= LARGEST_SCALE:
        raise InvalidInput(
            f"factor: a scale is from 0 to {LARGEST_SCALE}, as it changes the load itself. For a meter whose "
            "sign or unit is wrong, use the kind 'correct'."
        )
    if event.kind == "correct" and event.factor == 0:
        raise InvalidInput("factor: 0 would erase the readings. To set them aside, use the kind 'exclude'.")
    if len(event.values) > 1:
        clock = grids.clock_of(grid)
        if (clock.floor(event.start), clock.floor(event.end)) != (event.start, event.end):
            raise InvalidInput(f"With a list of values, start and end lie on the steps of {grid.resolution}.")
        if (steps := clock.slot(event.end) - clock.slot(event.start)) != len(event.values):
            raise InvalidInput(
                f"value: there are {steps} steps from start to end, and {len(event.values)} values. "
                "Give one for each step, or a single number."
            )


def _check_name(session: Session, grid: Grid, event: Event, field: str, name: str) -> None:
    tree, is_load = hierarchy.of_grid(session, grid), grid.quantity == "load"
    owner = tree.owner_of_remainder(name) if is_load else None
    row = series.named(session, grid, "node", [owner or name], ALWAYS_KNOWN).get(owner or name)
    is_metered = row is not None and row.count > 0
    if owner and event.kind == "correct":
        raise InvalidInput(f"{field}: a remainder has no meter to correct. Name the meter, {owner!r}.")
    if is_load and (name == TOTAL or tree.is_group(name)):
        if event.kind in NEED_A_METER and not is_metered:
            raise InvalidInput(f"{field}: {name!r} is a sum with no meter of its own. Name one of its nodes.")
    elif row is None or (owner and not is_metered):
        raise InvalidInput(
            f"{field}: grid {grid.name!r} has no node {name!r}. Check its spelling, or create it first "
            f"with PUT /v1/grids/{grid.name}/nodes/NODE."
        )
