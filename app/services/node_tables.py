"""Set the parents, classes, capacities and positions of many nodes and groups at once."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy.orm import Session

from app.errors import InvalidInput
from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.forecasting.inputs.hierarchy import TOTAL, Hierarchy
from app.forecasting.wording import about
from app.services import grids, hierarchy, nodes
from app.services.backend import Backend
from app.storage import series
from app.storage.tables import Grid

_FIELDS = {
    "class": "consumer_class",
    "capacity": "capacity",
    "latitude": "latitude",
    "longitude": "longitude",
}
_CREATED = "It is a new node, with no readings yet. Check its spelling."

Rows = Mapping[str, Mapping[str, Any]]  # by name and column


@dataclass(frozen=True)
class Changes:
    """How many values of each column are new or different, and how many are gone."""

    changed: Counter[str] = field(default_factory=Counter)
    cleared: Counter[str] = field(default_factory=Counter)

    def count(self, column: str, before: object, after: object) -> None:
        if after != before:
            (self.cleared if after is None else self.changed)[column] += 1


@dataclass(frozen=True)
class Applied:
    rows: int
    hierarchy: Hierarchy
    warnings: list[str]
    changes: Changes = field(default_factory=Changes)


def put_groups(
    backend: Backend, grid_name: str, groups: Mapping[str, Sequence[str]], *, dry_run: bool = False
) -> Applied:
    """Replace the hierarchy by these groups and their members."""
    if empty := [group for group, members in groups.items() if not members and group != TOTAL]:
        raise InvalidInput(f"The group {empty[0]!r} has no members. Give it some, or leave it out.")
    links = [(member, group) for group, members in groups.items() for member in members]
    with backend.database.write() as session:
        stored, warnings = hierarchy.store(session, grids.lock(session, grid_name), links)
        if dry_run:
            session.rollback()
    return Applied(len(links), stored, warnings)


def apply(
    backend: Backend,
    grid_name: str,
    data: bytes,
    *,
    replaces_hierarchy: bool,
    encoding: str | None = None,
    dry_run: bool = False,
) -> Applied:
    """Store a table whole or not at all. A column that is left out changes nothing; an empty cell clears."""
    from app.services.node_table_file import read_node_table  # Polars loads on first use

    table = read_node_table(data, encoding)
    if replaces_hierarchy and "parent" not in table.columns:
        raise InvalidInput("The table has no column `parent`. Add it, or send the table to PATCH .../nodes.")
    applied = set_rows(backend, grid_name, table.rows, replaces_hierarchy=replaces_hierarchy, dry_run=dry_run)
    return replace(applied, warnings=table.warnings + applied.warnings)


def set_rows(
    backend: Backend, grid_name: str, rows: Rows, *, replaces_hierarchy: bool = False, dry_run: bool = False
) -> Applied:
    parents = {name: str(row["parent"] or TOTAL) for name, row in rows.items() if "parent" in row}
    warnings: list[str] = []
    changes = Changes()
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        levels = hierarchy.of_grid(session, grid)
        for name, parent in parents.items():
            changes.count("parent", _below_total(levels.parent_of(name)), _below_total(parent))
        if parents or replaces_hierarchy:
            kept = {} if replaces_hierarchy else dict(levels.parents)
            links = [link for link in (kept | parents).items() if link != (TOTAL, TOTAL)]
            levels, warnings = hierarchy.store(session, grid, links)
        created = _set_fields(session, grid, levels, rows, changes)
        if dry_run:
            session.rollback()
    # The hierarchy's own warning names the members that have no readings.
    new = [name for name in created if name not in levels.parents and not levels.is_group(name)]
    return Applied(len(rows), levels, warnings + ([about(new, _CREATED)] if new else []), changes)


def export(backend: Backend, grid_name: str) -> tuple[list[str], list[list[Any]]]:
    """The header and rows of a table that `apply` takes: every node and group, and all that is set."""
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        levels = hierarchy.of_grid(session, grid)
        stored = {row.name: row for row in series.of_grid(session, grid, "node")}
    return ["name", "parent", *_FIELDS], [
        [
            name,
            levels.parents.get(name),
            *(getattr(stored.get(name), field, None) for field in _FIELDS.values()),
        ]
        for name in sorted({*stored, *levels.parents, *levels.members})
    ]


def _below_total(parent: str) -> str | None:
    return None if parent == TOTAL else parent


def _set_fields(session: Session, grid: Grid, levels: Hierarchy, rows: Rows, changes: Changes) -> list[str]:
    """Returns the names of the nodes that it had to create."""
    stored, created = series.named(session, grid, "node", rows, ALWAYS_KNOWN), []
    for name, row in rows.items():
        fields = {field: row[column] for column, field in _FIELDS.items() if column in row}
        if name not in stored and any(cell is not None for cell in fields.values()):
            stored[name] = nodes.new_node(session, grid, name)
            created += [] if name == TOTAL else [name]
        if name in stored:
            for column in filter(row.__contains__, _FIELDS):
                changes.count(column, getattr(stored[name], _FIELDS[column]), row[column])
            nodes.set_fields(grid, levels, stored[name], fields)
    grids.mark_changed(grid)
    return created
