"""Save how a recurring file is read."""

from typing import Annotated

import typer

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.groups import with_groups
from app.commands.options import AsJson, GridName, Reading, described
from app.commands.terminal import Reply

sources = typer.Typer(no_args_is_help=True, help="Save how a recurring file is read, for upload --source.")
SourceName = Annotated[str, typer.Argument(metavar="NAME", help="The source's name.")]


@sources.command()
@with_groups
def save(
    grid: GridName,
    name: SourceName,
    *,
    like: Annotated[
        str | None, described("FILE", "Save all that this file shows, with the guesses about it.")
    ] = None,
    drivers: Annotated[bool, described(None, "That file holds drivers.", None, "--drivers")] = False,
    as_json: AsJson = False,
    reading: Reading,
    connection: Connection,
) -> None:
    """Save the reader's options under a name. No readings are stored."""
    from app.commands.client import route
    from app.commands.local_files import content_of

    recipe, doubts = reading.query(), []
    with connection.open() as service:
        if like:
            path = route("grids", grid, "drivers" if drivers else "readings")
            receipt = service.upload(path, content_of(like), recipe | {"dry_run": True}, "Reading")
            recipe, doubts = receipt["interpretation"]["recipe"] or recipe, receipt["doubts"]
        source = service.call("PUT", route("grids", grid, "sources", name), json=recipe)
    if as_json:
        terminal.write_json(source)
    else:
        terminal.say(f"Saved source {name}: {_summary(source)}")
    terminal.warn([doubt["why"] for doubt in doubts])


@sources.command("list")
@with_groups
def list_sources(grid: GridName, *, as_json: AsJson = False, connection: Connection) -> None:
    """List a grid's sources."""
    with connection.open() as service:
        reply = service.get("grids", grid, "sources")
    if as_json:
        terminal.write_json(reply)
    elif reply["sources"]:
        terminal.table(["Name", "Reads with"], [[one["name"], _summary(one)] for one in reply["sources"]])
    else:
        terminal.say(f"No sources yet. `nodalcast sources save {grid} NAME --like FILE` saves one.")


@sources.command()
@with_groups
def delete(grid: GridName, name: SourceName, *, connection: Connection) -> None:
    """Delete a source. The readings that came through it stay."""
    from app.commands.client import route

    with connection.open() as service:
        service.request("DELETE", route("grids", grid, "sources", name))
    terminal.say(f"Deleted source {name}.")


def _summary(source: Reply) -> str:
    options = [
        f"{option}={','.join(value) if isinstance(value, list) else value}"
        for option, value in source.items()
        if option not in ("name", "layouts") and value not in (None, [])
    ]
    columns = [f"columns {terminal.some(layout['headers'])}" for layout in source["layouts"]]
    return "; ".join(options + columns) or "no options"
