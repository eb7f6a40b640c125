"""Commands run in this process."""

import csv
import json
import uuid
from pathlib import Path

from typer.testing import CliRunner

from app.cli import cli


def run(*arguments, code=0, stdin=None):
    result = CliRunner().invoke(cli, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def as_json(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def as_rows(*arguments):
    return list(csv.DictReader(run(*arguments, "--csv").stdout.splitlines()))


def refusal(code, *arguments):
    """The one line that a failed command ends with."""
    result = run(*arguments, code=code)
    last = result.stderr.splitlines()[-1]
    assert (result.stdout, last[:7]) == ("", "Error: "), result.output
    return last


def saved(text):
    path = Path(f"{uuid.uuid4().hex}.csv")
    path.write_text(text, encoding="utf-8")
    return path
