"""Model versions."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, Id, Service, Stamp, Strict, in_path, stamp
from app.services import models
from app.storage.tables import Grid, ModelVersion

router = APIRouter(prefix="/v1/grids/{grid}/models", tags=[tags.RUNNING])
ModelInPath = Annotated[Id, in_path("A version's id, or `active`.", "active")]


class Model(BaseModel):
    id: str
    active: bool
    pinned: bool
    created_at: Stamp
    trigger: str
    method: str
    options: dict[str, Any]
    resolution: str
    data_start: Stamp
    data_end: Stamp
    validation: dict[str, Any] = Field(description="Errors on days that it was not fitted on, in percent.")
    details: dict[str, Any] = Field(description="What the method chose.")
    warnings: list[str]
    duration_seconds: float
    libraries: dict[str, str]
    checksum: str = Field(description="The SHA-256 of its file.")


class Models(BaseModel):
    models: list[Model]


class ModelChange(Strict):
    model_config = ConfigDict(json_schema_extra={"examples": [{"active": True, "pinned": False}]})

    active: Literal[True] | None = Field(None, description="Serve forecasts from this version: a rollback.")
    pinned: bool | None = Field(
        None, description="A pinned version is never pruned, and while it is active no schedule replaces it."
    )


def _describe(grid: Grid, version: ModelVersion) -> Model:
    worked_out = {
        "active": version.id == grid.active_model_id,
        "duration_seconds": round(version.seconds, 3),
        **{field: stamp(grid, getattr(version, field)) for field in ("created_at", "data_start", "data_end")},
    }
    stored = {field: getattr(version, field) for field in Model.model_fields if field not in worked_out}
    return Model.model_validate(stored | worked_out)


@router.get("", dependencies=READ)
def list_models(grid: GridInPath, backend: Service) -> Models:
    """Newest first."""
    row, versions = models.listing(backend, grid)
    return Models(models=[_describe(row, version) for version in versions])


@router.get("/{model_id}", dependencies=READ)
def get_model(grid: GridInPath, model_id: ModelInPath, backend: Service) -> Model:
    return _describe(*models.get(backend, grid, model_id))


@router.patch("/{model_id}", dependencies=OPERATE)
def activate_or_pin_model(
    grid: GridInPath, model_id: ModelInPath, change: ModelChange, backend: Service
) -> Model:
    return _describe(
        *models.change(backend, grid, model_id, activate=bool(change.active), pinned=change.pinned)
    )
