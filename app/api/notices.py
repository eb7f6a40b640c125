"""Notices: the warnings of the current forecast, to accept or dismiss."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, Id, Service, WhoCalls, in_path, stamp
from app.api.notice_schemas import AcceptedNotice, CurrentNotice, Dismissed, Notices
from app.forecasting.notices import Notice, most_serious_first
from app.services import notices
from app.services.notice_reply import described
from app.storage.tables import Dismissal, Grid

router = APIRouter(prefix="/v1/grids/{grid}/notices", tags=[tags.CHECKING])
NoticeInPath = Annotated[Id, in_path("The notice's id.")]


@router.get("", dependencies=READ)
def list_notices(
    grid: GridInPath,
    backend: Service,
    dismissed: Annotated[bool, Query(description="Also list the dismissed ones, last.")] = False,
) -> Notices:
    """What the forecast from the newest readings warns of, most serious first."""
    answer = notices.current(backend, grid)
    row = answer.basis.grid
    listed = [_current(row, notice) for notice in most_serious_first(answer.forecast.notices)]
    if dismissed:
        listed += [_current(row, notice, dismissal) for notice, dismissal in answer.dismissed]
    return Notices(origin=stamp(row, answer.basis.origin), notices=listed)


@router.post("/{notice_id}/accept", dependencies=OPERATE)
def accept_notice(
    grid: GridInPath, notice_id: NoticeInPath, backend: Service, caller: WhoCalls
) -> AcceptedNotice:
    """Carry out its `proposal`: record the events, retire or merge the nodes, or queue a training."""
    done = notices.accept(backend, grid, notice_id, caller)
    return AcceptedNotice(**described(done.grid, done.notice), events=done.events, job=done.job)


@router.post("/{notice_id}/dismiss", dependencies=OPERATE)
def dismiss_notice(
    grid: GridInPath, notice_id: NoticeInPath, backend: Service, caller: WhoCalls
) -> CurrentNotice:
    """Leave it out of forecasts, whose numbers stay as they are. A later case is told again."""
    return _current(*notices.dismiss(backend, grid, notice_id, caller))


@router.post("/{notice_id}/restore", dependencies=OPERATE)
def restore_notice(grid: GridInPath, notice_id: NoticeInPath, backend: Service) -> CurrentNotice:
    """Take back a dismissal."""
    return _current(*notices.restore(backend, grid, notice_id))


def _current(grid: Grid, notice: Notice, dismissal: Dismissal | None = None) -> CurrentNotice:
    dismissed = Dismissed(at=stamp(grid, dismissal.made_at), by=dismissal.made_by) if dismissal else None
    return CurrentNotice(**described(grid, notice), dismissed=dismissed)
