"""Saved sources."""

from typing import Annotated, Any

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict, model_validator

from app.api import tags
from app.api.common import GRID_NAME, OPERATE, READ, GridInPath, Service, in_path
from app.meterfiles import Recipe
from app.services import sources

router = APIRouter(prefix="/v1/grids/{grid}/sources")
SourceInPath = Annotated[
    str, in_path("Letters, digits, spaces, `.`, `_` and `-`.", "nightly", pattern=GRID_NAME)
]


class SourceSettings(Recipe):
    """Upload options, or the whole `recipe` from the reply to an upload."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"unit": "kWh", "stamp": "end"}]})

    @model_validator(mode="before")
    @classmethod
    def _as_in_a_query(cls, body: Any) -> Any:
        """A repeatable option may be one text. The name is dropped, so that a reply can be put back."""
        if not isinstance(body, dict):
            return body
        lists = {name for name, field in Recipe.model_fields.items() if field.default == []}
        return {
            key: [value] if key in lists and isinstance(value, str) else value
            for key, value in body.items()
            if key != "name"
        }


class Source(Recipe):
    name: str


class Sources(BaseModel):
    sources: list[Source]


@router.put("/{source}", dependencies=OPERATE, tags=[tags.UPLOADS], responses={201: {"model": Source}})
def put_source(
    grid: GridInPath, source: SourceInPath, settings: SourceSettings, response: Response, backend: Service
) -> Source:
    """Save how a recurring file is read, for uploads with `source=NAME`. It replaces any of that name.

    A source without `layouts` takes them from the first file that is stored through it.
    """
    if sources.put(backend, grid, source, Recipe(**dict(settings))):
        response.status_code = 201
    return Source(name=source, **dict(settings))


@router.get("", dependencies=READ, tags=[tags.UPLOADS])
def list_sources(grid: GridInPath, backend: Service) -> Sources:
    saved = sources.listing(backend, grid)
    return Sources(sources=[Source(name=name, **dict(recipe)) for name, recipe in saved.items()])


@router.get("/{source}", dependencies=READ, tags=[tags.UPLOADS])
def get_source(grid: GridInPath, source: SourceInPath, backend: Service) -> Source:
    return Source(name=source, **dict(sources.get(backend, grid, source)))


@router.delete("/{source}", dependencies=OPERATE, tags=[tags.REMOVING], status_code=204)
def delete_source(grid: GridInPath, source: SourceInPath, backend: Service) -> None:
    """The readings that came through it stay."""
    sources.delete(backend, grid, source)
