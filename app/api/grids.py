"""Grids."""

from datetime import date
from typing import Any, Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict, Field, model_validator

from app import sample
from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, Service, Stamp, Strict, Text, WhoCalls, stamp
from app.errors import NotFound
from app.services import grids

router = APIRouter(prefix="/v1/grids")
Resolution = Literal["PT5M", "PT10M", "PT15M", "PT30M", "PT1H", "P1D", "P1W"]


class GridSettings(Strict):
    """On an existing grid, a field that is left out keeps its value."""

    model_config = ConfigDict(json_schema_extra={"examples": [dict(sample.GRID)]})

    timezone: Text | None = Field(None, description="An IANA name. A new grid needs it.")
    resolution: Resolution = Field("PT1H", description="P1D and P1W are for prices.")
    unit: Text = Field("MW", description="W, kW, MW or GW for load; any text for prices.")
    holidays: str | None = Field(
        None, pattern=r"^[A-Z]{2,3}(-[\w ]{1,40})?$", description="Such as BR or BR-SP."
    )
    special_days: list[date] = Field([], max_length=5000, description="The grid's own days off.")
    quantity: Literal["load", "price"] = "load"

    @model_validator(mode="before")
    @classmethod
    def _drop_what_replies_add(cls, body: Any) -> Any:
        """So that a grid can be read, edited and put back."""
        added = Grid.model_fields.keys() - cls.model_fields.keys()
        return (
            {key: value for key, value in body.items() if key not in added}
            if isinstance(body, dict)
            else body
        )


class Grid(BaseModel):
    name: str
    timezone: str
    resolution: Resolution
    unit: str
    holidays: str | None
    special_days: list[date]
    quantity: Literal["load", "price"]
    node_count: int
    readings_start: Stamp | None
    readings_end: Stamp | None
    active_model: str | None


class Grids(BaseModel):
    grids: list[Grid]


def _describe(overview: grids.Overview) -> Grid:
    grid = overview.grid
    return Grid(
        **{field: getattr(grid, field) for field in GridSettings.model_fields},
        name=grid.name,
        node_count=overview.nodes,
        readings_start=stamp(grid, overview.first),
        readings_end=stamp(grid, overview.last_end),
        active_model=grid.active_model_id,
    )


@router.put(
    "/{grid}",
    dependencies=OPERATE,
    tags=[tags.GRIDS],
    responses={201: {"model": Grid, "description": "Created"}},
)
def put_grid(grid: GridInPath, settings: GridSettings, backend: Service, response: Response) -> Grid:
    """Create or update a grid.

    Its time zone, unit and quantity are fixed once it holds data. A new resolution needs a new training.
    """
    overview, created = grids.put(backend, grid, settings.model_dump(mode="json", exclude_unset=True))
    response.status_code = 201 if created else 200
    return _describe(overview)


@router.get("", dependencies=READ, tags=[tags.GRIDS])
def list_grids(backend: Service, caller: WhoCalls) -> Grids:
    return Grids(grids=[_describe(overview) for overview in grids.overviews(backend, caller.grids)])


@router.get("/{grid}", dependencies=READ, tags=[tags.GRIDS])
def get_grid(grid: GridInPath, backend: Service) -> Grid:
    return _describe(grids.overview(backend, grid))


@router.delete("/{grid}", dependencies=OPERATE, status_code=204, tags=[tags.REMOVING_GRID])
def delete_grid(grid: GridInPath, backend: Service) -> None:
    """Delete a grid with its readings, models, jobs and issued forecasts."""
    grids.delete(backend, grid)


@router.delete("/{grid}/", dependencies=OPERATE, include_in_schema=False)
def refuse_shortened_address(grid: GridInPath) -> None:
    """Clients make this of `.../nodes/..`, as scripts do of an empty variable. A redirect would delete."""
    raise NotFound(f"The address ends in a slash. To delete the whole grid {grid!r}, leave that out.")
