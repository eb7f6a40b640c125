"""What is known now. Readings arrive late, so that is more than was known where they end."""

import time
from bisect import bisect_right

from sqlalchemy import CompoundSelect, func, select, union
from sqlalchemy.orm import Session

from app.forecasting.inputs.issue_times import ALWAYS_KNOWN, EARLIEST_INSTANT, rolling
from app.services.backend import Backend
from app.storage.series import EARLIEST
from app.storage.tables import EventVersion, Grid, Series


def latest_issue(backend: Backend, grid: Grid) -> int:
    """As `known_now` with no origin, from memory. It changes when an issue dated ahead falls due."""

    def look_up() -> list[int]:
        with backend.database.read() as session:
            return _latest_and_coming(session, grid)

    times = backend.results.get(("issue times", grid.revision), look_up, lambda found: 32 * len(found))
    return times[max(bisect_right(times, time.time()) - 1, 0)]


def known_now(session: Session, grid: Grid, origin: int) -> int:
    """The origin, or the newest issue time up to now if that is later.

    Cutting there gives what cutting at this very second would, and the same reply from every process.
    """
    return max(origin, _latest_and_coming(session, grid)[0])


def _latest_and_coming(session: Session, grid: Grid) -> list[int]:
    now, [issued_at] = int(time.time()), _issue_times(grid).subquery().c
    latest = session.scalar(select(func.max(issued_at)).where(issued_at.between(EARLIEST, now)))
    coming = session.scalars(select(issued_at).where(issued_at > now).order_by(issued_at))
    return [EARLIEST if latest is None else latest, *coming]


def _issue_times(grid: Grid) -> CompoundSelect[int]:
    drivers = Series.grid_id == grid.id, Series.kind == "driver"
    is_rolling = Series.issued_at.between(ALWAYS_KNOWN + 1, EARLIEST_INSTANT)
    return union(
        select(Series.issued_at).where(*drivers),
        select(Series.last_end - (Series.issued_at - rolling(0))).where(*drivers, is_rolling),
        select(EventVersion.issued_at).where(EventVersion.grid_id == grid.id),
    )
