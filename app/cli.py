"""The `nodalcast` command."""

import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from app.commands import (
    backtest,
    backup,
    demo,
    events,
    failures,
    forecast,
    grids,
    issued,
    keys,
    nodes,
    notices,
    overloads,
    remedies,
    serving,
    sources,
    terminal,
    training,
    upload,
    upload_record,
    weather,
)


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            failure = failures.foreseen(error)
            if failure is None:
                raise
            terminal.note(f"Error: {remedies.reworded(str(failure))}")
            raise typer.Exit(failure.code) from None


cli = typer.Typer(cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        terminal.say(f"nodalcast {version('nodalcast')}")
        raise typer.Exit


@cli.callback()
def _before_any_command(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Day-ahead electricity load forecasts for a grid and each of its nodes."""


for command in (demo.demo, serving.serve, serving.worker, backup.backup, backup.restore):
    cli.command(rich_help_panel="Run the service")(command)
for command in (
    upload.upload,
    upload_record.uploads,
    upload_record.undo,
    weather.weather,
    training.train,
    forecast.forecast,
    overloads.overloads,
    backtest.backtest,
    grids.grids,
    nodes.nodes,
    events.rename,
    events.merge,
    training.methods,
):
    cli.command(rich_help_panel="Use it")(command)
cli.add_typer(sources.sources, name="sources", rich_help_panel="Use it")
cli.add_typer(issued.issued, name="issued", rich_help_panel="Use it")
cli.add_typer(events.events, name="events", rich_help_panel="Use it")
cli.add_typer(notices.notices, name="notices", rich_help_panel="Use it")
cli.add_typer(weather.drivers, name="drivers", rich_help_panel="Use it")
cli.add_typer(keys.keys, name="keys", rich_help_panel="Use it")


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot spell
    cli()
