"""Which notices a person has asked to see no more.

A dismissal is kept by kind and name, and covers what had begun by then. So a node's next fault is told again,
and so is a notice that another node has joined.
"""

import time
from dataclasses import dataclass
from typing import Self

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.forecasting.notices import Notice
from app.storage import series
from app.storage.tables import Dismissal, Grid
from app.timeseries.arrays import WEEK

_WITHOUT_START = WEEK  # how long a dismissal holds for a notice whose start is not known


@dataclass(frozen=True)
class Dismissals:
    by_kind_and_name: dict[tuple[str, str], Dismissal]

    @classmethod
    def of(cls, session: Session, grid: Grid) -> Self:
        rows = session.scalars(select(Dismissal).where(Dismissal.grid_id == grid.id))
        return cls({(row.kind, row.name): row for row in rows})

    def about(self, notice: Notice) -> list[Dismissal]:
        keys = ((notice.kind, name) for name in _names(notice))
        return [self.by_kind_and_name[key] for key in keys if key in self.by_kind_and_name]

    def covering(self, notice: Notice, origin: int) -> Dismissal | None:
        """The latest of the dismissals that together hide a notice of the forecast from this origin."""
        rows, start = self.about(notice), notice.latest_start or notice.start
        if not notice.dismissible or len(rows) < len(_names(notice)):
            return None
        for row in rows:
            lapsed = origin > row.origin + _WITHOUT_START if start is None else start > row.origin
            if lapsed or origin < row.origin:
                return None
        return max(rows, key=lambda row: row.made_at)


def record(session: Session, grid: Grid, notice: Notice, origin: int, by: str) -> list[Dismissal]:
    remove(session, grid, notice)
    nodes = series.named(session, grid, "node", list(notice.nodes), ALWAYS_KNOWN)
    rows = [
        Dismissal(
            grid_id=grid.id,
            kind=notice.kind,
            name=name,
            series_id=nodes[name].id if name in nodes else None,
            origin=origin,
            made_at=time.time(),
            made_by=by,
        )
        for name in _names(notice)
    ]
    session.add_all(rows)
    return rows


def remove(session: Session, grid: Grid, notice: Notice) -> None:
    for row in Dismissals.of(session, grid).about(notice):
        session.delete(row)
    session.flush()


def _names(notice: Notice) -> set[str]:
    return {*notice.nodes, *notice.drivers} or {""}
