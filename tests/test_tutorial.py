"""The tutorial, and the how-to pages that go on with its grid: every `sh` block, in a real shell.

A block that is slow, or needs Docker or another host, is marked `bash`, and is not run.
"""

import csv
import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.clients import ok
from tests.servers import NODALCAST, Server, environment
from tests.test_manual import ROOT, examples

GRID = "/v1/grids/hamburg"
PRACTICE_MEAN_KW = 11_700  # on a weekday


def follow(page, server):
    """What the page's commands print. The first that fails ends the test."""
    script = "".join(examples(f"docs/{page}", "sh")).replace("http://localhost:8000", server.url)
    path = f"{Path(NODALCAST).parent}{os.pathsep}{os.environ['PATH']}"
    shell = environment(url=server.url) | {"no_proxy": "*", "PATH": path}
    run = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=server.home, env=shell, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr
    return run.stdout


def replies(printed):
    """The JSON replies that curl printed, one after another."""
    while printed:
        reply, end = json.JSONDecoder().raw_decode(printed)
        printed = printed[end:]
        yield reply


def rows(file):
    return list(csv.DictReader(file.read_text().splitlines()))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("tutorial")
    (home / "docs").symlink_to(ROOT / "docs")
    with Server(home) as started:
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
    assert 0.7 < sum(float(row["total"]) for row in tomorrow) / len(tomorrow) / PRACTICE_MEAN_KW < 1.05

    assert ok(server.client.get(f"{GRID}/weather"))["last_success"]
    schedules = ok(server.client.get(f"{GRID}/schedules"))["schedules"]
    assert {"training", "issue"} <= {schedule["kind"] for schedule in schedules}


def test_scenarios_and_factors(server):
    _, given_total = replies(follow("levels.md", server))
    assert given_total["total"]["value"] == pytest.approx([12000, 12500, 13000])
    assert {"share", "response"} <= set(rows(server.home / "factors.csv")[0])


def test_backtest_has_a_row_with_observed_weather(server):
    assert "with observed weather" in follow("backtests.md", server)


def test_event_and_drift_schedule(server):
    [event], [schedule] = replies(follow("events.md", server)), replies(follow("schedules.md", server))
    assert (event["amount"], schedule["kind"]) == (300, "drift")


def test_clusters_part_the_practice_feeders_as_the_page_names_them(server):
    study, found, _ = replies(follow("studies.md", server))
    assert set(study["nodes"]) == {"Old Town", "Hillside"}
    assert {"Harbour", "Airport"} in [set(cluster["nodes"]) for cluster in found["clusters"]]


def test_prices(server):
    *_, study = replies(follow("prices.md", server))
    assert [level["load_level"] for level in study["submarkets"][0]["load_levels"]] == ["heavy", "light"]


def test_archive_of_weather_forecasts(server):
    follow("weather.md", server)
    known = ok(
        server.client.get(f"{GRID}/drivers/temperature/values", params={"known_at": "2025-03-02T00:00Z"})
    )
    assert [value["value"] for value in known["values"]] == [4.1, 4.6]


def test_restored_copy_forecasts_as_the_grid_does(server):
    follow("recovery.md", server)
    original, copy = (ok(server.client.get(f"{grid}/forecast")) for grid in (GRID, f"{GRID}-monday"))
    assert copy["nodes"] == original["nodes"]
