"""Puts a history back to what it would have been without its events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints, Mask, blocks
from app.forecasting.cleaning.filling import carried, filled
from app.forecasting.cleaning.grid import clean_grid
from app.forecasting.cleaning.runs import Runs, ends_of
from app.forecasting.events.adjustments import Adjustment, Move, Table, adjustments_of
from app.forecasting.events.days_off import DaysOff
from app.forecasting.events.known import KnownEvents, hides_load, table_of
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.inputs.events import FOR_GOOD, Event
from app.forecasting.inputs.hierarchy import TOTAL, remainder_of

SETTLED_DAYS = 28  # after which a load that has left a node for good counts as its neighbours' own
_PEERS = 8  # untouched nodes, whose readings show what the weather did while others were hidden
_MOST_CELLS = 16_000_000  # that are estimated together, to bound memory


@dataclass(frozen=True)
class NormalHistory:
    snapshot: Snapshot  # its `estimated` marks the load that events hid
    known: KnownEvents
    taken_out: tuple[Event, ...] = ()
    idle: frozenset[str] = frozenset()  # not retired by a user, but with no load of their own

    def explains(self, node: str, start: int, end: int) -> bool:
        """Whether an event accounts for any readings in a period, even with no normal ones around it."""
        names = (node, *self.snapshot.hierarchy.above(node))
        return node in self.idle or any(
            event.id is not None  # the grid's breaks close only some nodes
            and hides_load(event)
            and (event.node or TOTAL) in names
            and event.start <= start
            and end <= event.end
            for event in self.known.events
        )

    @property
    def teaching(self) -> Snapshot:
        """Without a last stretch in which every node is estimated: no model can be measured on it."""
        snapshot = self.snapshot
        rows = snapshot.nodes or tuple(map(remainder_of, snapshot.meters))
        if not all(node in snapshot.estimated for node in rows):
            return snapshot
        end = int(ends_of(~np.array([snapshot.estimated[node] for node in rows])).max())
        return snapshot.between(0, end, end)


def without_events(snapshot: Snapshot, learned: DaysOff | None = None) -> NormalHistory:
    """What events hide, as a shutdown does, is estimated. So cleaning finds no fault that one explains."""
    known = KnownEvents.of(snapshot, learned or DaysOff())
    snapshot = replace(snapshot, calendar=known.calendar)
    if not known.events or not snapshot.reported.any():
        return NormalHistory(snapshot, known)

    retired_by_users = _retired(snapshot)
    snapshot = _with_unread_nodes(snapshot, known.events)
    table = table_of(snapshot, (*snapshot.nodes, *map(remainder_of, snapshot.meters)), 0, snapshot.past)
    read = np.vstack([snapshot.load, *_remainders(snapshot, table)]) if snapshot.meters else snapshot.load
    known = known.having_seen(read, table)
    adjustments = known.adjustments(table)
    corrections = [
        event for event in known.events if event.kind == "correct" and event.start < table.edges[-1]
    ]
    taken_out = (*corrections, *(adjustment.event for adjustment in adjustments))
    if adjustments:
        snapshot = _normal(snapshot, read, adjustments, known.events, table)
    return NormalHistory(snapshot, known, taken_out, _retired(snapshot) - retired_by_users)


def _retired(snapshot: Snapshot) -> frozenset[str]:
    return frozenset(node for node, marked in zip(snapshot.nodes, snapshot.retired, strict=True) if marked)


def _with_unread_nodes(snapshot: Snapshot, events: Sequence[Event]) -> Snapshot:
    """Rows for new nodes that events give a load, and for silent nodes whose load events took away."""
    if snapshot.quantity != "load":
        return snapshot
    fed = {event.to or str(event.node) for event in events if event.kind in ("add", "transfer")}
    emptied = {str(event.node) for event in events if event.is_shutdown or event.kind == "transfer"}
    tree = snapshot.hierarchy
    unread = [
        name
        for name in sorted((fed - snapshot.silent | emptied & snapshot.silent) - {*snapshot.nodes, TOTAL})
        if not (tree.is_group(name) or tree.owner_of_remainder(name))
    ]
    if not unread:
        return snapshot
    is_new = np.array([name not in snapshot.silent for name in unread])  # so its own load is none
    return replace(
        snapshot,
        nodes=(*snapshot.nodes, *unread),
        load=np.vstack([snapshot.load, np.full((len(unread), snapshot.past), np.nan)]),
        retired=np.concatenate([snapshot.retired, is_new]),
    )


def _normal(
    snapshot: Snapshot, read: Floats, adjustments: Sequence[Adjustment], events: Sequence[Event], table: Table
) -> Snapshot:
    """`read` holds the nodes' readings, and then the meters' remainders."""
    touched = np.unique(np.concatenate([adjustment.rows for adjustment in adjustments]))
    normal, likely = _undone(read, adjustments, touched, snapshot, table)
    unknown = np.isnan(normal)
    estimated = _to_estimate(unknown, read, adjustments, snapshot)
    np.copyto(normal, likely, where=unknown)
    del likely
    carried_then = _applied(normal, adjustments)
    np.copyto(carried_then, read, where=~np.isnan(read))

    ended = _settle(normal, estimated, events, snapshot, table)
    meters = _normal_meters(snapshot, table, touched, np.subtract(normal, carried_then, out=carried_then))
    normal[unknown & ~estimated] = np.nan
    count = len(snapshot.nodes)
    return replace(
        snapshot,
        load=normal[:count],
        meters=meters,
        retired=snapshot.retired | ended[:count],
        estimated={table.nodes[row]: estimated[row] for row in np.flatnonzero(estimated.any(axis=1))},
    )


def _remainders(snapshot: Snapshot, table: Table) -> list[Floats]:
    """What each meter reads beyond the nodes and meters under it, as events may be on that too."""
    if not snapshot.meters:
        return []
    names = (*snapshot.nodes, *snapshot.meters)
    series = _without_gaps(np.vstack([snapshot.load, *snapshot.meters.values()]), snapshot)
    above = np.array([table.hierarchy.nearest(name, snapshot.meters) for name in names])
    return [meter - series[above == group].sum(axis=0) for group, meter in snapshot.meters.items()]


def _undone(
    read: Floats, adjustments: Sequence[Adjustment], touched: Ints, snapshot: Snapshot, table: Table
) -> tuple[Floats, Floats]:
    """The normal load, NaN where the readings do not tell it; and what it likely was at every step."""
    normal = read.copy()
    for adjustment in reversed(adjustments):
        adjustment.undo(normal)
    likely = np.zeros(read.shape)
    gappy = np.intersect1d(touched, np.flatnonzero(np.isnan(normal).any(axis=1)))
    if not gappy.size:
        return normal, likely
    peers = np.setdiff1d(np.arange(len(snapshot.nodes)), gappy)[:_PEERS]
    for block in blocks(len(gappy), _MOST_CELLS // snapshot.past):
        likely[gappy[block]] = _likely(normal, gappy[block], peers, snapshot, table)

    # Again, because a node that was fed an unknown load still tells its own, once that load is estimated.
    np.copyto(normal, likely, where=np.isnan(normal))
    moved = [adjustment.apply(normal) for adjustment in adjustments]
    normal[:] = read
    for adjustment, likely_moved in reversed(list(zip(adjustments, moved, strict=True))):
        if isinstance(adjustment, Move) and likely_moved is not None:
            adjustment.undo(normal, likely_moved)
        else:
            adjustment.undo(normal)
    return normal, likely


def _likely(normal: Floats, rows: Ints, peers: Ints, snapshot: Snapshot, table: Table) -> Floats:
    """Some rows with no gaps, filled from their sound readings alone."""
    chosen = np.concatenate([rows, peers])
    some = replace(
        snapshot,
        nodes=tuple(table.nodes[row] for row in chosen),
        load=normal[chosen],
        meters={},
        retired=np.zeros(len(chosen), bool),
    )
    return _without_gaps(np.where(clean_grid(some).observed, some.load, np.nan), snapshot)[: len(rows)]


def _without_gaps(series: Floats, snapshot: Snapshot) -> Floats:
    if snapshot.quantity == "price":
        return carried(series)
    return filled(series, snapshot.calendar, snapshot.times[: snapshot.past])


def _applied(normal: Floats, adjustments: Sequence[Adjustment]) -> Floats:
    load = normal.copy()
    for adjustment in adjustments:
        adjustment.apply(load)
    return load


def _to_estimate(unknown: Mask, read: Floats, adjustments: Sequence[Adjustment], snapshot: Snapshot) -> Mask:
    """What events hide. No estimate revives a node that was silent before, or outruns the grid's readings."""
    hidden = unknown & ~np.isnan(read)
    for adjustment in adjustments:
        rows = adjustment.source if isinstance(adjustment, Move) else adjustment.rows
        hidden[rows, adjustment.steps] |= adjustment.hides
    runs, has_reading = Runs.of(hidden & unknown), ~np.isnan(read)
    first, end = has_reading.argmax(axis=1), ends_of(has_reading)
    in_service = runs.start < end[runs.row] + snapshot.calendar.clock.per_day
    steps = np.arange(snapshot.past)
    possible = (steps >= first[:, None]) & (steps < ends_of(snapshot.reported[None]))
    estimated: Mask = runs[in_service].mask(read.shape) & possible & ~unknown.all(axis=1, keepdims=True)
    return estimated


