import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.clients import Grid
from tests.commands.running import as_json, refusal, run


@pytest.fixture
def silent_url():
    """A port of ours on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def test_service_that_is_down_is_one_line(silent_url):
    assert f"No service answers at {silent_url}" in refusal(3, "grids", "--url", silent_url)


@pytest.mark.parametrize("url", ["ftp://127.0.0.1", "http://", "http://127.0.0.1:port", "127.0.0.1:99999"])
def test_unreadable_url_is_one_line(url):
    assert "--url" in refusal(2, "grids", "--url", url)


def test_proxy_variables_do_not_apply_to_loopback(service, silent_url, monkeypatch):
    grid = Grid(service.client)
    for name in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
        monkeypatch.setenv(name, silent_url)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    assert grid.name in run("grids").stdout


def test_terminal_escapes_in_a_message_are_spelt_out():
    assert "\\x1b[2J\\n.csv" in refusal(2, "forecast", "\x1b[2J\n.csv", "--timezone", "UTC")


def test_key_is_created_used_and_revoked(locked_server, monkeypatch):
    monkeypatch.setenv("NODALCAST_URL", locked_server.url)
    assert "NODALCAST_KEY" in refusal(4, "keys", "list")
    Path(".env").write_text("NODALCAST_ADMIN_KEY=the-admin-key\n")
    key = run("keys", "create", "[red]meters", "--role", "ingest", "--grid", "north").stdout.strip()
    assert as_json("grids", "--key", key) == {"grids": []}
    assert "role 'admin'" in refusal(4, "keys", "list", "--key", key)
    listing = run("keys", "list").stdout
    assert "[red]meters" in listing
    assert key not in listing + refusal(2, "keys", "revoke", key) + refusal(2, "grids", "--key", f"{key}\nx")
    run("keys", "revoke", as_json("keys", "list")["keys"][-1]["id"])
    monkeypatch.setenv("NODALCAST_KEY", key)
    assert "revoked" in refusal(4, "grids")


def test_help_and_version_load_nothing_heavy():
    script = (
        "import sys, app.cli\n"
        "for words in (['forecast', '--help'], ['--version']): app.cli.cli(words, standalone_mode=False)\n"
        "print({'numpy', 'fastapi', 'httpx', 'sqlalchemy'} & set(sys.modules))"
    )
    lines = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert (lines[-2].split()[0], lines[-1]) == ("nodalcast", "set()")
