"""Model versions: listing, pinning, rolling back and pruning."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session, defer

from app.errors import Conflict, NotFound
from app.forecasting.arrays import State
from app.services import grids
from app.services.backend import Backend
from app.storage.model_store import UnusableModel
from app.storage.tables import Grid, ModelVersion


def listing(backend: Backend, grid_name: str) -> tuple[Grid, list[ModelVersion]]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        return grid, [version for version in _newest_first(session, grid) if version.trigger != "hindcast"]


def get(backend: Backend, grid_name: str, model_id: str) -> tuple[Grid, ModelVersion]:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        return grid, _find(session, grid, model_id)


def active(session: Session, grid: Grid) -> ModelVersion | None:
    """Without its reports, which on a large grid take longer to read than a forecast does."""
    unread = [defer(ModelVersion.validation), defer(ModelVersion.details)]
    return session.get(ModelVersion, grid.active_model_id, options=unread) if grid.active_model_id else None


def change(
    backend: Backend, grid_name: str, model_id: str, *, activate: bool, pinned: bool | None
) -> tuple[Grid, ModelVersion]:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        version = _find(session, grid, model_id)
        if activate:
            _check_fit_to_serve(backend, grid, version)
            grid.active_model_id = version.id
            grids.mark_changed(grid)
        if pinned is not None:
            version.pinned = pinned
        return grid, version


def delete(backend: Backend, grid_name: str, model_id: str) -> None:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        version = _find(session, grid, model_id)
        if version.pinned or version.id == grid.active_model_id:
            raise Conflict("That model is active or pinned. Activate another and unpin it first.")
        session.delete(version)
        grids.mark_changed(grid)
    backend.files.delete(model_id)


def prune(session: Session, grid: Grid, keep: int) -> list[str]:
    """Returns the ids, whose files go once this is committed. Hindcasts never push out a real version."""
    versions, pruned = _newest_first(session, grid), []
    for hindcasts in (True, False):
        for version in [v for v in versions if (v.trigger == "hindcast") == hindcasts][keep:]:
            if not version.pinned and version.id != grid.active_model_id:
                session.delete(version)
                pruned.append(version.id)
    return pruned


def state_of(backend: Backend, version: ModelVersion) -> State:
    """Raises UnusableModel."""
    return backend.models.get(
        (version.id, version.checksum, backend.files.stamp(version.id)),
        lambda: backend.files.load(version.id, version.checksum),
        lambda state: sum(array.nbytes for array in _arrays(state)),
    )


def _arrays(state: Any) -> Iterator[np.ndarray]:
    if isinstance(state, np.ndarray):
        yield state
    elif isinstance(state, dict | list | tuple):
        for part in state.values() if isinstance(state, dict) else state:
            yield from _arrays(part)


def _check_fit_to_serve(backend: Backend, grid: Grid, version: ModelVersion) -> None:
    if version.resolution != grid.resolution:
        raise Conflict(f"That model was trained at {version.resolution}, not {grid.resolution}. Train again.")
    try:
        state_of(backend, version)
    except UnusableModel as fault:
        raise Conflict(f"That model cannot be used: {fault}. Choose another, or train again.") from None


def _newest_first(session: Session, grid: Grid) -> list[ModelVersion]:
    versions = select(ModelVersion).where(ModelVersion.grid_id == grid.id)
    return list(session.scalars(versions.order_by(ModelVersion.created_at.desc())))


def _find(session: Session, grid: Grid, model_id: str) -> ModelVersion:
    version = session.get(ModelVersion, (grid.active_model_id or "") if model_id == "active" else model_id)
    if version is None or version.grid_id != grid.id:
        raise NotFound(f"Grid {grid.name!r} has no model {model_id!r}. GET /v1/grids/{grid.name}/models.")
    return version
