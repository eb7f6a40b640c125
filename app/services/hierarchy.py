"""A grid's groups: regions, substations, feeders, to any depth."""

from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput, NotFound
from app.forecasting.inputs.hierarchy import REMAINDER, Hierarchy
from app.forecasting.wording import about
from app.meterfiles.names import checked_name
from app.services import grids
from app.services.backend import Backend
from app.storage import memberships, series
from app.storage.tables import Grid, Membership, Series

_UNREAD = "It has no readings yet, so it adds nothing to its group. Check its spelling."
_DISSOLVED = (
    "It has readings and no members any more, so it counts as a node, beside those that were its members. "
    "If they are a group's own meter, delete them, or give it its members back."
)


@dataclass(frozen=True)
class GroupSummary:
    name: str
    parent: str | None
    members: list[str]
    own: Series | None  # the row with its capacity, position and own meter, once it has any of them


def of_grid(session: Session, grid: Grid) -> Hierarchy:
    return memberships.read(session, grid)


def get(backend: Backend, grid_name: str) -> Hierarchy:
    with backend.database.read() as session:
        return of_grid(session, grids.find(session, grid_name))


def around(backend: Backend, grid: Grid, name: str) -> Hierarchy:
    with backend.database.read() as session:
        return memberships.read_around(session, grid, [name])


def groups(backend: Backend, grid_name: str, only: str | None = None) -> list[GroupSummary]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        hierarchy = of_grid(session, grid)
        if only is not None:
            check_is_group(hierarchy, grid, only)
        own = {row.name: row for row in series.of_grid(session, grid, "node", memberships.is_group(grid))}
    return [
        GroupSummary(name, hierarchy.parents.get(name), members, own.get(name))
        for name, members in hierarchy.members.items()
        if only in (None, name)
    ]


def check_is_group(hierarchy: Hierarchy, grid: Grid, name: str) -> None:
    if not hierarchy.is_group(name):
        raise NotFound(
            f"Grid {grid.name!r} has no group {name!r}. GET /v1/grids/{grid.name}/hierarchy lists them."
        )


def store(session: Session, grid: Grid, links: Iterable[tuple[str, str]]) -> tuple[Hierarchy, list[str]]:
    """Replace the locked grid's hierarchy by pairs of member and parent. Also gives warnings."""
    old, new = of_grid(session, grid), Hierarchy.checked(links)
    if new.parents and grid.quantity != "load":
        raise InvalidInput("Prices do not add up, so a price grid has no groups. Leave the parents out.")
    for name in (*new.parents, *new.members):
        checked_name(name)
    if dots := [group for group in new.members if group in (".", "..")]:
        raise InvalidInput(
            f"Clients read {dots[0]!r} in an address as a folder. Give the group another name."
        )
    is_node = (Series.grid_id == grid.id) & (Series.kind == "node")
    counts = dict(session.execute(select(Series.name, Series.count).where(is_node)).all())
    new.check_free_of_remainders(name for name in counts if name != REMAINDER)
    if new != old:
        memberships.write(session, grid, new)
        grids.mark_changed(grid)

    dissolved = [group for group in old.members if not new.is_group(group) and group in counts]
    for name in dissolved:
        if not counts[name] and name not in new.parents:  # the row held only the group's settings
            series.remove(session, select(Series.id).where(is_node, Series.name == name))
    doubts = {
        _DISSOLVED: [name for name in dissolved if counts[name]],
        _UNREAD: [name for name in new.parents if not new.is_group(name) and not counts.get(name)],
    }
    return new, [about(names, text) for text, names in doubts.items() if names]


def rename(session: Session, grid: Grid, old: str, new: str) -> None:
    """A node or group keeps its parent and its members under a new name."""
    hierarchy = of_grid(session, grid)
    if hierarchy.is_group(new):
        raise Conflict(f"{new!r} is the name of a group. Choose another.")
    hierarchy.check_free_of_remainders([new])
    if old in hierarchy.parents or hierarchy.is_group(old):
        links = [tuple(new if name == old else name for name in link) for link in hierarchy.parents.items()]
        store(session, grid, [(member, parent) for member, parent in links])


def forget(session: Session, grid: Grid, name: str) -> None:
    """A node that is gone leaves its group. A group that loses its own meter stays where it is."""
    if not of_grid(session, grid).is_group(name):
        session.execute(delete(Membership).where(Membership.grid_id == grid.id, Membership.name == name))
