"""The notices of a grid's current forecast, which a person accepts or dismisses."""

from dataclasses import dataclass, field

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import Conflict, NotFound
from app.forecasting.notices import Notice, Proposal
from app.services import dismissals, events, forecasts, grids, jobs, nodes, renaming
from app.services.backend import Backend
from app.services.forecasts import Answer, Question
from app.services.keys import Caller
from app.services.notice_reply import id_of
from app.storage.tables import ApiKey, Dismissal, Grid, Job


@dataclass
class Accepted:
    grid: Grid
    notice: Notice
    events: list[str] = field(default_factory=list)  # the ids of those that were recorded
    job: str | None = None


def current(backend: Backend, grid_name: str) -> Answer:
    return forecasts.forecast(backend, grids.get(backend, grid_name), Question())


def accept(backend: Backend, grid_name: str, notice_id: str, caller: Caller) -> Accepted:
    """Carries out all of its proposal, or none of it."""
    answer, notice = _find(backend, grid_name, notice_id)
    if not notice.proposals:
        raise Conflict(f"Notice {notice_id} proposes nothing. Act on its text, or dismiss it.")
    with backend.database.write() as session:
        accepted = Accepted(_lock_unchanged(session, answer), notice)
        for proposal in notice.proposals:
            _carry_out(backend, session, proposal, accepted, caller)
        return accepted


def dismiss(
    backend: Backend, grid_name: str, notice_id: str, caller: Caller
) -> tuple[Grid, Notice, Dismissal]:
    answer, notice = _find(backend, grid_name, notice_id)
    if not notice.dismissible:
        raise Conflict(f"Notice {notice_id} stays until its cause is settled. {notice.text}")
    with backend.database.write() as session:
        grid, key = _lock_unchanged(session, answer), session.get(ApiKey, caller.id)
        rows = dismissals.record(session, grid, notice, answer.basis.origin, key.name if key else caller.id)
        grids.mark_changed(grid)
        return grid, notice, rows[0]


def restore(backend: Backend, grid_name: str, notice_id: str) -> tuple[Grid, Notice]:
    answer, notice = _find(backend, grid_name, notice_id)
    with backend.database.write() as session:
        grid = _lock_unchanged(session, answer)
        dismissals.remove(session, grid, notice)
        grids.mark_changed(grid)
        return grid, notice


def _find(backend: Backend, grid_name: str, notice_id: str) -> tuple[Answer, Notice]:
    answer = current(backend, grid_name)
    for notice in (*answer.forecast.notices, *(notice for notice, _ in answer.dismissed)):
        if id_of(notice) == notice_id:
            return answer, notice
    raise NotFound(
        f"The current forecast has no notice {notice_id!r}: it has been settled, or has changed. "
        f"GET /v1/grids/{grid_name}/notices lists them."
    )


def _lock_unchanged(session: Session, answer: Answer) -> Grid:
    """If two people accept one notice at once, its event must count once. New readings do no harm."""
    seen = answer.basis.grid
    grid = grids.lock(session, seen.name)
    if (grid.id, grid.base_revision) != (seen.id, seen.base_revision):
        raise Conflict("The grid was changed at the same moment. Look at its notices, and ask again.")
    return grid


def _carry_out(
    backend: Backend, session: Session, proposal: Proposal, accepted: Accepted, caller: Caller
) -> None:
    grid, clock = accepted.grid, grids.clock_of(accepted.grid)
    fields = {**proposal.fields, **{name: clock.moment(at) for name, at in proposal.instants.items()}}
    if proposal.action == "event":
        note = f"Accepted from a notice of the kind {accepted.notice.kind}."
        recorded = events.record(session, grid, fields | {"note": note}, caller)
        accepted.events.append(recorded.history[-1].event_id)
    elif proposal.action == "merge":
        renaming.merge_in(session, grid, str(proposal.node), fields["into"], None, caller)
    elif proposal.action == "retire":
        node = nodes.find(session, grid, str(proposal.node))
        node.retired_at = proposal.instants["retired_at"]
        grids.mark_changed(grid)
    else:
        accepted.job = _training(backend, session, grid, fields).id


def _training(backend: Backend, session: Session, grid: Grid, request: dict[str, object]) -> Job:
    """The notice lasts until the training ends, so accepting it again finds the same job."""
    purpose = f"notice {grid.active_model_id}"
    job = session.scalar(select(Job).where(Job.purpose == purpose, Job.status.in_(jobs.UNFINISHED)))
    if job is None:
        jobs.check_room(session, backend.settings.max_queued_jobs)
        job = jobs.add(session, grid, "training", "user", request | {"until": None}, purpose)
    return job
