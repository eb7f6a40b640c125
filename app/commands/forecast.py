"""A forecast from a running service, or straight from a meter file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from app.commands import forecast_table, terminal
from app.commands.connection import Connection
from app.commands.failures import Misuse, flag
from app.commands.groups import with_groups
from app.commands.options import GridChoices, Modelling, Output, Reading, described, given
from app.commands.terminal import Reply
from app.threads import cap_library_threads

FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".json", ".jsonl", ".parquet", ".xml", ".gz", ".zip")


@dataclass(frozen=True)
class Period:
    day: Annotated[str | None, described("DATE", "A calendar day: a date, today or tomorrow.")] = None
    horizon: Annotated[
        str | None, described("LENGTH", "Instead of a day: from the origin, such as PT48H.")
    ] = None
    origin: Annotated[str | None, described("TIME", "Use only the readings before this.")] = None
    quantiles: Annotated[str | None, described("LEVELS", "Default: 0.1,0.5,0.9.")] = None


@with_groups
def forecast(
    source: Annotated[
        str, typer.Argument(metavar="GRID|FILE", help="A grid, or with --timezone a meter file.")
    ],
    *,
    period: Period,
    output: Output,
    connection: Connection,
    choices: GridChoices,
    modelling: Modelling,
    reading: Reading,
) -> None:
    """Forecast a service's grid, or a meter file with no server.

    For a grid, the default is the 24 hours after its readings.
    For FILE --timezone ZONE it is tomorrow, and nothing is stored.
    """
    if choices.timezone is not None:
        cap_library_threads()  # before NumPy loads
        from app.commands.serverless import forecast_file

        if given(connection):
            raise Misuse(
                "With --timezone, a file is forecast here. Leave it out for a grid, or --url and --key."
            )
        reply = forecast_file(source, given(period), choices, reading, modelling)
    elif _looks_like_a_file(source) and not given(connection):
        raise Misuse("To forecast a file, add its time zone, as in --timezone Europe/Berlin.")
    else:
        if stray := [name for name in given(choices) | given(modelling) | given(reading) if name != "node"]:
            raise Misuse(f"{flag(stray[0])} is for a file, with --timezone. A grid uses its trained model.")
        with connection.open() as service:
            node = () if reading.node is None else ("nodes", reading.node)
            reply = service.get("grids", source, *node, "forecast", **given(period))
    _put_out(reply, output, reading.node)


def _looks_like_a_file(source: str) -> bool:
    path = Path(source)
    has_ending = path.suffix.lower() in FILE_ENDINGS or (bool(path.suffix) and path.is_file())
    return source == "-" or path.name != source or has_ending


def _put_out(reply: Reply, output: Output, node: str | None) -> None:
    if output.as_json:
        terminal.write_json(reply)
    elif output.as_csv:
        from app.services.forecast_reply import as_csv

        terminal.write(as_csv(reply))
    else:
        forecast_table.show(reply, node)
    terminal.warn(reply["warnings"])
