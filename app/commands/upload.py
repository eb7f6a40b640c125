"""Send a file to a running service."""

import shlex
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.commands import receipts, terminal
from app.commands.connection import Connection
from app.commands.failures import ExitCode, Failure, Misuse, flag
from app.commands.groups import with_groups
from app.commands.options import GRID, AsJson, GridChoices, GridName, Reading, described, given
from app.commands.terminal import Reply, counted

if TYPE_CHECKING:
    from app.commands.client import Service

DRIVERS = "Drivers"


@dataclass(frozen=True)
class DriverChoices:
    known_ahead: Annotated[
        bool | None,
        described(None, "Whether future values may be used.", DRIVERS, "--known-ahead/--past-only"),
    ] = None
    issued_at: Annotated[str | None, described("TIME", "When the values became known.", DRIVERS)] = None


@with_groups
def upload(
    grid: GridName,
    file: Annotated[str, typer.Argument(metavar="FILE", help="A meter file, or - for standard input.")],
    *,
    dry_run: Annotated[
        bool, described(None, "Show how it would be read, and store nothing.", None, "--dry-run")
    ] = False,
    strict: Annotated[
        bool, described(None, "Refuse it if there is any doubt about it.", None, "--strict")
    ] = False,
    source: Annotated[str | None, described("NAME", "Read it as this saved source says.")] = None,
    as_json: AsJson = False,
    choices: GridChoices,
    quantity: Annotated[Literal["load", "price"] | None, described(None, "Default: load.", GRID)] = None,
    reading: Reading,
    drivers: Annotated[
        bool, described(None, "The file holds drivers, such as weather.", DRIVERS, "--drivers")
    ] = False,
    versions: DriverChoices,
    connection: Connection,
) -> None:
    """Upload readings or drivers. With --timezone, a new grid is created."""
    from app.commands.client import route
    from app.commands.local_files import content_of

    if given(versions) and not drivers:
        raise Misuse("--known-ahead, --past-only and --issued-at are about drivers. Add --drivers.")
    data, query = content_of(file), reading.query() | given(versions) | ({"strict": True} if strict else {})
    query |= {"source": source} if source else {}
    chosen = choices.settings() | ({"quantity": quantity} if quantity else {})
    with connection.open() as service:
        if stored := _stored(service, grid):
            _check_agrees(stored, chosen)
            path = route("grids", grid, "drivers" if drivers else "readings")
            receipt = service.upload(path, data, query | {"dry_run": dry_run}, "Uploading")
        elif drivers or source or "timezone" not in chosen:
            is_first = not (drivers or source)
            remedy = "Add --timezone ZONE" if is_first else "Upload its readings first, with --timezone"
            raise Failure(f"There is no grid {grid!r}. {remedy} to create it.", ExitCode.REFUSED)
        else:
            receipt = _into_new_grid(service, grid, data, query, chosen, dry_run)
    if as_json:
        terminal.write_json(receipt)
    else:
        _show(receipt, grid, "driver" if drivers else "node", dry_run)
    terminal.warn(receipt["warnings"])


def _stored(service: "Service", grid: str) -> Reply | None:
    try:
        return service.get("grids", grid)
    except Failure as failure:
        if failure.status == 404:
            return None
        raise


def _check_agrees(stored: Reply, chosen: dict[str, Any]) -> None:
    """So that a command can be repeated, yet never changes a grid in passing."""
    for name, value in chosen.items():
        if stored[name] != value:
            remedy = {
                "timezone": "For the zone of the file's stamps, use --file-timezone",
                "unit": "For the unit of the file's values, use --unit",
            }.get(name, f"Leave {flag(name)} out, or change the grid in the dashboard")
            has = f"{name} {stored[name] or 'none'}"
            raise Failure(f"Grid {stored['name']!r} has {has}, not {value}. {remedy}.", ExitCode.REFUSED)


def _into_new_grid(
    service: "Service", grid: str, data: bytes, query: dict[str, Any], chosen: dict[str, Any], dry_run: bool
) -> Reply:
    """The file is read here first, so one that is refused leaves no grid behind."""
    from app.commands.client import route
    from app.commands.local_files import survey

    found = survey(data, query, chosen)
    settings, warnings, receipt = found.settings, found.warnings, found.receipt()
    del found  # the service is about to need that memory
    if not dry_run:
        service.call("PUT", route("grids", grid), json=settings)
        try:
            receipt = service.upload(route("grids", grid, "readings"), data, query, "Uploading")
        except Failure as failure:
            if failure.code == ExitCode.REFUSED:
                _remove_if_empty(service, grid)
            raise
    terminal.note(
        f"{'Would create' if dry_run else 'Created'} grid {grid}: {receipts.grid_summary(settings)}"
    )
    return receipt | {"warnings": warnings + receipt["warnings"]}


def _remove_if_empty(service: "Service", grid: str) -> None:
    from app.commands.client import route

    with suppress(Failure):
        if service.get("grids", grid)["readings_end"] is None:
            service.request("DELETE", route("grids", grid))


def _show(receipt: Reply, grid: str, series: str, dry_run: bool) -> None:
    values = counted(receipt["read"], "value")
    if dry_run:
        terminal.say(f"Dry run: read {values}, and stored nothing.")
    else:
        terminal.say(f"Stored {values} in {grid}, {receipt['changed']:,} of them new or changed.")
    terminal.facts(receipts.how_read(receipt, series))
    if receipt.get("id"):
        terminal.say(f"To take it back: nodalcast undo {shlex.quote(grid)} {receipt['id']}")
