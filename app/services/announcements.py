"""Find what webhooks have not been told yet, and queue a job to deliver each message.

Workers look for news in what is stored, so none is lost in a crash, and its source need not know of webhooks.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Text, cast, select, update
from sqlalchemy.orm import Session, aliased

from app.services import grids, issued, jobs, overloads, webhooks
from app.services.backend import Backend
from app.services.overloads import Overload
from app.services.webhooks import Topic
from app.storage.tables import Grid, IssuedForecast, Job, Webhook
from app.timeseries.arrays import WEEK

OLDEST_NEWS = WEEK  # far less than jobs are kept, as a delivery's job is the proof that something was told
OVERLOAD_CHECK_SECONDS = 300
LIKELY = 0.5  # an overload that was told as a risk is told again when it becomes this probable
Data = dict[str, Any]


@dataclass(frozen=True)
class _News:
    """A topic whose occurrences are the rows of a table."""

    table: type[IssuedForecast] | type[Job]
    happened_at: Any  # a column of it
    describe: Callable[[Grid, Any], Data]
    only: tuple[ColumnElement[bool], ...] = ()


def _about_issue(grid: Grid, record: IssuedForecast) -> Data:
    return issued.summary_of(grid, record) | {"path": f"/v1/grids/{grid.name}/issued-forecasts/{record.id}"}


def _about_job(_grid: Grid, job: Job) -> Data:
    return {field: getattr(job, field) for field in ("id", "kind", "trigger", "error")}


_NEWS: dict[Topic, _News] = {
    "forecast.issued": _News(IssuedForecast, IssuedForecast.issued_at, _about_issue),
    "forecast.withdrawn": _News(IssuedForecast, IssuedForecast.withdrawn_at, _about_issue),
    # A failed delivery is no news, or a receiver that is down would be sent word of that for ever.
    "job.failed": _News(Job, Job.finished_at, _about_job, (Job.status == "failed", Job.kind != "webhook")),
}


def queue_news(backend: Backend) -> None:
    for topic, news in _NEWS.items():
        with backend.database.read() as session:
            grid_ids = {webhook.grid_id for webhook, *_ in _untold(session, topic)}
        for grid_id in grid_ids:
            with backend.database.write() as session:
                if grid := session.get(Grid, grid_id, with_for_update=True):
                    # Again under the lock, as another worker may have been quicker.
                    for webhook, row, at, purpose in _untold(session, topic, Webhook.grid_id == grid_id):
                        _queue(session, grid, webhook, topic, at, news.describe(grid, row), purpose)


def queue_overloads(backend: Backend) -> None:
    is_due = _wants("overload") & (Webhook.overloads_due_at <= time.time())
    with backend.database.read() as session:
        due = list(session.scalars(select(Grid).where(Grid.id.in_(select(Webhook.grid_id).where(is_due)))))
    for grid in due:
        with backend.database.write() as session:  # so that only one worker makes the forecast
            claim = update(Webhook).where(Webhook.grid_id == grid.id, is_due)
            claim = claim.values(overloads_due_at=time.time() + OVERLOAD_CHECK_SECONDS)
            is_ours = bool(session.scalars(claim.returning(Webhook.name)).all())
        if is_ours and (coming := overloads.coming(backend, grid)):
            _queue_new_overloads(backend, grid.id, coming)


def queue_trial(backend: Backend, grid_name: str, name: str) -> tuple[Grid, Job]:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        webhook = webhooks.find(session, grid, name)
        jobs.check_room(session, backend.settings.max_queued_jobs)
        return grid, _queue(session, grid, webhook, "test", time.time(), {})


def _untold(session: Session, topic: Topic, *conditions: ColumnElement[bool]) -> list[Any]:
    """Rows of a webhook, what happened, when, and the purpose of the job that would tell it."""
    news, delivery = _NEWS[topic], aliased(Job)
    purpose = f"{topic} " + news.table.id + " to " + Webhook.name
    is_told = select(delivery.id).where(delivery.purpose == purpose, delivery.grid_id == Webhook.grid_id)
    query = (
        select(Webhook, news.table, news.happened_at, purpose)
        .join(news.table, news.table.grid_id == Webhook.grid_id)
        .where(_wants(topic), *news.only, *conditions, ~is_told.exists())
        .where(news.happened_at >= Webhook.since, news.happened_at > time.time() - OLDEST_NEWS)
    )
    return list(session.execute(query.order_by(news.happened_at)))


def _wants(topic: Topic) -> ColumnElement[bool]:
    return cast(Webhook.topics, Text).contains(f'"{topic}"')


def _queue_new_overloads(backend: Backend, grid_id: int, coming: list[Overload]) -> None:
    with backend.database.write() as session:
        grid = session.get(Grid, grid_id, with_for_update=True)
        if grid is None:
            return
        today = grids.clock_of(grid).moment(int(time.time())).date().isoformat()
        for webhook in session.scalars(select(Webhook).where(Webhook.grid_id == grid_id, _wants("overload"))):
            told = {mark for mark in webhook.overloads_told if mark >= today}
            if new := [overload for overload in coming if _marks(overload) - told]:
                data = {"unit": grid.unit, "overloads": [overload.model_dump() for overload in new]}
                _queue(session, grid, webhook, "overload", time.time(), data)
                webhook.overloads_told = sorted(told.union(*map(_marks, new)))


def _marks(overload: Overload) -> set[str]:
    """One for each local day at risk, and another if it is likely. So a wavering forecast is told once."""
    return {
        f"{period.start.partition('T')[0]} {degree} {overload.direction} {overload.name}"
        for period in overload.periods
        for degree in (("possible", "likely") if period.probability >= LIKELY else ("possible",))
    }


def _queue(
    session: Session,
    grid: Grid,
    webhook: Webhook,
    topic: str,
    at: float,
    data: Data,
    purpose: str | None = None,
) -> Job:
    message = {"type": topic, "timestamp": grids.clock_of(grid).iso(int(at)), "grid": grid.name, "data": data}
    trigger: jobs.Trigger = "user" if topic == "test" else "webhook"
    return jobs.add(session, grid, "webhook", trigger, {"webhook": webhook.name, "message": message}, purpose)
