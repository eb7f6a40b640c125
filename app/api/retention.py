"""How long a grid keeps things."""

from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, Service, Stamp, Strict, stamp
from app.services import retention
from app.storage import tables

router = APIRouter(prefix="/v1/grids/{grid}/retention", tags=[tags.RUNNING])
Days = Annotated[int, Field(ge=1, le=36_500, strict=True)]
LEAST_READINGS_DAYS = 28  # fewer leave too little to train on


class RetentionSettings(Strict):
    """A field that is left out keeps its value; null keeps that data for ever."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"driver_issues_days": 400}]})

    readings_days: Days | None = Field(
        None, ge=LEAST_READINGS_DAYS, description="Of nodes and drivers, back from the nodes' newest reading."
    )
    driver_issues_days: Days | None = Field(
        None, description="Older issues keep only the values that no later one of them replaced."
    )
    issued_forecasts_days: Days | None = Field(None, description="From the end of the time forecast.")
    undo_days: Days = Field(retention.UNDO_DAYS, description="The record of uploads, and what they replaced.")

    @model_validator(mode="before")
    @classmethod
    def _drop_what_replies_add(cls, body: Any) -> Any:
        """So that the limits can be read, edited and put back."""
        return {key: body[key] for key in body if key != "applies_from"} if isinstance(body, dict) else body


class GridRetention(BaseModel):
    readings_days: int | None
    driver_issues_days: int | None
    issued_forecasts_days: int | None
    undo_days: int
    applies_from: Stamp | None = Field(description="A day after the last change. Nothing is dropped before.")


def _describe(grid: tables.Grid, limits: tables.Retention) -> GridRetention:
    days = {name: getattr(limits, name) for name in RetentionSettings.model_fields}
    return GridRetention(**days, applies_from=stamp(grid, limits.applies_from or None))


@router.put("", dependencies=OPERATE)
def put_retention(grid: GridInPath, settings: RetentionSettings, backend: Service) -> GridRetention:
    """Have old data dropped for good, from a day after this request."""
    return _describe(*retention.put(backend, grid, settings.model_dump(exclude_unset=True)))


@router.get("", dependencies=READ)
def get_retention(grid: GridInPath, backend: Service) -> GridRetention:
    return _describe(*retention.get(backend, grid))
