"""Issued forecasts: the record of what dispatch was told, kept unchanged."""

import time
import uuid
import zlib
from datetime import date, datetime

import orjson
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import InvalidInput, NotFound
from app.forecasting.contract import Runner
from app.services import forecast_reply, forecasts, grids, weather_refresh
from app.services.attempts import Attempt
from app.services.backend import Backend
from app.services.forecast_reply import Reply
from app.services.forecasts import Answer, Question
from app.services.keys import Caller
from app.storage.tables import ApiKey, Grid, IssuedForecast

LATEST = "latest"


def issue(backend: Backend, grid_name: str, question: Question) -> tuple[Grid, IssuedForecast]:
    answer = forecasts.forecast(backend, grids.get(backend, grid_name), question)
    record = _record(answer, "user")
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        if grid.id != record.grid_id:
            raise NotFound(f"Grid {grid_name!r} was deleted while its forecast was being made.")
        session.add(record)
    return grid, record


def run_scheduled(attempt: Attempt, runner: Runner) -> None:
    weather_refresh.before_issue(attempt, runner)
    with attempt.backend.database.read() as session:
        grid = attempt.grid(session)
    request = attempt.job.request
    question = Question(day=date.fromisoformat(request["day"]), levels=tuple(request["quantiles"]))
    record = _record(forecasts.forecast(attempt.backend, grid, question), "schedule")
    with attempt.finishing() as (session, _, result):
        session.add(record)
        result["issued_forecast_id"] = record.id


def listing(
    backend: Backend, grid_name: str, start: datetime | None, end: datetime | None, limit: int
) -> tuple[Grid, list[IssuedForecast]]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        return grid, covering(session, grid, *grids.range_in(grid, start, end), limit)


def get(backend: Backend, grid_name: str, issued_id: str) -> Reply:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        record = _find(session, grid, issued_id)
        return reply_of(record) | {"withdrawn": _withdrawal(grid, record)}


def withdraw(
    backend: Backend, grid_name: str, issued_id: str, reason: str, caller: Caller
) -> tuple[Grid, IssuedForecast]:
    """Asking again changes nothing: the first withdrawal is the one on the record."""
    if issued_id == LATEST:  # a request that was sent twice would withdraw two
        raise InvalidInput(
            f"Name the forecast to withdraw by its id. GET /v1/grids/{grid_name}/issued-forecasts lists them."
        )
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        record = _find(session, grid, issued_id)
        if record.withdrawn_at is None:
            key = session.get(ApiKey, caller.id)
            record.withdrawn_at, record.withdrawal_reason = time.time(), reason
            record.withdrawn_by = key.name if key else caller.id
        return grid, record


def summary_of(grid: Grid, record: IssuedForecast) -> Reply:
    clock = grids.clock_of(grid)
    return {
        "id": record.id,
        "issued_at": clock.iso(int(record.issued_at)),
        "trigger": record.trigger,
        "model_id": record.model_id,
        "origin": clock.iso(record.origin),
        "start": clock.iso(record.starts_at),
        "end": clock.iso(record.ends_at),
        "withdrawn": _withdrawal(grid, record),
    }


def covering(session: Session, grid: Grid, start: int, end: int, limit: int) -> list[IssuedForecast]:
    """Those that forecast some of a range, the last issued first."""
    query = select(IssuedForecast).where(
        IssuedForecast.grid_id == grid.id, IssuedForecast.ends_at > start, IssuedForecast.starts_at < end
    )
    return list(session.scalars(query.order_by(IssuedForecast.issued_at.desc()).limit(limit)))


def reply_of(record: IssuedForecast) -> Reply:
    reply: Reply = orjson.loads(zlib.decompress(record.reply))
    return reply


def _find(session: Session, grid: Grid, issued_id: str) -> IssuedForecast:
    """The latest is the last issued of those that still stand."""
    is_latest = issued_id == LATEST
    wanted = IssuedForecast.withdrawn_at.is_(None) if is_latest else IssuedForecast.id == issued_id
    query = select(IssuedForecast).where(IssuedForecast.grid_id == grid.id, wanted)
    record = session.scalar(query.order_by(IssuedForecast.issued_at.desc()).limit(1))
    if record is None:
        which = "that has not been withdrawn" if is_latest else repr(issued_id)
        raise NotFound(
            f"Grid {grid.name!r} has no issued forecast {which}. "
            f"Issue one with POST /v1/grids/{grid.name}/issued-forecasts."
        )
    return record


def _withdrawal(grid: Grid, record: IssuedForecast) -> Reply | None:
    if record.withdrawn_at is None:
        return None
    at = grids.clock_of(grid).iso(int(record.withdrawn_at))
    return {"at": at, "by": record.withdrawn_by, "reason": record.withdrawal_reason}


def _record(answer: Answer, trigger: str) -> IssuedForecast:
    grid, times = answer.basis.grid, answer.forecast.times
    clock, issued_id, now = grids.clock_of(grid), uuid.uuid4().hex, time.time()
    reply = {"id": issued_id, "issued_at": clock.iso(int(now))} | forecast_reply.build(answer)
    return IssuedForecast(
        id=issued_id,
        grid_id=grid.id,
        issued_at=now,
        trigger=trigger,
        model_id=answer.basis.model_id,
        resolution=grid.resolution,
        origin=answer.basis.origin,
        starts_at=int(times[0]),
        ends_at=clock.start(clock.slot(int(times[-1])) + 1),
        reply=zlib.compress(forecast_reply.as_json(reply), 1),
    )
