"""Deleting parts of a grid, together so that /docs shows them after the examples that need the data."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api import tags
from app.api.common import (
    OPERATE,
    GridInPath,
    Id,
    Moment,
    NameInPath,
    NodeInPath,
    Service,
    WhoCalls,
    example_of,
    in_path,
)
from app.services import drivers, models, nodes, readings, schedules

router = APIRouter(prefix="/v1/grids", tags=[tags.REMOVING], dependencies=OPERATE)


class Deleted(BaseModel):
    deleted: int
    id: str = Field(description="To undo it by, as an upload is undone.")


@router.delete("/{grid}/schedules/{kind}", status_code=204)
def delete_schedule(
    grid: GridInPath, kind: Annotated[schedules.Kind, in_path("Which one.", "issue")], backend: Service
) -> None:
    schedules.delete(backend, grid, kind)


@router.delete("/{grid}/models/{model_id}", status_code=204)
def delete_model(
    grid: GridInPath,
    model_id: Annotated[Id, in_path("A version that is neither active nor pinned.")],
    backend: Service,
) -> None:
    models.delete(backend, grid, model_id)


@router.delete("/{grid}/drivers/{driver}", status_code=204)
def delete_driver(
    grid: GridInPath, driver: Annotated[NameInPath, in_path("Its name.", "temperature")], backend: Service
) -> None:
    """Delete every issue of a driver."""
    drivers.delete(backend, grid, driver)


@router.delete("/{grid}/nodes/{node}/readings")
def delete_readings(
    grid: GridInPath,
    node: NodeInPath,
    start: Annotated[Moment, Query(**example_of("2007-10-15T00:00:00+13:00"))],
    end: Annotated[Moment, Query(**example_of("2007-10-16T00:00:00+13:00"))],
    backend: Service,
    caller: WhoCalls,
) -> Deleted:
    """Delete the node's readings that start in a range. It can be undone."""
    entry = readings.erase(backend, grid, node, start, end, caller.id)
    return Deleted(deleted=entry.changed, id=str(entry.id))


@router.delete("/{grid}/nodes/{node}", status_code=204)
def delete_node(grid: GridInPath, node: NodeInPath, backend: Service, caller: WhoCalls) -> None:
    """Delete a node, its readings and its events. To keep its history, set `retired_at` instead."""
    nodes.delete(backend, grid, node, caller)
