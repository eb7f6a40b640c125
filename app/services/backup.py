"""One file that holds the database and its models as of one instant. It restores to either database."""

import json
import os
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput, NotFound, Unavailable
from app.services import grids, retention
from app.services.backend import Backend
from app.storage import archive, grid_copy, schema
from app.storage.database import Database
from app.storage.model_store import UnusableModel
from app.storage.tables import Grid, ModelVersion

FORMAT = 1
MANIFEST = "manifest.json"
TRIES = 5


@dataclass(frozen=True)
class Contents:
    taken_at: str
    grids: int
    readings: int
    models: int
    warnings: list[str]


class _Overtaken(Exception):
    """A model that was active in the snapshot has been deleted since."""


def write(backend: Backend, path: Path) -> Contents:
    """Blocks no writer. The file appears only once it is whole, and only its owner can read it."""
    if path.exists():
        raise Conflict(f"{path} exists already. Choose another name, or remove it.")
    if backend.database.is_sqlite and not Path(str(backend.database.url.database)).exists():
        raise _nothing_to_back_up(backend)
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as scratch:
            with tempfile.NamedTemporaryFile(dir=scratch, delete=False) as file:
                contents = _write_in_time(backend, file)
                file.flush()
                os.fsync(file.fileno())
            Path(file.name).replace(path)
    except OSError as error:
        raise Unavailable(f"{path} cannot be written ({error.strerror}). Choose another place.") from error
    return contents


def restore(backend: Backend, path: Path) -> Contents:
    """Into a new database, whole or not at all, and then up to this release's schema."""
    with _opened(path) as (source, manifest), backend.database.write() as session:
        if schema.revision_of(session):
            raise Conflict(
                "The service has used this database already, and a restore overwrites nothing. "
                "Set NODALCAST_DATABASE_URL to a new one, and restore before the service first starts. "
                "To bring back one grid, give --grid."
            )
        schema.upgrade(session, manifest["revision"])
        readings = archive.load(session, source)
        schema.upgrade(session)
        retention.postpone(session)
        models = _restore_models(backend, session, source, {})
        return Contents(manifest["taken_at"], _grids(session), readings, models, manifest["warnings"])


def restore_grid(backend: Backend, path: Path, name: str, new_name: str | None = None) -> Contents:
    """Beside the grids that are there, whole or not at all. The service may be running.

    The grid passes through a scratch database, which takes it from the backup's schema to this release's.
    """
    new_name = name if new_name is None else new_name
    with _opened(path) as (source, manifest), _scratch_session() as scratch:
        if name not in (names := archive.grid_names(source)):
            raise NotFound(f"{path} has no grid {name!r}. It has: {', '.join(names) or 'none'}.")
        with backend.database.write() as session:  # before the long part, and again when it counts
            _check_room(session, new_name)
        schema.upgrade(scratch, manifest["revision"])
        archive.load_grid(scratch, source, name)
        schema.upgrade(scratch)
        retention.postpone(scratch)
        grid = grids.find(scratch, name)
        grid.name = new_name
        grids.mark_changed(grid)
        scratch.flush()
        with backend.database.write() as session:
            _check_room(session, new_name)
            readings, new_ids = grid_copy.copy(scratch, session)
            models = _restore_models(backend, scratch, source, new_ids)
        warnings = [warning for warning in manifest["warnings"] if f"of grid {name!r} " in warning]
        return Contents(manifest["taken_at"], 1, readings, models, warnings)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[ZipFile, dict[str, Any]]]:
    """The backup and its manifest. Damage shows only as it is read."""
    try:
        with ZipFile(path) as source:
            manifest = json.loads(source.read(MANIFEST))
            if manifest["format"] > FORMAT:
                raise Conflict(f"A newer Nodalcast wrote {path}. Upgrade this one.")
            yield source, manifest
    except (BadZipFile, zlib.error, EOFError, KeyError, ValueError) as error:
        raise InvalidInput(f"{path} is damaged, or is no backup of Nodalcast. Try another.") from error
    except OSError as error:
        raise NotFound(f"{path} cannot be read ({error.strerror}). Check the name.") from error


