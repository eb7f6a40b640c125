"""The names that nodes had before they were renamed or merged."""

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session, aliased

from app.storage.tables import FormerName, Grid, Series


def of_grid(session: Session, grid: Grid) -> dict[str, str]:
    """Each former name, and the name that its node has now."""
    other = aliased(Series)
    in_use = select(other.id).where(
        other.grid_id == grid.id, other.kind == "node", other.name == FormerName.name
    )
    names = select(FormerName.name, Series.name).join(Series, Series.id == FormerName.series_id)
    return dict(session.execute(names.where(FormerName.grid_id == grid.id, ~in_use.exists())).all())


def present_name(session: Session, grid: Grid, former: str) -> str | None:
    name = select(Series.name).join(FormerName, Series.id == FormerName.series_id)
    return session.scalar(name.where(FormerName.grid_id == grid.id, FormerName.name == former))


def record(session: Session, grid: Grid, name: str, node: Series) -> None:
    """The node answers to that name, besides its own."""
    stale = FormerName.name.in_([name, node.name])
    session.execute(delete(FormerName).where(FormerName.grid_id == grid.id, stale))
    session.add(FormerName(grid_id=grid.id, name=name, series_id=node.id))


def hand_over(session: Session, giver: Series, taker: Series) -> None:
    session.execute(update(FormerName).where(FormerName.series_id == giver.id).values(series_id=taker.id))
