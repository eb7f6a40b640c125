"""A grid's nodes and consumer classes."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput, NotFound
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, TOTAL
from app.forecasting.inputs.hierarchy import REMAINDER_ENDING, Hierarchy, remainder_of
from app.meterfiles.names import checked_name
from app.services import event_rules, events, grids, hierarchy
from app.services.backend import Backend
from app.services.keys import LOCAL_USER, Caller
from app.storage import former_names, memberships, series
from app.storage.tables import Grid, Series

DOT_NAMES = (".", "..")


def find(session: Session, grid: Grid, name: str) -> Series:
    node = series.named(session, grid, "node", [name], ALWAYS_KNOWN).get(name)
    if node is None and (present := former_names.present_name(session, grid, name)):
        raise NotFound(f"Node {name!r} of grid {grid.name!r} goes by the name {present!r} now. Use that.")
    if node is None:
        raise NotFound(
            f"Grid {grid.name!r} has no node {name!r}. GET /v1/grids/{grid.name}/nodes lists them."
        )
    return node


def check_new_name(session: Session, grid: Grid, kind: series.Kind, name: str) -> None:
    if kind == "node" and name.endswith(REMAINDER_ENDING):
        memberships.read_around(session, grid, [name]).check_free_of_remainders([name])
    # Release 0.1.0 stored such names, and those series keep them.
    if name in DOT_NAMES and not series.of_grid(session, grid, kind, Series.name == name):
        raise InvalidInput(
            f"Clients read {name!r} in an address as a folder, so a request for it would go to the grid. "
            f"Give the {kind} another name."
        )


def of_class(session: Session, grid: Grid, consumer_class: str) -> list[Series]:
    members = series.of_grid(
        session, grid, "node", Series.consumer_class == consumer_class, ~memberships.is_group(grid)
    )
    if not members:
        raise NotFound(
            f"No node of grid {grid.name!r} has the class {consumer_class!r}. "
            f"Tag one with PATCH /v1/grids/{grid.name}/nodes/NODE."
        )
    return members


def classes(backend: Backend, grid_name: str) -> dict[str, list[str]]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        tagged = Series.consumer_class.is_not(None) & ~memberships.is_group(grid)
        members: dict[str, list[str]] = {}
        for node in series.of_grid(session, grid, "node", tagged):
            members.setdefault(str(node.consumer_class), []).append(node.name)
    return dict(sorted(members.items()))


def get(backend: Backend, grid_name: str, name: str) -> tuple[Grid, Series]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        return grid, find(session, grid, name)


def change(
    backend: Backend, grid_name: str, name: str, fields: Mapping[str, Any], *, may_create: bool
) -> tuple[Grid, Series, bool]:
    """Set some of a node's fields. Also says whether the node is new."""
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        levels = memberships.read_around(session, grid, [name])
        may_create = may_create or levels.is_group(name)  # a group exists before it has a row
        created = may_create and not series.named(session, grid, "node", [name], ALWAYS_KNOWN)
        node = new_node(session, grid, name) if created else find(session, grid, name)
        set_fields(grid, levels, node, fields)
        grids.mark_changed(grid)
        return grid, node, created


def new_node(session: Session, grid: Grid, name: str) -> Series:
    checked_name(name, on_load_grid=grid.quantity == "load")
    check_new_name(session, grid, "node", name)
    if present := former_names.present_name(session, grid, name):
        raise Conflict(f"{name!r} is a former name of the node {present!r}, which still gets its readings.")
    node = Series(grid_id=grid.id, kind="node", name=name, issued_at=ALWAYS_KNOWN)
    session.add(node)
    return node


def set_fields(grid: Grid, levels: Hierarchy, node: Series, fields: Mapping[str, Any]) -> None:
    if node.name == TOTAL and (fields.get("consumer_class") or fields.get("retired_at")):
        raise InvalidInput("The total belongs to no class and cannot retire. Set only its capacity.")
    if levels.is_group(node.name) and fields.get("consumer_class") not in (None, node.consumer_class):
        raise InvalidInput(f"{node.name!r} is a group, and only nodes have a class. Give its members one.")
    for field, value in fields.items():
        setattr(node, field, grids.instant_in(grid, value) if field == "retired_at" else value)
    if (node.latitude is None) != (node.longitude is None):
        raise InvalidInput(f"{node.name!r} would have half a position. Give both latitude and longitude.")


def delete(backend: Backend, grid_name: str, name: str, caller: Caller = LOCAL_USER) -> None:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        series.remove(session, select(Series.id).where(Series.id == find(session, grid, name).id))
        events.withdraw(session, grid, _events_ending_with(session, grid, name), caller)
        hierarchy.forget(session, grid, name)
        grids.mark_changed(grid)


def _events_ending_with(session: Session, grid: Grid, name: str) -> list[events.History]:
    """A group or the total outlives its meter, and keeps the events that are on all of its nodes."""
    found = events.of_node(session, grid, name)
    if grid.quantity == "load" and (name == TOTAL or hierarchy.of_grid(session, grid).is_group(name)):
        found = [history for history in found if history[-1].kind in event_rules.NEED_A_METER]
        return found + events.of_node(session, grid, remainder_of(name))
    return found
