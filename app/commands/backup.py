"""Backup and restore. They work on the database and the model folder, and need no running service."""

import re
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.commands.failures import Misuse
from app.commands.options import described

if TYPE_CHECKING:
    from app.services.backend import Backend
    from app.services.backup import Contents

MODELS_MISSING = 6


def backup(file: Annotated[Path, typer.Argument(help="A new file, such as nodalcast-monday.zip.")]) -> None:
    """Save the database and the models to one file. The service may keep running."""
    from app.services.backup import write

    with closing(_backend()) as backend:
        _report("Saved", write(backend, file))


def restore(
    file: Annotated[Path, typer.Argument(help="A file that `nodalcast backup` wrote.")],
    grid: Annotated[
        str | None, described("NAME", "Only this grid, beside the others. The service may be running.")
    ] = None,
    new_name: Annotated[str | None, described("NAME", "Another name for that grid.", None, "--as")] = None,
) -> None:
    """Fill a new database and the model folder from a backup, or bring back one grid."""
    from app.api.common import GRID_NAME
    from app.services.backup import restore, restore_grid

    if new_name is not None and grid is None:
        raise Misuse("--as renames one grid. Say which with --grid.")
    if new_name is not None and not re.fullmatch(GRID_NAME, new_name):
        raise Misuse("A grid's name is up to 100 letters, digits, spaces and _ . -")
    with closing(_backend()) as backend:
        _report(
            "Restored",
            restore(backend, file) if grid is None else restore_grid(backend, file, grid, new_name),
        )


def _backend() -> "Backend":
    from app.services.backend import Backend
    from app.settings import Settings

    return Backend(Settings())


def _report(done: str, contents: "Contents") -> None:
    """An exit code of its own tells a script that the backup exists, but lacks some models."""
    typer.echo(
        f"{done} the state of {contents.taken_at}. "
        f"Grids: {contents.grids:,}. Readings: {contents.readings:,}. Models: {contents.models:,}."
    )
    for warning in contents.warnings:
        typer.echo(f"Warning: {warning} Check NODALCAST_MODEL_DIR, or train again.", err=True)
    if contents.warnings:
        raise typer.Exit(MODELS_MISSING)
