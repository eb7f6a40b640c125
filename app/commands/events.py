"""Tell a service what operators know: events, and nodes that changed their names."""

import json
from dataclasses import dataclass
from typing import Annotated, Literal

import typer

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.failures import Misuse
from app.commands.groups import with_groups
from app.commands.options import AsJson, GridName, described, given
from app.commands.terminal import Reply, counted

events = typer.Typer(no_args_is_help=True, help="Record shutdowns, transfers, overrides and other events.")
Kind = Literal["scale", "add", "transfer", "exclude", "correct", "override", "days_off"]
EventId = Annotated[str, typer.Argument(metavar="ID", help="As `nodalcast events list` shows it.")]
NodeName = Annotated[str, typer.Argument(metavar="NODE", help="The node's name.")]
IssuedAt = Annotated[str | None, described("TIME", "When it became known. Earlier origins do not know it.")]


@dataclass(frozen=True)
class Details:
    node: Annotated[str | None, described("NAME", "A node, a group or total.", None, "--node")] = None
    start: Annotated[str | None, described("TIME", "With no offset, on the grid's clock.")] = None
    end: Annotated[str | None, described("TIME", "Exclusive. Default: for good.")] = None
    factor: Annotated[
        float | None, described("NUMBER", "scale: times the normal load. correct: times the readings.")
    ] = None
    amount: Annotated[float | None, described("NUMBER", "add: that much more, in the grid's unit.")] = None
    to: Annotated[str | None, described("NAME", "transfer: the node that feeds the load.")] = None
    fraction: Annotated[float | None, described("NUMBER", "transfer: the part that moves, up to 1.")] = None
    value: Annotated[
        list[float] | None, described("NUMBER", "override: the forecast. Give one, or one for each step.")
    ] = None
    note: Annotated[str | None, described("TEXT", "Why.")] = None
    issued_at: IssuedAt = None

    def body(self) -> Reply:
        return given(self) | ({"value": self.value[0]} if self.value and len(self.value) == 1 else {})


