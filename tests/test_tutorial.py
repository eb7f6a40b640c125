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
from tests.servers import NODALCAST, environment
from tests.test_manual import ROOT, examples

GRID = "/v1/grids/hamburg"
PRACTICE_MEAN_KW = 11_700  # on a weekday


def replies(printed):
    """The JSON replies that curl printed, one after another."""
    while printed:
        reply, end = json.JSONDecoder().raw_decode(printed)
        printed = printed[end:]
        yield reply


def rows(file):
    return list(csv.DictReader(file.read_text().splitlines()))


@pytest.fixture(scope="module")
def server(server_on):
    shared = server_on("sqlite")
    yield shared
    shared.client.delete(GRID)  # or its feed and schedules would run on beside other tests


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    (folder / "docs").symlink_to(ROOT / "docs")
    return folder


@pytest.fixture(scope="module")
def follow(server, folder):
    path = f"{Path(NODALCAST).parent}{os.pathsep}{os.environ['PATH']}"
    shell = environment(url=server.url) | {"no_proxy": "*", "PATH": path}

    def output_of(page):
        script = "".join(examples(f"docs/{page}", "sh")).replace("http://localhost:8000", server.url)
        command = ["bash", "-euo", "pipefail", "-c", script]
        run = subprocess.run(command, cwd=folder, env=shell, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout[-2000:] + run.stderr
        return run.stdout

    return output_of


@pytest.fixture(scope="module", autouse=True)
def printed(follow):
    return follow("tutorial.md")


def test_tutorial_ends_with_a_scheduled_forecast_that_has_weather_groups_and_the_outage(
    server, folder, printed
):
    issued = ok(server.client.get(f"{GRID}/issued-forecasts/latest"))
    assert {event["kind"] for event in issued["events"]} == {"scale", "transfer"}
    assert (set(issued["groups"]), issued["unit"]) == ({"North", "South"}, "kW")
    assert any(line.split()[:4] == ["Old", "Town", "node", "forward"] for line in printed.splitlines())

    tomorrow = rows(folder / "tomorrow.csv")
    idle = [row["timestamp"][11:13] for row in tomorrow if float(row["Harbour"]) == 0]
    assert idle == ["08", "09", "10", "11", "12", "13"]
    assert 0.7 < sum(float(row["total"]) for row in tomorrow) / len(tomorrow) / PRACTICE_MEAN_KW < 1.05

    assert ok(server.client.get(f"{GRID}/weather"))["last_success"]
    schedules = ok(server.client.get(f"{GRID}/schedules"))["schedules"]
    assert {"training", "issue"} <= {schedule["kind"] for schedule in schedules}


def test_scenarios_and_factors(follow, folder):
    _, given_total = replies(follow("levels.md"))
    assert given_total["total"]["value"] == pytest.approx([12000, 12500, 13000])
    assert {"share", "response"} <= set(rows(folder / "factors.csv")[0])


def test_event_and_drift_schedule(follow):
    [event], [schedule] = replies(follow("events.md")), replies(follow("schedules.md"))
    assert (event["amount"], schedule["kind"]) == (300, "drift")


def test_clusters_part_the_practice_feeders_as_the_page_names_them(follow):
    study, found, _ = replies(follow("studies.md"))
    assert set(study["nodes"]) == {"Old Town", "Hillside"}
    assert {"Harbour", "Airport"} in [set(cluster["nodes"]) for cluster in found["clusters"]]


def test_prices(follow):
    *_, study = replies(follow("prices.md"))
    assert [level["load_level"] for level in study["submarkets"][0]["load_levels"]] == ["heavy", "light"]


def test_archive_of_weather_forecasts(server, follow):
    follow("weather.md")
    known = ok(
        server.client.get(f"{GRID}/drivers/temperature/values", params={"known_at": "2025-03-02T00:00Z"})
    )
    assert [value["value"] for value in known["values"]] == [4.1, 4.6]


def test_retention(follow):
    [limits] = replies(follow("recovery.md"))
    assert limits["readings_days"] == 1095
