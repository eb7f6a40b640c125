"""What is known now. Readings arrive late, so that is more than was known where they end."""

import time
from bisect import bisect_right

from sqlalchemy import CompoundSelect, bindparam, func, select, union
from sqlalchemy.orm import Session

from app.forecasting.inputs.issue_times import ALWAYS_KNOWN, EARLIEST_INSTANT, rolling
from app.services.backend import Backend
from app.storage.series import EARLIEST
from app.storage.tables import EventVersion, Grid, Series

# Built once: that takes longer than running them.
_DRIVERS = Series.grid_id == bindparam("grid"), Series.kind == "driver"
_IS_ROLLING = Series.issued_at.between(ALWAYS_KNOWN + 1, EARLIEST_INSTANT)
_ISSUE_TIMES: CompoundSelect[int] = union(
    select(Series.issued_at).where(*_DRIVERS),
    select(Series.last_end - (Series.issued_at - rolling(0))).where(*_DRIVERS, _IS_ROLLING),
    select(EventVersion.issued_at).where(EventVersion.grid_id == bindparam("grid")),
)
[_ISSUED_AT] = _ISSUE_TIMES.subquery().c
_LATEST = select(func.max(_ISSUED_AT)).where(_ISSUED_AT.between(EARLIEST, bindparam("now")))
_COMING = select(_ISSUED_AT).where(bindparam("now") < _ISSUED_AT).order_by(_ISSUED_AT)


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
    asked = {"grid": grid.id, "now": int(time.time())}
    latest = session.scalar(_LATEST, asked)
    return [EARLIEST if latest is None else latest, *session.scalars(_COMING, asked)]