def _settle(load: Floats, estimated: Mask, events: Sequence[Event], snapshot: Snapshot, table: Table) -> Mask:
    """Hands a load that has left its node for good to its new nodes, in all of the history.

    Returns the nodes that are then out of service: those, and the ones long shut beyond the forecast's end.
    """
    origin, last = int(table.edges[-1]), int(snapshot.times[-1])
    long_ago = origin - SETTLED_DAYS * DAY
    retired = _retired(snapshot)
    moved = [
        event
        for event in events
        if event.kind == "transfer"
        and (
            event.start <= origin < event.end
            if event.node in retired
            else event.start <= long_ago and event.end == FOR_GOOD
        )
    ]
    now = replace(table, edges=np.array([origin, origin + 1]))
    moves = [move for move in adjustments_of(moved, now) if isinstance(move, Move)]
    left = {move.source for move in moves if move.hides.all() or table.nodes[move.source] in retired}
    for move in moves:
        if move.source in left:
            replace(move, steps=slice(None)).apply(load)
            estimated[move.source] = True
    ended = np.isin(np.arange(len(load)), list(left))

    for event in events:
        if event.is_shutdown and event.start <= long_ago and event.end > last:
            rows = table.rows_under(event.node)
            ended[rows] |= ~estimated[rows].any(axis=1)  # with no normal reading left to estimate from
    return ended


def _normal_meters(snapshot: Snapshot, table: Table, touched: Ints, change: Floats) -> dict[str, Floats]:
    """A meter above some nodes saw their events too."""
    return {
        group: meter + sum(change[row] for row in np.intersect1d(table.rows_under(group), touched))
        for group, meter in snapshot.meters.items()
    }