@contextmanager
def _scratch_session() -> Iterator[Session]:
    with tempfile.TemporaryDirectory(prefix="nodalcast-restore-") as folder:
        database = Database(f"sqlite:///{folder}/scratch.db")
        try:
            with database.write() as session:
                yield session
                session.rollback()  # a commit could still fail, after the grid is restored
        finally:
            database.engine.dispose()


def _check_room(session: Session, name: str) -> None:
    revision = schema.revision_of(session)
    if revision is None:
        schema.upgrade(session)
    elif revision != schema.newest_revision():
        raise Conflict(
            "The database is an older release's. Upgrade the service first, then restore the grid."
        )
    if session.scalar(select(Grid.id).where(Grid.name == name)):
        raise Conflict(
            f"There is a grid {name!r} already, and a restore overwrites nothing. "
            "Delete it first, or restore under another name with --as."
        )


def _write_in_time(backend: Backend, file: IO[bytes]) -> Contents:
    for _ in range(TRIES):
        file.seek(0)
        file.truncate()
        try:
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as target:
                return _write_snapshot(backend, target)
        except _Overtaken:
            continue
    raise Unavailable("Models were replaced faster than they could be copied. Try again after the trainings.")


def _write_snapshot(backend: Backend, target: ZipFile) -> Contents:
    taken_at = datetime.now(UTC).isoformat(timespec="seconds")
    with backend.database.read() as session:
        if (revision := schema.revision_of(session)) is None:
            raise _nothing_to_back_up(backend)
        pruned, warnings = _copy_models(backend, session, target)
        models = len(target.namelist())
        readings = archive.dump(session, target, pruned)
        manifest = {"format": FORMAT, "revision": revision, "taken_at": taken_at, "warnings": warnings}
        target.writestr(MANIFEST, json.dumps(manifest))
        return Contents(taken_at, _grids(session), readings, models, warnings)


def _copy_models(backend: Backend, session: Session, target: ZipFile) -> tuple[list[str], list[str]]:
    """The versions that were pruned before their turn, and a warning for each file that is unusable."""
    active = ModelVersion.id == func.coalesce(Grid.active_model_id, "")
    versions = select(ModelVersion.id, ModelVersion.checksum, Grid.name, active).join(Grid)
    pruned, warnings = [], []
    for model_id, checksum, grid, is_active in session.execute(versions.order_by(active.desc())).all():
        try:
            target.writestr(_member(model_id), backend.files.content(model_id, checksum))
        except UnusableModel as fault:
            with backend.database.read() as now:
                still_listed = now.scalar(select(ModelVersion.id).where(ModelVersion.id == model_id))
            if still_listed:
                warnings.append(f"Model {model_id} of grid {grid!r} is not in the backup: {fault}.")
            elif is_active:
                raise _Overtaken from None
            else:
                pruned.append(model_id)
    return pruned, warnings


def _restore_models(backend: Backend, session: Session, source: ZipFile, new_ids: Mapping[str, str]) -> int:
    members, count = set(source.namelist()), 0
    for model_id, checksum in session.execute(select(ModelVersion.id, ModelVersion.checksum)).all():
        if not model_id.isalnum():
            raise ValueError("a model's id must not lead out of the model folder")
        if _member(model_id) in members:
            with backend.files.staged_bytes(source.read(_member(model_id)), model_id) as staged:
                if staged.checksum != checksum:
                    raise ValueError("a model is not the one that was recorded")
                backend.files.publish(staged, new_ids.get(model_id, model_id))
            count += 1
    return count


def _member(model_id: str) -> str:
    return f"models/{model_id}.joblib"


def _grids(session: Session) -> int:
    return session.scalar(select(func.count(Grid.id))) or 0


def _nothing_to_back_up(backend: Backend) -> NotFound:
    return NotFound(
        f"{backend.database.url.database} is no database of Nodalcast. Check NODALCAST_DATABASE_URL."
    )
