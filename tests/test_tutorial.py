"""The tutorial, and the how-to pages that go on with its grid: every `sh` block, in a real shell."""

import csv
import os
import subprocess
from pathlib import Path

import pytest

from tests.clients import ok
from tests.servers import NODALCAST, Server, environment
from tests.test_manual import ROOT, examples

GRID = "/v1/grids/hamburg"


def follow(page, server, **replaced):
    """What the page's commands print. The first that fails ends the test."""
    script = "".join(examples(f"docs/{page}", "sh")).replace("http://localhost:8000", server.url)
    for written, used in replaced.items():
        script = script.replace(written, used)
    path = f"{Path(NODALCAST).parent}{os.pathsep}{os.environ['PATH']}"
    shell = environment(url=server.url) | {"no_proxy": "*", "PATH": path}
    run = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=server.home, env=shell, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr
    return run.stdout


def rows(file):
    return list(csv.DictReader(file.read_text().splitlines()))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("tutorial")
    (home / "docs").symlink_to(ROOT / "docs")
    with Server(home, webhook_hosts="127.0.0.1") as started:
        yield started


@pytest.fixture(scope="module", autouse=True)
def printed(server):
    return follow("tutorial.md", server)


def test_tutorial_ends_with_a_scheduled_forecast_that_has_weather_groups_and_the_outage(server, printed):
    issued = ok(server.client.get(f"{GRID}/issued-forecasts/latest"))
    assert {event["kind"] for event in issued["events"]} == {"scale", "transfer"}
    assert (set(issued["groups"]), issued["unit"]) == ({"North", "South"}, "kW")
    assert any(line.split()[:4] == ["Old", "Town", "node", "forward"] for line in printed.splitlines())

    tomorrow = rows(server.home / "tomorrow.csv")
    idle = [row["timestamp"][11:13] for row in tomorrow if float(row["Harbour"]) == 0]
    assert idle == ["08", "09", "10", "11", "12", "13"]
    assert 0.8 * 11_700 < sum(float(row["total"]) for row in tomorrow) / len(tomorrow) < 1.05 * 11_700

    assert ok(server.client.get(f"{GRID}/weather"))["last_success"]
    schedules = ok(server.client.get(f"{GRID}/schedules"))["schedules"]
    assert {schedule["kind"] for schedule in schedules} == {"training", "issue"}
