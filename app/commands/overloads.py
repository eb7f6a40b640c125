"""The nodes and groups that may pass their capacity."""

from typing import Annotated

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.groups import with_groups
from app.commands.options import GridName, Output, described
from app.commands.terminal import Reply, minute, number

HEADER = ["Name", "Kind", "Flow", "From", "Until", "Hours", "Chance", "Peak", "Capacity", "Loading"]


@with_groups
def overloads(
    grid: GridName,
    *,
    day: Annotated[str | None, described("DATE", "A calendar day: a date, today or tomorrow.")] = None,
    horizon: Annotated[str | None, described("LENGTH", "Instead of a day: such as PT48H.")] = None,
    origin: Annotated[str | None, described("TIME", "Use only the readings before this.")] = None,
    probability: Annotated[float | None, described("LEVEL", "The least that counts. Default: 0.1.")] = None,
    output: Output,
    connection: Connection,
) -> None:
    """List what may pass its capacity, by default in the next 24 hours."""
    from app.commands.client import route

    asked = {"day": day, "horizon": horizon, "origin": origin, "probability": probability}
    query = {name: value for name, value in asked.items() if value is not None}
    with connection.open() as service:
        reply = service.get("grids", grid, "overloads", **query)
        if output.as_json:
            terminal.write_json(reply)
        elif output.as_csv:
            path, accept = route("grids", grid, "overloads"), {"Accept": "text/csv"}
            terminal.write(service.request("GET", path, params=query, headers=accept).content)
        else:
            _show(reply)
    if reply["unchecked"]:
        terminal.warn([f"Not checked, for lack of a forecast: {terminal.some(reply['unchecked'])}."])
    terminal.warn(reply["warnings"])


def _show(reply: Reply) -> None:
    if not reply["checked"]:
        terminal.say("Nothing was checked: no node or group has both a capacity and a forecast.")
        return
    at_risk = len({overload["name"] for overload in reply["overloads"]})
    period = f"from {minute(reply['start'])} to {minute(reply['end'])}"
    terminal.say(f"{at_risk:,} of {reply['checked']:,} may pass capacity {period} ({reply['unit']}).")
    if at_risk:
        terminal.table(HEADER, map(_row, reply["overloads"]), range(HEADER.index("Hours"), len(HEADER)))


def _row(overload: Reply) -> list[str]:
    peak, periods = overload["peak"], overload["periods"]
    decimals = terminal.decimals_for([peak["value"], overload["capacity"]])
    return [
        *(overload[field] for field in ("name", "kind", "direction")),
        minute(periods[0]["start"]),
        minute(periods[-1]["end"]),
        f"{overload['hours']:g}",
        f"{overload['probability']:.0%}",
        number(peak["value"], decimals),
        number(overload["capacity"], decimals),
        f"{peak['loading']:.0%}",
    ]
