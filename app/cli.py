"""The `nodalcast` command."""

import sys

import typer

from app.commands import serving
from app.errors import Problem

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cli.command()(serving.serve)
cli.command()(serving.worker)


def main() -> None:
    try:
        cli()
    except Problem as problem:
        sys.exit(f"Error: {problem}")
