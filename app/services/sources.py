"""Saved sources: a recipe under a name, so that a nightly upload is read the same way every night."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput, NotFound
from app.meterfiles import MeterFile, Recipe
from app.meterfiles.publishers.catalogue import publishers_in
from app.meterfiles.recipe_checks import check_recipe
from app.services import grids
from app.services.backend import Backend
from app.storage.tables import Grid, Source

_OF_ONE_UPLOAD = {"node", "date"}
MAX_SOURCES = 1_000  # of one grid


def put(backend: Backend, grid_name: str, name: str, recipe: Recipe) -> bool:
    """Whether it is new."""
    # With no unit it may be for drivers, whose intervals can be longer.
    check_recipe(
        recipe, is_load=recipe.unit is not None, publishers=publishers_in(backend.settings.publisher_dir)
    )
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        row = session.get(Source, (grid.id, name))
        if row is None and len(_of_grid(session, grid)) >= MAX_SOURCES:
            raise Conflict(f"The grid has {MAX_SOURCES:,} sources. Delete one first.")
        session.merge(Source(grid_id=grid.id, name=name, recipe=_as_stored(recipe)))
        return row is None


def get(backend: Backend, grid_name: str, name: str) -> Recipe:
    with backend.database.read() as session:
        return recipe_of(session, grids.find(session, grid_name), name)


def listing(backend: Backend, grid_name: str) -> dict[str, Recipe]:
    with backend.database.read() as session:
        rows = _of_grid(session, grids.find(session, grid_name))
        return {row.name: Recipe.model_validate(row.recipe) for row in rows}


def delete(backend: Backend, grid_name: str, name: str) -> None:
    with backend.database.write() as session:
        session.delete(_find(session, grids.lock(session, grid_name), name))


def recipe_of(session: Session, grid: Grid, name: str) -> Recipe:
    return Recipe.model_validate(_find(session, grid, name).recipe)


def complete(session: Session, grid: Grid, name: str, saved: Recipe, file: MeterFile) -> None:
    """A source without a layout takes that of its first file, and whatever that file proved."""
    row, found = session.get(Source, (grid.id, name)), file.interpretation.recipe
    if saved.layouts or found is None or row is None or Recipe.model_validate(row.recipe) != saved:
        return
    open_still = {doubt.option for doubt in file.doubts} | _OF_ONE_UPLOAD
    proven = {option: value for option, value in found if option not in open_still}
    row.recipe = _as_stored(saved.model_copy(update=proven))


def refusal_of(name: str, misfit: InvalidInput) -> InvalidInput:
    return InvalidInput(
        f"The file no longer fits the source {name!r}. {misfit} "
        "If the change is meant, save the source again."
    )


def _as_stored(recipe: Recipe) -> dict[str, object]:
    return recipe.model_dump(mode="json", exclude_defaults=True)


def _of_grid(session: Session, grid: Grid) -> list[Source]:
    return sorted(session.scalars(select(Source).where(Source.grid_id == grid.id)), key=lambda row: row.name)


def _find(session: Session, grid: Grid, name: str) -> Source:
    row = session.get(Source, (grid.id, name))
    if row is None:
        raise NotFound(f"Grid {grid.name!r} has no source {name!r}. Save it with PUT /sources/{name}.")
    return row
