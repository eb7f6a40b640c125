"""The manual's commands, run as they are written."""

import re
import shlex
from pathlib import Path

from tests.commands.running import run

ROOT = Path(__file__).parents[2]


def test_examples_work_in_order(service, locked_server, tmp_path, monkeypatch):
    (tmp_path / "app").symlink_to(ROOT / "app")
    page, output = (ROOT / "docs/command-line.md").read_text(), ""
    monkeypatch.setenv("NODALCAST_ADMIN_KEY", locked_server.settings["admin_key"])
    for line in "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines():
        exported = re.match(r"export (\w+)=\$\((.*)\)", line)
        program, *arguments = shlex.split(exported[2] if exported else line, comments=True)
        assert program == "nodalcast"
        if arguments[0] == "keys":  # a key would lock the server that other tests share
            monkeypatch.setenv("NODALCAST_URL", locked_server.url)
        output = run(*arguments).stdout
        if exported:
            monkeypatch.setenv(exported[1], output.strip())
    assert re.search(r"meters +ingest +hamburg", output)
