"""Rename a node, or merge two that are one load. Readings sent under a former name still reach the node."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, TOTAL
from app.forecasting.inputs.hierarchy import remainder_of
from app.meterfiles.names import checked_name
from app.services import event_rules, events, grids, hierarchy, nodes
from app.services.backend import Backend
from app.services.keys import Caller
from app.storage import events as stored_events
from app.storage import former_names, series
from app.storage.tables import Grid, Series
from app.timeseries import overlaps
from app.timeseries.arrays import DAY
from app.timeseries.readings import Readings

Preference = Literal["into", "node"]
_MOST_DISAGREEING_DAYS = 3  # two meters that differ for longer are probably two loads
_AGREEMENT = 0.1  # of the larger reading
_RETRAIN = "Forecasts count the load once from now on. Train again, so that the model learns all its history."
_SETTINGS = ("consumer_class", "capacity", "latitude", "longitude")


@dataclass(frozen=True)
class Merged:
    grid: Grid
    node: Series
    moved: int  # readings that the node gained or had replaced
    events: list[str]  # the ids of those that the node took over
    warnings: list[str]


def rename(
    backend: Backend, grid_name: str, old: str, name: str, fields: Mapping[str, Any]
) -> tuple[Grid, Series]:
    """Also sets any of the node's other fields, so that a request is carried out whole or not at all."""
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        node = nodes.find(session, grid, old)
        nodes.set_fields(grid, hierarchy.of_grid(session, grid), node, fields)
        if name != old:
            _rename(session, grid, node, name)
        grids.mark_changed(grid)
        return grid, node


def _rename(session: Session, grid: Grid, node: Series, name: str) -> None:
    old = node.name
    checked_name(name, on_load_grid=grid.quantity == "load")
    _check_not_total(grid, old, name)
    if series.named(session, grid, "node", [name], ALWAYS_KNOWN):
        raise Conflict(
            f"There is a node {name!r} already. If the two are one load, join them with "
            f"POST /v1/grids/{grid.name}/nodes/NODE/merge."
        )
    if (holder := former_names.present_name(session, grid, name)) not in (None, old):
        raise Conflict(f"{name!r} is a former name of the node {holder!r}, which still gets its readings.")
    nodes.check_new_name(session, grid, "node", name)
    if hierarchy.of_grid(session, grid).is_group(old):
        stored_events.rename(session, grid, remainder_of(old), remainder_of(name))
    node.name = name
    hierarchy.rename(session, grid, old, name)
    stored_events.rename(session, grid, old, name)
    former_names.record(session, grid, old, node)


def merge(
    backend: Backend, grid_name: str, name: str, into: str, prefer: Preference | None, caller: Caller
) -> Merged:
    with backend.database.write() as session:
        return merge_in(session, grids.lock(session, grid_name), name, into, prefer, caller)


def merge_in(
    session: Session, grid: Grid, name: str, into: str, prefer: Preference | None, caller: Caller
) -> Merged:
    """The grid must be locked."""
    giver, taker = nodes.find(session, grid, name), nodes.find(session, grid, into)
    tree = hierarchy.of_grid(session, grid)
    _check_not_total(grid, name, into)
    if giver is taker:
        raise InvalidInput(f"into: name another node than {name!r}.")
    if tree.is_group(name) or tree.is_group(into):
        raise InvalidInput("A group cannot be merged. Change its members in the hierarchy instead.")

    _check_no_corrections(session, grid, name, into)
    given, kept = series.read(session, [giver, taker], series.EARLIEST, series.LATEST)
    if prefer is None:
        _check_one_load(given, kept, name, into)
    joined = _joined(kept, given, grid) if prefer == "node" else _joined(given, kept, grid)
    if (giver.last_end or series.EARLIEST) > (taker.last_end or series.EARLIEST):
        taker.retired_at = giver.retired_at  # the name that reported last tells whether the load goes on
    for setting in _SETTINGS:
        if getattr(taker, setting) is None:
            setattr(taker, setting, getattr(giver, setting))
    moved = series.store(session, [(taker, joined)]) if len(joined) else 0

    taken_over = _merge_events(session, grid, name, into, caller)
    if into in tree.parents:
        hierarchy.forget(session, grid, name)
    else:
        hierarchy.rename(session, grid, name, into)
    former_names.hand_over(session, giver, taker)
    series.remove(session, select(Series.id).where(Series.id == giver.id))
    former_names.record(session, grid, name, taker)
    grids.mark_changed(grid)
    warnings = [_RETRAIN] if grid.active_model_id else []
    if both := len(overlaps.touching(given, kept)):
        warnings.append(f"Both names had readings for some times, so one of each pair was dropped: {both:,}.")
    return Merged(grid, taker, moved, taken_over, warnings)


def _check_not_total(grid: Grid, *names: str) -> None:
    if grid.quantity == "load" and TOTAL in names:
        raise InvalidInput(f"{TOTAL!r} is the whole grid. It keeps that name, and no node can take it.")


def _check_one_load(given: Readings, kept: Readings, name: str, into: str) -> None:
    """A merge drops one of two readings for the same time, and cannot be undone."""
    given, kept = given[given.values != 0], kept[kept.values != 0]
    shared = overlaps.within(given, kept) if len(given) and len(kept) else Readings.empty()
    theirs = kept.values[np.searchsorted(kept.starts, shared.starts, "right") - 1]
    differ = np.abs(shared.values - theirs) > _AGREEMENT * np.maximum(np.abs(shared.values), np.abs(theirs))
    if (days := shared.seconds[differ].sum() / DAY) > _MOST_DISAGREEING_DAYS:
        raise Conflict(
            f"{name!r} and {into!r} have different readings for the same {days:,.0f} days, so they look like "
            "two loads. If they are one, say whose readings to keep: set `prefer` to into or node."
        )


def _joined(lesser: Readings, preferred: Readings, grid: Grid) -> Readings:
    """A meter that is not in use may read zero, so a load beats a zero whichever is preferred."""
    if grid.quantity == "load":
        idle = preferred.values == 0
        lesser = overlaps.overlaid(preferred[idle], lesser)
        preferred = preferred[~idle]
    return overlaps.overlaid(lesser, preferred)


def _merge_events(session: Session, grid: Grid, name: str, into: str, caller: Caller) -> list[str]:
    """A transfer between the two names moves nothing any more."""
    between: list[events.History] = []
    others: list[events.History] = []
    for history in events.of_node(session, grid, name):
        (between if into in (history[-1].node, history[-1].to_node) else others).append(history)
    standing = [row for *_, row in others if not row.deleted]
    events.withdraw(session, grid, between, caller)
    stored_events.rename(session, grid, name, into)
    for row in standing:
        if row.kind == "transfer":
            event_rules.check_transfers(session, grid, stored_events.event_of(row))
    return [row.event_id for row in standing]


def _check_no_corrections(session: Session, grid: Grid, name: str, into: str) -> None:
    """A correction is for one meter, and must not spread to the readings of the other."""
    for own, other in ((name, into), (into, name)):
        for *_, row in events.of_node(session, grid, own):
            if row.kind != "correct" or row.deleted:
                continue
            event = stored_events.event_of(row)
            [readings] = series.read(session, [nodes.find(session, grid, other)], event.start, event.end)
            if readings.values.any():
                raise Conflict(
                    f"Event {event.id} corrects the meter of {own!r}, and would then alter readings of "
                    f"{other!r} too. Change its start or end so that it covers none of those."
                )
