"""Manage a service's API keys."""

from typing import Annotated, Literal

import typer

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.failures import Misuse
from app.commands.groups import with_groups
from app.commands.options import AsJson, described
from app.commands.terminal import Reply

keys = typer.Typer(no_args_is_help=True, help="Create, list and revoke API keys.")
Role = Literal["read", "ingest", "operate", "admin"]


@keys.command()
@with_groups
def create(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Who or what the key is for.")],
    *,
    role: Annotated[Role, typer.Option(help="Each may do all that those before it may.")] = "read",
    grid: Annotated[list[str] | None, described("NAME", "Limit it to this grid. Repeatable.")] = None,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Print a new key. Once one exists, every request needs a key."""
    with connection.open() as service:
        key = service.call("POST", "/v1/keys", json={"name": name, "role": role, "grids": grid or None})
    if as_json:
        terminal.write_json(key)
    else:
        terminal.say(key["key"])
    terminal.note(f"Created key {key['id']}: {key['role']} on {_scope(key)}.")
    terminal.note("It is shown only this once. Its holder sets NODALCAST_KEY to it.")


@keys.command("list")
@with_groups
def list_keys(*, as_json: AsJson = False, connection: Connection) -> None:
    """List the keys, without their secrets."""
    with connection.open() as service:
        reply = service.get("keys")
    rows = [
        [
            key["id"],
            key["name"],
            key["role"],
            _scope(key),
            key["created_at"][:10],
            (key["revoked_at"] or "")[:10],
        ]
        for key in reply["keys"]
    ]
    if as_json:
        terminal.write_json(reply)
    elif rows:
        terminal.table(["Id", "Name", "Role", "Grids", "Created", "Revoked"], rows)
    else:
        terminal.say("No keys yet. `nodalcast keys create NAME --role admin` makes the first.")


@keys.command()
@with_groups
def revoke(
    key_id: Annotated[str, typer.Argument(metavar="ID", help="As `nodalcast keys list` shows it.")],
    *,
    connection: Connection,
) -> None:
    """Revoke a key for good."""
    from app.commands.client import route

    if not key_id.isalnum():  # a key given by mistake must not get into a URL, and from there into logs
        raise Misuse("That is not a key's id. `nodalcast keys list` shows the ids.")
    with connection.open() as service:
        service.request("DELETE", route("keys", key_id))
    terminal.say(f"Revoked key {key_id}.")


def _scope(key: Reply) -> str:
    return terminal.some(key["grids"]) if key["grids"] else "all grids"
