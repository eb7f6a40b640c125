"""A grid's hierarchy, as a row for each member."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, delete, insert, select
from sqlalchemy.orm import Session

from app.forecasting.inputs.hierarchy import REMAINDER_ENDING, Hierarchy
from app.storage.tables import Grid, Membership, Series


def read(session: Session, grid: Grid) -> Hierarchy:
    links = select(Membership.name, Membership.parent).where(Membership.grid_id == grid.id)
    return Hierarchy(dict(session.execute(links).all()))


def read_around(session: Session, grid: Grid, names: Sequence[str]) -> Hierarchy:
    """Only the links to and from a few names, and to the groups whose remainders they could be."""
    groups = [*names, *(name.removesuffix(REMAINDER_ENDING) for name in names)]
    near = Membership.name.in_(names) | Membership.parent.in_(groups)
    links = select(Membership.name, Membership.parent).where(Membership.grid_id == grid.id, near)
    return Hierarchy(dict(session.execute(links).all()))


def is_group(grid: Grid) -> ColumnElement[bool]:
    """For a query of series: those that have the name of one of the grid's groups."""
    return Series.name.in_(select(Membership.parent).where(Membership.grid_id == grid.id))


def write(session: Session, grid: Grid, hierarchy: Hierarchy) -> None:
    session.execute(delete(Membership).where(Membership.grid_id == grid.id))
    rows = [
        {"grid_id": grid.id, "name": name, "parent": parent} for name, parent in hierarchy.parents.items()
    ]
    if rows:
        session.execute(insert(Membership), rows)
