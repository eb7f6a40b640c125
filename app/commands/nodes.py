"""List a grid's nodes, or set them from a table."""

from typing import Annotated

import typer

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.failures import Misuse
from app.commands.groups import with_groups
from app.commands.options import GridName, Output, described
from app.commands.terminal import Reply, counted

SHOWN = 50


@with_groups
def nodes(
    grid: GridName,
    table: Annotated[
        str | None,
        typer.Argument(
            metavar="[TABLE]",
            help="CSV or xlsx with `name` and any of parent, class, capacity, latitude and longitude.",
        ),
    ] = None,
    *,
    search: Annotated[
        str | None, described("TEXT", "List only those whose name, class or parent has it.")
    ] = None,
    encoding: Annotated[str | None, described("NAME", "The table's encoding, such as cp1251.")] = None,
    dry_run: Annotated[
        bool, described(None, "Check the table, and store nothing.", None, "--dry-run")
    ] = False,
    output: Output,
    connection: Connection,
) -> None:
    """List a grid's nodes, or set their parents, classes, capacities and positions from a table.

    --csv prints such a table of all nodes and groups, to edit and send back.
    """
    from app.commands.client import route
    from app.commands.local_files import content_of

    if table is None and (dry_run or encoding):
        raise Misuse("--dry-run and --encoding are about a table. Name one.")
    if table is not None and (search or output.as_csv):
        raise Misuse("--search and --csv are for listing the nodes. Leave them out, or the table.")
    if search and output.as_csv:
        raise Misuse("--csv gives the whole table. Leave --search out, or use --json.")
    with connection.open() as service:
        if output.as_csv:
            exported = service.request(
                "GET", route("grids", grid, "hierarchy"), headers={"Accept": "text/csv"}
            )
            return terminal.write(exported.content)
        if table is None:
            query = ({"search": search} if search else {}) | ({} if output.as_json else {"limit": str(SHOWN)})
            reply = service.get("grids", grid, "nodes", **query)
        else:
            query = {"dry_run": str(dry_run)} | ({"encoding": encoding} if encoding else {})
            reply = service.call(
                "PATCH", route("grids", grid, "nodes"), params=query, content=content_of(table)
            )
    if output.as_json:
        terminal.write_json(reply)
    elif table is None:
        _show(reply)
    else:
        done = "Dry run: would set" if dry_run else "Set"
        terminal.say(
            f"{done} {counted(reply['rows'], 'row')}, which gives {counted(reply['groups'], 'group')}."
        )
    return terminal.warn(reply.get("warnings", []))


def _show(reply: Reply) -> None:
    rows = [
        [
            node["name"],
            node["parent"] or "",
            node["class"] or "",
            "" if node["capacity"] is None else f"{node['capacity']:,.10g}",
            terminal.minute(node["readings_end"]),
        ]
        for node in reply["nodes"]
    ]
    terminal.table(["Node", "Parent", "Class", "Capacity", "Readings until"], rows, range(3, 4))
    if reply["count"] > len(rows):
        terminal.say()
        terminal.say(f"The first {len(rows)} of {reply['count']:,} nodes. --csv and --json give all.")
