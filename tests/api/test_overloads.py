import csv
from datetime import UTC, datetime

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.clients import DAY, HOUR, Grid, daily_load, ok, problem


def rate(grid, **capacities):
    for name, capacity in capacities.items():
        ok(grid.request("PUT", f"/nodes/{name}", json={"capacity": capacity}))


def gauges(grid):
    families = text_string_to_metric_families(grid.client.get("/metrics").text)
    return {
        (sample.name, sample.labels.get("name"), sample.labels.get("direction")): sample.value
        for family in families
        for sample in family.samples
        if sample.labels.get("grid") == grid.name
    }


@pytest.fixture(scope="module")
def live(server_on):
    """Its readings end six hours ago. North swings from 70 to 130, and solar from -35 to -65."""
    grid, this_hour = (
        Grid(server_on("sqlite").client),
        datetime.now(UTC).replace(minute=0, second=0, microsecond=0),
    )
    loads = {
        "north": daily_load(14),
        "south": daily_load(14, 50, seed=1),
        "solar": -daily_load(14, 50, seed=2),
    }
    grid.upload(loads, this_hour - 6 * HOUR - 14 * DAY)
    ok(grid.request("PUT", "/hierarchy", json={"groups": {"city": ["north", "south"]}}))
    grid.train(method="naive-day")
    rate(grid, north=118, south=500, solar=59, planned=10, total=1000)
    ok(grid.request("PATCH", "/groups/city", json={"capacity": 177}))
    return grid


def test_nodes_and_groups_are_checked_in_both_directions_over_the_next_24_hours(live):
    reply = live.get("/overloads", probability=0.5)
    start, end = (datetime.fromisoformat(reply[edge]) for edge in ("start", "end"))
    assert (end - start, datetime.now(UTC) - start < 1.1 * HOUR) == (DAY, True)
    assert (reply["checked"], reply["unchecked"]) == (5, ["planned"])
    found = {each["name"]: each for each in reply["overloads"]}
    assert {name: (each["kind"], each["direction"]) for name, each in found.items()} == {
        "north": ("node", "forward"),
        "city": ("group", "forward"),
        "solar": ("node", "reverse"),
    }
    for each in found.values():  # a sine is above 0.6 of its height in 7 of 24 hours
        assert (each["probability"], each["hours"]) == (0.99, 7)
        assert each["peak"]["loading"] == pytest.approx(1.1, abs=0.04)
    assert found["solar"]["peak"]["value"] == pytest.approx(-65, abs=2)


def test_an_interval_is_at_risk_when_the_matching_quantile_passes_the_capacity(live):
    forecast = live.get("/nodes/south/forecast", horizon="PT24H", quantiles="0.8")
    peak = int(np.argmax(p80 := forecast["nodes"]["south"]["quantiles"]["0.8"]))
    rate(live, south=p80[peak])
    found = {
        level: live.get("/overloads", horizon="PT24H", probability=level)["overloads"]
        for level in (0.2, 0.21)
    }
    rate(live, south=500)
    [south] = [each for each in found[0.2] if each["name"] == "south"]
    assert (south["probability"], south["periods"][0]["start"]) == (0.2, forecast["timestamps"][peak])
    assert "south" not in [each["name"] for each in found[0.21]]


def test_csv_has_a_row_per_period(live):
    table = live.request("GET", "/overloads?horizon=P2D&probability=0.5", headers={"Accept": "text/csv"}).text
    rows = list(csv.DictReader(table.splitlines()))
    assert sorted(row["name"] for row in rows) == ["city", "city", "north", "north", "solar", "solar"]
    assert "probability" in problem(live.request("GET", "/overloads?probability=0"), 422)


def test_metrics_give_each_overloads_probability_and_hours(live):
    found = gauges(live)
    assert found["nodalcast_overloads", None, None] == 3
    assert found["nodalcast_overloads_known", None, None] == 1
    assert found["nodalcast_overload_probability", "solar", "reverse"] == 0.99
    assert 7 <= found["nodalcast_overload_hours", "city", "forward"] <= 9


def test_old_readings_raise_no_alarm_about_the_past_and_no_all_clear(sqlite_server):
    grid = Grid(sqlite_server.client).fill()
    grid.train(method="naive-day")
    rate(grid, north=1)
    reply = grid.get("/overloads")
    assert (reply["start"], len(reply["overloads"])) == ("2024-01-15T00:00:00+00:00", 1)
    assert "too old" in reply["warnings"][0]
    assert gauges(grid)["nodalcast_overloads_known", None, None] == 0
    assert ("nodalcast_overloads", None, None) not in gauges(grid)
