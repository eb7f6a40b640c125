"""List a service's grids."""

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.groups import with_groups
from app.commands.options import AsJson


@with_groups
def grids(*, as_json: AsJson = False, connection: Connection) -> None:
    """List the grids."""
    with connection.open() as service:
        reply = service.get("grids")
    rows = [
        [
            *(grid[field] for field in ("name", "timezone", "resolution", "unit")),
            f"{grid['node_count']:,}",
            terminal.minute(grid["readings_end"]),
            "yes" if grid["active_model"] else "no",
        ]
        for grid in reply["grids"]
    ]
    if as_json:
        terminal.write_json(reply)
    elif rows:
        terminal.table(
            ["Grid", "Zone", "Step", "Unit", "Nodes", "Readings until", "Trained"], rows, range(4, 5)
        )
    else:
        terminal.say("No grids yet. `nodalcast upload GRID FILE --timezone ZONE` creates one.")
