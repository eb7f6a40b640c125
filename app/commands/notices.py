"""List a grid's notices, and accept or dismiss one."""

import json
from typing import Annotated

import typer

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.groups import with_groups
from app.commands.options import AsJson, GridName, described
from app.commands.remedies import reworded
from app.commands.terminal import Reply

notices = typer.Typer(no_args_is_help=True, help="See what the forecast warns of, and accept or dismiss it.")
NoticeId = Annotated[str, typer.Argument(metavar="ID", help="From `nodalcast notices list`.")]
_SHOWN_REQUESTS = 5


@notices.command("list")
@with_groups
def list_notices(
    grid: GridName,
    *,
    dismissed: Annotated[bool, described(None, "Also the dismissed ones.", None, "--dismissed")] = False,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """List them, most serious first, with what accepting each would do."""
    with connection.open() as service:
        reply = service.get("grids", grid, "notices", dismissed=dismissed)
    if as_json:
        terminal.write_json(reply)
        return
    if not reply["notices"]:
        terminal.say("The forecast warns of nothing.")
    for notice in reply["notices"]:
        state = f"dismissed by {notice['dismissed']['by']}" if notice["dismissed"] else notice["severity"]
        terminal.say(f"{notice['id']}  {notice['kind']} ({state})")
        terminal.say(f"  {reworded(notice['text'])}")
        _say_requests("Accepting sends", notice)


@notices.command()
@with_groups
def accept(grid: GridName, notice_id: NoticeId, *, as_json: AsJson = False, connection: Connection) -> None:
    """Carry out what a notice proposes."""
    if reply := _act(connection, grid, notice_id, "accept", as_json):
        terminal.say("Accepted.")
        _say_requests("Done:", reply)
        if reply["job"]:
            terminal.say(f"  The training is job {reply['job']}.")


@notices.command()
@with_groups
def dismiss(grid: GridName, notice_id: NoticeId, *, as_json: AsJson = False, connection: Connection) -> None:
    """Leave a notice out of forecasts. Their numbers stay as they are."""
    if _act(connection, grid, notice_id, "dismiss", as_json):
        terminal.say("Dismissed.")


@notices.command()
@with_groups
def restore(grid: GridName, notice_id: NoticeId, *, as_json: AsJson = False, connection: Connection) -> None:
    """Take back a dismissal."""
    if _act(connection, grid, notice_id, "restore", as_json):
        terminal.say("Restored.")


def _act(connection: Connection, grid: str, notice_id: str, action: str, as_json: bool) -> Reply | None:
    """The reply, unless it has been written as JSON."""
    from app.commands.client import route

    with connection.open() as service:
        reply: Reply = service.call("POST", route("grids", grid, "notices", notice_id, action))
    if as_json:
        terminal.write_json(reply)
    return None if as_json else reply


def _say_requests(opening: str, notice: Reply) -> None:
    requests = notice["proposal"]
    for request in requests[:_SHOWN_REQUESTS]:
        body = json.dumps(request["body"], ensure_ascii=False)
        terminal.say(f"  {opening} {request['method']} {request['path']} {body}")
    if len(requests) > _SHOWN_REQUESTS:
        terminal.say(f"  and {len(requests) - _SHOWN_REQUESTS:,} more.")
