from datetime import UTC, datetime

import numpy as np
import pytest

from tests.clients import DAY, HOUR, START, Grid, daily_load, ok, problem

END = START + 14 * DAY


def timeline(grid, node, start, end):
    return grid.get(f"/nodes/{node}/timeline", start=start.isoformat(), end=end.isoformat())


def test_timeline_has_every_interval_and_the_forecast_that_stood_for_it(sqlite_server):
    grid = Grid(sqlite_server.client).fill()
    grid.train(method="naive-day")
    ok(grid.request("POST", "/issued-forecasts"))
    issued = grid.get("/issued-forecasts/latest")["nodes"]["north"]
    grid.upload({"north": [111, None, 113]}, END)

    found = timeline(grid, "north", END, END + 25 * HOUR)

    assert found["actual"] == [111, None, 113, *[None] * 22]
    assert found["issued"] == pytest.approx([*issued["value"], None])
    assert found["issued_quantiles"]["0.9"] == pytest.approx([*issued["quantiles"]["0.9"], None])
    assert timeline(grid, "north", END, END)["timestamps"] == []
    ages = {"start": "1900-01-01", "end": "2100-01-01"}
    assert "shorter" in problem(grid.request("GET", "/nodes/north/timeline", params=ages), 422)


def test_total_leaves_out_a_meter_while_it_spikes_and_its_own_line_keeps_it(sqlite_server):
    grid, north, south = Grid(sqlite_server.client), daily_load(14), daily_load(14, 50, seed=1)
    north[300:309] = [4e9 + hour for hour in range(9)]
    grid.upload({"north": north, "south": south})
    span = START + 299 * HOUR, START + 310 * HOUR

    total = timeline(grid, "total", *span)

    assert total["missing"] == [0, *[1] * 9, 0]
    assert total["actual"][1:10] == pytest.approx(south[300:309])
    assert timeline(grid, "north", *span)["actual"] == pytest.approx(north[299:310])


def test_timeline_shows_a_meter_as_its_correction_has_it(sqlite_server):
    grid, span = Grid(sqlite_server.client), (START, START + 3 * HOUR)
    grid.upload({"north": [10, -11, -12], "south": [5, 5, 5]})
    assert timeline(grid, "total", *span)["actual"] == [15, -6, -7]

    flipped = {"kind": "correct", "node": "north", "factor": -1, "start": (START + HOUR).isoformat()}
    ok(grid.request("POST", "/events", json=flipped))

    assert timeline(grid, "total", *span)["actual"] == [15, 16, 17]
    assert timeline(grid, "north", *span)["actual"] == [10, 11, 12]
    assert grid.values("north") == [10, -11, -12]


def test_timeline_follows_a_renamed_node_and_drops_a_forecast_withdrawn_in_time(sqlite_server):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - 14 * DAY + 2 * HOUR
    grid, span = Grid(sqlite_server.client), (start + 14 * DAY, start + 15 * DAY)
    grid.upload({"old": daily_load(14)}, start)
    grid.train(method="naive-day")
    issue = ok(grid.request("POST", "/issued-forecasts"))
    issued = grid.get("/issued-forecasts/latest")["nodes"]["old"]["value"]
    ok(grid.request("PATCH", "/nodes/old", json={"name": "new"}))
    assert timeline(grid, "new", *span)["issued"] == pytest.approx(issued)

    ok(grid.request("POST", f"/issued-forecasts/{issue['id']}/withdraw", json={"reason": "A slip"}))
    assert timeline(grid, "new", *span)["issued"] == [None] * 24


@pytest.fixture(scope="module")
def levels(server_on):
    """Half-hourly, up to the day on which the clocks go back. `solar` exports."""
    grid = Grid(server_on("sqlite").client, timezone="Europe/London", resolution="PT30M")
    loads = {"a": daily_load(28, 100), "b": daily_load(28, 900, seed=1), "solar": -daily_load(28, 50, seed=2)}
    grid.upload(loads, datetime(2024, 10, 12, 23, tzinfo=UTC), HOUR / 2)
    table = {"a": {"parent": "east"}, "solar": {"parent": "east", "capacity": 40}}
    ok(grid.request("PATCH", "/nodes", json={"nodes": table}))
    grid.train(method="naive-day")
    return grid


def test_loading_gives_each_hours_largest_flow_in_either_direction_the_most_loaded_first(levels):
    solar = levels.get("/forecast", day="2024-10-27")["nodes"]["solar"]

    found = levels.get("/loading", day="2024-10-27")

    first = found["rows"][0]
    assert [row["name"] for row in found["rows"]] == ["solar", "b", "a", "east"]
    assert [stamp[11:] for stamp in found["columns"][1:3]] == ["01:00:00+01:00", "01:00:00+00:00"]
    assert first["values"] == pytest.approx(np.reshape(solar["value"], (25, 2)).min(axis=1))
    assert first["shares"] == pytest.approx(np.reshape(solar["share"], (25, 2)).mean(axis=1))
    assert (first["parent"], first["loading"]) == ("east", pytest.approx(-min(solar["value"]) / 40))
    assert len(levels.get("/loading", horizon="P7D")["columns"]) == 28


def test_loading_is_narrowed_to_a_level_of_the_hierarchy(levels):
    def names(**query):
        return [row["name"] for row in levels.get("/loading", **query)["rows"]]

    assert (names(depth=1), names(group="east")) == (["b", "east"], ["solar", "a"])
    assert (names(limit=1), levels.get("/loading", limit=1)["count"]) == (["solar"], 4)


def test_parts_of_a_groups_explanation_add_up_to_its_forecast(levels):
    parts = levels.get("/explanation", node="east")["groups"]["east"]
    forecast = levels.get("/forecast")["groups"]["east"]["value"]
    assert np.sum(list(parts.values()), axis=0) == pytest.approx(forecast)


def test_backtest_curves_are_what_was_scored_and_the_latest_forecast_of_each_interval(levels):
    report = levels.run("/backtests", methods=["naive-day"], start="2024-10-24", steps=96)
    curves = report["methods"][0]["curves"]
    assert list(curves) == ["total", "east", "b", "a", "solar"]
    assert report["timestamps"][0] == "2024-10-24T00:00:00+01:00"
    assert curves["a"]["actual"][:144] == pytest.approx(levels.values("a")[-144:])
    value, actual = curves["a"]["value"], curves["a"]["actual"]
    assert value[48:144] == pytest.approx(actual[:96], rel=1e-5)
    assert value[144:148] == pytest.approx(actual[48:52], rel=1e-5)  # the last forecast's second day
