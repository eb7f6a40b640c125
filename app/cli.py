"""The `nodalcast` command."""

import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from app.commands import demo, failures, serving, terminal


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            failure = failures.foreseen(error)
            if failure is None:
                raise
            terminal.note(f"Error: {failures.reworded(str(failure))}")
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
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Day-ahead electricity load forecasts for a grid and each of its nodes."""


for command in (demo.demo, serving.serve, serving.worker):
    cli.command(rich_help_panel="Run the service")(command)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot spell
    cli()
