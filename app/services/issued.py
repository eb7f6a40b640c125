"""Issued forecasts: the record of what dispatch was told, kept unchanged."""

import time
import uuid
import zlib
from datetime import date, datetime

import orjson
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import NotFound
from app.forecasting.contract import Runner
from app.services import forecast_reply, forecasts, grids
from app.services.attempts import Attempt
from app.services.backend import Backend
from app.services.forecast_reply import Reply
from app.services.forecasts import Answer, Question
from app.storage.tables import Grid, IssuedForecast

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


def run_scheduled(attempt: Attempt, _runner: Runner) -> None:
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
        query = select(IssuedForecast).where(IssuedForecast.grid_id == grid.id)
        if issued_id != LATEST:
            query = query.where(IssuedForecast.id == issued_id)
        record = session.scalar(query.order_by(IssuedForecast.issued_at.desc()).limit(1))
        if record is None:
            raise NotFound(
                f"Grid {grid.name!r} has no issued forecast {issued_id!r}. "
                f"Issue one with POST /v1/grids/{grid.name}/issued-forecasts."
            )
        return reply_of(record)


def covering(session: Session, grid: Grid, start: int, end: int, limit: int) -> list[IssuedForecast]:
    """Those that forecast some of a range, the last issued first."""
    query = select(IssuedForecast).where(
        IssuedForecast.grid_id == grid.id, IssuedForecast.ends_at > start, IssuedForecast.starts_at < end
    )
    return list(session.scalars(query.order_by(IssuedForecast.issued_at.desc()).limit(limit)))


def reply_of(record: IssuedForecast) -> Reply:
    reply: Reply = orjson.loads(zlib.decompress(record.reply))
    return reply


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