@events.command()
@with_groups
def add(
    grid: GridName,
    kind: Annotated[Kind, typer.Argument(help="Its options say what each kind means.")],
    *,
    details: Details,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Record an event. It takes effect at once.

    `exclude` sets readings aside, and `days_off` learns what a node does while it is closed.
    """
    event = _send(connection, "POST", (grid, "events"), {"kind": kind} | details.body())
    _show_recorded("Recorded", event, as_json)


@events.command()
@with_groups
def change(
    grid: GridName,
    event_id: EventId,
    *,
    details: Details,
    for_good: Annotated[bool, described(None, "Take its end away.", None, "--for-good")] = False,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Change some of an event's fields, such as its end."""
    if for_good and details.end:
        raise Misuse("Give either --end or --for-good, not both.")
    body = details.body() | ({"end": None} if for_good else {})
    if not body:
        raise Misuse("Name what to change, such as --end TIME.")
    _show_recorded("Changed", _send(connection, "PATCH", (grid, "events", event_id), body), as_json)


@events.command()
@with_groups
def delete(grid: GridName, event_id: EventId, *, issued_at: IssuedAt = None, connection: Connection) -> None:
    """Delete an event that never happened. If it is merely over, change its --end instead."""
    from app.commands.client import route

    with connection.open() as service:
        query = {"issued_at": issued_at} if issued_at else {}
        service.request("DELETE", route("grids", grid, "events", event_id), params=query)
    terminal.say(f"Deleted event {event_id}.")


@events.command("list")
@with_groups
def list_events(
    grid: GridName,
    *,
    node: Annotated[str | None, described("NAME", "Only those that name it.", None, "--node")] = None,
    start: Annotated[str | None, described("TIME", "Only those that end after it.")] = None,
    end: Annotated[str | None, described("TIME", "Only those that start before it.")] = None,
    deleted: Annotated[bool, described(None, "List deleted ones too.", None, "--deleted")] = False,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """List a grid's events."""
    query = {"node": node, "start": start, "end": end, "deleted": deleted}
    with connection.open() as service:
        reply = service.get("grids", grid, "events", **{key: value for key, value in query.items() if value})
    if as_json:
        terminal.write_json(reply)
    elif reply["events"]:
        _table(reply["events"])
    else:
        terminal.say("No events. `nodalcast events add` records one.")


@events.command()
@with_groups
def versions(grid: GridName, event_id: EventId, *, as_json: AsJson = False, connection: Connection) -> None:
    """Show who recorded, changed or deleted an event, and when."""
    with connection.open() as service:
        reply = service.get("grids", grid, "events", event_id, "versions")
    if as_json:
        terminal.write_json(reply)
    else:
        _table(reply["versions"])


@with_groups
def rename(
    grid: GridName,
    node: NodeName,
    name: Annotated[str, typer.Argument(metavar="NEW", help="Its new name.")],
    *,
    connection: Connection,
) -> None:
    """Rename a node. Readings sent under the old name still reach it."""
    _send(connection, "PATCH", (grid, "nodes", node), {"name": name})
    terminal.say(f"Renamed {node} to {name}.")


@with_groups
def merge(
    grid: GridName,
    node: NodeName,
    into: Annotated[str, typer.Argument(metavar="INTO", help="The name that stays.")],
    *,
    prefer: Annotated[
        Literal["into", "node"] | None, described(None, "Whose readings to keep where both have one.")
    ] = None,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Join the histories of one load that has had two names. It cannot be undone."""
    reply = _send(connection, "POST", (grid, "nodes", node, "merge"), {"into": into, "prefer": prefer})
    if as_json:
        terminal.write_json(reply)
    else:
        moved = f"{counted(reply['moved'], 'reading')} and {counted(len(reply['events']), 'event')}"
        terminal.say(f"Merged {node} into {into}, with {moved}.")
    terminal.warn(reply["warnings"])


def summary(event: Reply) -> str:
    """Such as `north times 0.5`."""
    node, value = event["node"] or "the whole grid", event.get("value")
    match event["kind"]:
        case "scale":
            return f"{node} times {event['factor']:g}" if event["factor"] else f"{node} shut down"
        case "add":
            return f"{node} {event['amount']:+,g}"
        case "transfer":
            return f"{100 * event['fraction']:g}% of {node} fed from {event['to']}"
        case "correct":
            return f"readings of {node} times {event['factor']:g}"
        case "override":
            return (
                f"{node} set to {counted(len(value), 'value') if isinstance(value, list) else f'{value:,g}'}"
            )
        case "exclude":
            return f"readings of {node} set aside"
        case _:
            return f"days off for {node}"


def _send(connection: Connection, method: str, path: tuple[str, ...], body: Reply) -> Reply:
    from app.commands.client import route

    with connection.open() as service:  # as text, so that the service is the one to refuse `nan`
        return service.call(method, route("grids", *path), content=json.dumps(body))


def _show_recorded(verb: str, event: Reply, as_json: bool) -> None:
    if as_json:
        terminal.write_json(event)
    else:
        until = f"to {terminal.minute(event['end'])}" if event["end"] else "for good"
        terminal.say(
            f"{verb} event {event['id']}: {summary(event)}, from {terminal.minute(event['start'])} {until}."
        )
    if event["overlaps"]:
        terminal.warn([f"These events hold at the same time, and apply too: {', '.join(event['overlaps'])}."])


def _table(listed: list[Reply]) -> None:
    rows = [
        [
            event["id"],
            summary(event) + (" (deleted)" if event["deleted"] else ""),
            terminal.minute(event["start"]),
            terminal.minute(event["end"]),
            event["changed_by"],
            terminal.minute(event["changed_at"]),
            " ".join((event["note"] or "").split()),
        ]
        for event in listed
    ]
    terminal.table(["Id", "Event", "Start", "End", "By", "On", "Note"], rows)
