"""List and withdraw issued forecasts."""

from typing import Annotated

import typer

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.groups import with_groups
from app.commands.options import AsJson, GridName, described
from app.commands.terminal import Reply, minute

issued = typer.Typer(no_args_is_help=True, help="List and withdraw issued forecasts.")


@issued.command("list")
@with_groups
def list_issued(grid: GridName, *, as_json: AsJson = False, connection: Connection) -> None:
    """List the newest issued forecasts."""
    with connection.open() as service:
        reply = service.get("grids", grid, "issued-forecasts")
    if as_json:
        terminal.write_json(reply)
    elif reply["issued_forecasts"]:
        terminal.table(["Id", "Issued", "From", "Until", "Withdrawn"], map(_row, reply["issued_forecasts"]))
    else:
        terminal.say("No forecast has been issued yet.")


@issued.command()
@with_groups
def withdraw(
    grid: GridName,
    issued_id: Annotated[str, typer.Argument(metavar="ID", help="As `nodalcast issued list` shows it.")],
    *,
    reason: Annotated[str, described("TEXT", "Why. It stays on the record.")],
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Withdraw an issued forecast. It stays on the record, and is still scored for the time that it stood."""
    from app.commands.client import route

    with connection.open() as service:
        path = route("grids", grid, "issued-forecasts", issued_id, "withdraw")
        reply = service.call("POST", path, json={"reason": reason})
    if as_json:
        terminal.write_json(reply)
    else:
        terminal.say(f"Withdrew the forecast for {minute(reply['start'])} to {minute(reply['end'])}.")


def _row(summary: Reply) -> list[str]:
    withdrawal = summary["withdrawn"]
    return [
        summary["id"],
        *(minute(summary[field]) for field in ("issued_at", "start", "end")),
        f"{minute(withdrawal['at'])} by {withdrawal['by']}: {withdrawal['reason']}" if withdrawal else "",
    ]
