from datetime import UTC, datetime

import pytest

from tests.clients import DAY, HOUR, START, Grid, ok, problem

AIRPORT = {"name": "São Pedro", "latitude": 38.7, "longitude": -9.1}


def test_feed_is_off_until_turned_on_and_then_fills_drivers_for_places_and_nodes(sqlite_server):
    grid = Grid(sqlite_server.client).fill(
        start=datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - 14 * DAY
    )
    assert "is off" in problem(grid.request("POST", "/weather/refresh"), 404)
    ok(grid.request("PATCH", "/nodes/north", json={"latitude": 41.234, "longitude": -8.612}))
    feed = ok(grid.request("PUT", "/weather", json={"locations": [AIRPORT]}))
    assert feed["places"] == [AIRPORT, {"name": "41.2N 8.6W", "latitude": 41.2, "longitude": -8.6}]
    assert "127.0.0.1" in feed["sends"]

    grid.run("/weather/refresh")
    assert grid.get("/weather")["last_success"]
    assert {driver["name"] for driver in grid.get("/drivers")["drivers"]} == set(feed["drivers"])
    assert "Open-Meteo" in grid.get("/drivers/S%C3%A3o%20Pedro%2Ftemperature/values")["credit"]
    assert f'nodalcast_weather_failing{{grid="{grid.name}"}} 0.0' in sqlite_server.client.get("/metrics").text
    ok(grid.request("DELETE", "/weather"))
    problem(grid.request("GET", "/weather"), 404)


def test_dry_run_says_what_would_be_sent_and_changes_nothing(grid):
    def tried(location):
        return ok(grid.request("PUT", "/weather", json={"locations": [location]}, params={"dry_run": True}))

    feed = tried(AIRPORT)
    assert feed["places"] == [AIRPORT]
    assert "127.0.0.1" in feed["sends"]
    problem(grid.request("GET", "/weather"), 404)

    ok(grid.request("PUT", "/weather", json={"locations": [AIRPORT]}))
    assert tried(AIRPORT | {"latitude": 0})["places"][0]["latitude"] == 0
    assert grid.get("/weather")["places"] == [AIRPORT]
    ok(grid.request("DELETE", "/weather"))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({}, "at least one location"),
        ({"locations": [AIRPORT, AIRPORT]}, "two locations"),
        ({"locations": [AIRPORT | {"latitude": 91}]}, "latitude"),
        ({"locations": [AIRPORT], "server": "elsewhere"}, "server"),
    ],
)
def test_bad_settings_leave_the_feed_off(sqlite_server, body, cause):
    grid = Grid(sqlite_server.client)
    assert cause in problem(grid.request("PUT", "/weather", json=body), 422)
    problem(grid.request("GET", "/weather"), 404)


def test_driver_is_read_back_as_known_at_an_instant_and_known_ahead_can_change(grid):
    def values(**query):
        return [row["value"] for row in grid.get("/drivers/heat/values", **query)["values"]]

    grid.upload({"heat": [1, 1, 1, 1]}, route="/drivers", issued_at=(START - DAY).isoformat())
    grid.upload({"heat": [2, 2]}, route="/drivers", issued_at=(START + 2 * HOUR).isoformat())
    one_hour_in = (START + HOUR).isoformat()
    assert values() == [2, 2, 1, 1]
    assert values(start=one_hour_in, end=(START + 3 * HOUR).isoformat()) == [2, 1]
    assert values(known_at=one_hour_in) == [1, 1, 1, 1]
    assert values(start=(START + DAY).isoformat()) == values(known_at=(START - 2 * DAY).isoformat()) == []

    assert ok(grid.request("PATCH", "/drivers/heat", json={"known_ahead": False}))["issues"] == 2
    assert (values(known_at=one_hour_in), values()) == ([1], [2, 2, 1, 1])
    problem(grid.request("GET", "/drivers/cold/values"), 404)
