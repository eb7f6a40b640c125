"""The list of a grid's nodes, searched, sorted and paged."""

from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import select

from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.forecasting.inputs.hierarchy import Hierarchy
from app.services import grids, hierarchy
from app.services.backend import Backend
from app.storage import series
from app.storage.tables import Grid, Series

SortKey = Literal["name", "parent", "class", "capacity", "readings", "readings_start", "readings_end"]
_COLUMNS = {
    "class": Series.consumer_class,
    "capacity": Series.capacity,
    "readings": Series.count,
    "readings_start": Series.first_start,
    "readings_end": Series.last_end,
}


@dataclass(frozen=True)
class NodeQuery:
    search: str | None = None
    group: str | None = None
    consumer_class: str | None = None
    sort: SortKey = "name"
    descending: bool = False
    offset: int = 0
    limit: int | None = None


@dataclass(frozen=True)
class NodePage:
    grid: Grid
    hierarchy: Hierarchy
    nodes: list[Series]
    count: int  # on all pages


def page(backend: Backend, grid_name: str, query: NodeQuery) -> NodePage:
    """Searched and sorted here, because the two databases fold case and collate differently."""
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        levels = hierarchy.of_grid(session, grid)
        if query.group is not None:
            hierarchy.check_is_group(levels, grid, query.group)
        columns = Series.name, Series.consumer_class, Series.count, _COLUMNS.get(query.sort, Series.name)
        keys: dict[str, Any] = {
            name: levels.parents.get(name) if query.sort == "parent" else key
            for name, consumer_class, readings, key in session.execute(
                select(*columns).where(Series.grid_id == grid.id, Series.kind == "node")
            )
            if (readings or not levels.is_group(name)) and _matches(query, levels, name, consumer_class)
        }
        names = _sorted(keys, descending=query.descending)[query.offset :][: query.limit]
        rows = series.named(session, grid, "node", names, ALWAYS_KNOWN)
    return NodePage(grid, levels, [rows[name] for name in names], len(keys))


def _matches(query: NodeQuery, levels: Hierarchy, name: str, consumer_class: str | None) -> bool:
    if query.consumer_class not in (None, consumer_class):
        return False
    if query.group is not None and query.group not in levels.above(name):
        return False
    texts = (name, consumer_class or "", levels.parents.get(name, ""))
    return not query.search or any(query.search.casefold() in text.casefold() for text in texts)


def _sorted(keys: dict[str, Any], *, descending: bool) -> list[str]:
    """Ties go by name, so that pages never overlap. Nodes without a value come last either way."""
    names = sorted(keys)
    valued = sorted(
        (name for name in names if keys[name] is not None), key=keys.__getitem__, reverse=descending
    )
    return valued + [name for name in names if keys[name] is None]
