"""Turn a grid's weather feed on and off, and list, change and delete its drivers."""

from typing import Annotated

import typer

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.failures import Misuse
from app.commands.groups import with_groups
from app.commands.options import AsJson, GridName, described, locations_of
from app.commands.terminal import Reply

drivers = typer.Typer(no_args_is_help=True, help="List, change and delete a grid's drivers.")
DriverName = Annotated[str, typer.Argument(metavar="DRIVER", help="The driver's name.")]


@with_groups
def weather(
    grid: GridName,
    *,
    location: Annotated[
        list[str] | None,
        described(
            "[NAME=]LAT,LON", "Turn the feed on for these places alone. Repeatable.", None, "--location"
        ),
    ] = None,
    refresh: Annotated[bool, described(None, "Fetch what is missing, and wait.", None, "--refresh")] = False,
    off: Annotated[bool, described(None, "Turn the feed off. Its drivers stay.", None, "--off")] = False,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Show a grid's weather feed, or turn it on or off."""
    from app.commands.client import route

    if off and (location or refresh):
        raise Misuse("Give --off alone, without --location or --refresh.")
    locations, path = locations_of(location or []), route("grids", grid, "weather")
    with connection.open() as service:
        if off:
            service.request("DELETE", path)
            terminal.note(f"The weather feed of {grid} is off.")
            return
        if locations:
            terminal.note(service.call("PUT", path, json={"locations": locations})["sends"])
        if locations or refresh:
            terminal.warn(service.run_job(f"{path}/refresh", {}, "Fetching weather")["warnings"])
        feed = service.call("GET", path)
    if as_json:
        terminal.write_json(feed)
    else:
        _show_feed(feed)


@drivers.command("list")
@with_groups
def list_drivers(grid: GridName, *, as_json: AsJson = False, connection: Connection) -> None:
    """List a grid's drivers."""
    with connection.open() as service:
        reply = service.get("grids", grid, "drivers")
    rows = [
        [
            driver["name"],
            "yes" if driver["known_ahead"] else "no",
            f"{driver['issues']:,}",
            *(terminal.minute(driver[field]) for field in ("latest_issue", "start", "end")),
        ]
        for driver in reply["drivers"]
    ]
    if as_json:
        terminal.write_json(reply)
    elif rows:
        terminal.table(
            ["Driver", "Known ahead", "Issues", "Latest issue", "From", "Until"], rows, range(2, 3)
        )
    else:
        terminal.say(f"No drivers yet. `nodalcast weather {grid} --location LAT,LON` fetches some.")


@drivers.command("set")
@with_groups
def set_driver(
    grid: GridName,
    driver: DriverName,
    *,
    known_ahead: Annotated[
        bool, described(None, "Whether future values may be used.", None, "--known-ahead/--not-known-ahead")
    ],
    connection: Connection,
) -> None:
    """Change whether a driver is known ahead. Its values stay."""
    from app.commands.client import route

    with connection.open() as service:
        service.call("PATCH", route("grids", grid, "drivers", driver), json={"known_ahead": known_ahead})
    terminal.note(f"Changed {driver}. Train again with `nodalcast train {grid}`.")


@drivers.command("delete")
@with_groups
def delete_driver(grid: GridName, driver: DriverName, *, connection: Connection) -> None:
    """Delete every issue of a driver."""
    from app.commands.client import route

    with connection.open() as service:
        service.request("DELETE", route("grids", grid, "drivers", driver))
    terminal.note(f"Deleted {driver}.")


def _show_feed(feed: Reply) -> None:
    places = [f"{place['name']} ({place['latitude']}, {place['longitude']})" for place in feed["places"]]
    terminal.facts(
        {
            "Places": ", ".join(places),
            "Last fetched": terminal.minute(feed["last_success"]),
            "Next refresh": terminal.minute(feed["next_refresh"]),
            "Last error": feed["last_error"] or "-",
            "Credit": feed["credit"],
        }
    )
