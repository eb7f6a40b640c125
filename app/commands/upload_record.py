"""List a grid's uploads, and undo one."""

from typing import Annotated

import typer

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.groups import with_groups
from app.commands.options import AsJson, GridName, described
from app.commands.terminal import Reply, counted, minute


@with_groups
def uploads(
    grid: GridName,
    *,
    limit: Annotated[int, described("COUNT", "How many to list. Default: 20.")] = 20,
    before: Annotated[str | None, described("ID", "Only those older than this one.")] = None,
    doubtful: Annotated[bool, described(None, "Only those that raised a doubt.", None, "--doubtful")] = False,
    replacing: Annotated[
        bool, described(None, "Only those that replaced or deleted readings.", None, "--replacing")
    ] = False,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """List who uploaded or deleted what, newest first."""
    query = {"limit": limit, "doubtful": doubtful, "replacing": replacing} | (
        {"before": before} if before else {}
    )
    with connection.open() as service:
        reply = service.get("grids", grid, "uploads", **query)
    if as_json:
        terminal.write_json(reply)
    elif reply["uploads"]:
        header = ["Id", "Received", "Key", "Kind", "Of", "From", "Until", "Changed", "Replaced", "Note"]
        terminal.table(header, map(_row, reply["uploads"]), range(7, 9))
    else:
        terminal.say("None on record.")


@with_groups
def undo(
    grid: GridName,
    upload_id: Annotated[str, typer.Argument(metavar="ID", help="From `nodalcast uploads`.")],
    *,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Take back an upload, or a deletion of readings."""
    from app.commands.client import route

    with connection.open() as service:
        reply = service.call("POST", route("grids", grid, "uploads", upload_id, "undo"))
    if as_json:
        terminal.write_json(reply)
    else:
        terminal.say(
            f"Brought back {counted(reply['restored'], 'reading')}, and removed {reply['removed']:,}."
        )
        if reply["removed_nodes"]:
            terminal.say(f"Removed with them: {terminal.some(reply['removed_nodes'])}.")
    terminal.warn(reply["warnings"])


def _row(upload: Reply) -> list[str]:
    first, others = upload["nodes"][0], upload["node_count"] - 1
    doubts = counted(upload["doubts"], "doubt") if upload["doubts"] else ""
    return [
        upload["id"],
        minute(upload["received_at"]),
        upload["key_id"],
        upload["kind"],
        f"{first} and {others:,} more" if others else first,
        minute(upload["start"]),
        minute(upload["end"]),
        f"{upload['changed']:,}",
        f"{upload['replaced']:,}",
        "undone" if upload["undone_at"] else doubts,
    ]
