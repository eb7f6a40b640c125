"""Schedules."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, Service, Stamp, Strict, stamp
from app.api.forecast_schemas import Levels
from app.api.methods import MethodChoice
from app.services import schedules
from app.services.backend import Backend
from app.services.forecasts import DEFAULT_LEVELS
from app.services.recurrence import WEEKDAYS, Weekday
from app.storage import tables

router = APIRouter(prefix="/v1/grids/{grid}/schedules", tags=[tags.RUNNING])


class Timing(Strict):
    time: str = Field(pattern=r"^([01][0-9]|2[0-3])(:[0-5][0-9]){1,2}$", description="On the grid's clock.")
    weekdays: list[Weekday] = Field(list(WEEKDAYS), min_length=1, max_length=7)


class TrainingSchedule(MethodChoice, Timing):
    model_config = ConfigDict(json_schema_extra={"examples": [{"time": "03:00", "weekdays": ["mon"]}]})


class DriftSchedule(Timing):
    model_config = ConfigDict(json_schema_extra={"examples": [{"time": "04:00"}]})


class IssueSchedule(Timing):
    model_config = ConfigDict(json_schema_extra={"examples": [{"time": "10:00"}]})

    quantiles: Levels = Field(list(DEFAULT_LEVELS))


class Schedule(BaseModel):
    kind: str
    time: str
    weekdays: list[str]
    request: dict[str, Any] = Field(description="The method and options, or the quantiles.")
    next_at: Stamp


class Schedules(BaseModel):
    schedules: list[Schedule]


def _describe(grid: tables.Grid, row: tables.Schedule) -> Schedule:
    next_at = stamp(grid, row.next_at)
    return Schedule(kind=row.kind, time=row.time, weekdays=row.weekdays, request=row.request, next_at=next_at)


def _put(backend: Backend, grid: str, kind: schedules.Kind, asked: Timing) -> Schedule:
    timing = schedules.Timing(asked.time, [day for day in WEEKDAYS if day in asked.weekdays])
    return _describe(
        *schedules.put(backend, grid, kind, timing, asked.model_dump(exclude=set(Timing.model_fields)))
    )


@router.put("/training", dependencies=OPERATE)
def schedule_training(grid: GridInPath, asked: TrainingSchedule, backend: Service) -> Schedule:
    """Retrain. The new model replaces the active one only if it is no worse on days neither was fitted on."""
    return _put(backend, grid, "training", asked)


@router.put("/drift", dependencies=OPERATE)
def schedule_retraining_on_drift(grid: GridInPath, asked: DriftSchedule, backend: Service) -> Schedule:
    """Retrain the active method, as the training schedule does, but only if some series is drifting."""
    return _put(backend, grid, "drift", asked)


@router.put("/issue", dependencies=OPERATE)
def schedule_issuing(grid: GridInPath, asked: IssueSchedule, backend: Service) -> Schedule:
    """Issue the next calendar day's forecast."""
    return _put(backend, grid, "issue", asked)


@router.get("", dependencies=READ)
def list_schedules(grid: GridInPath, backend: Service) -> Schedules:
    row, found = schedules.listing(backend, grid)
    return Schedules(schedules=[_describe(row, schedule) for schedule in found])
