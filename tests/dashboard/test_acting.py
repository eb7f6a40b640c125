from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.clients import DAY, START, Grid, daily_load, ok

DOTTED = "time,north\n01.06.2016 00:00,5\n01.06.2016 01:00,6\n01.06.2016 02:00,7\n"


@pytest.fixture
def grid(sqlite_server):
    return Grid(sqlite_server.client)


def test_list_has_the_most_serious_first_and_each_action_settles_its_item(screen, grid):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - 21 * DAY
    levels = {"north": 100, "south": 50, "east": 80, "west": 20}
    loads = {name: list(daily_load(21, level, seed=level)) for name, level in levels.items()}
    loads["south"][-48:] = [-value for value in loads["south"][-48:]]
    loads["west"][-12:] = [None] * 12
    grid.upload(loads, start)
    grid.train(method="naive-day")
    ok(grid.request("PATCH", "/nodes/north", json={"capacity": 120}))
    screen.open("attention", grid)
    titles = screen.rows("attention").locator(".concern > div")
    expect(titles).to_have_text(["Overload likely: north", "Reversed sign: south", "Late readings: west"])

    screen.press("Accept: Reversed sign, south")
    screen.says("Readings times -1")
    screen.confirm("Accept")
    screen.press("Dismiss: Late readings, west")
    screen.press("Record a transfer from north")
    screen.fill("Part that moves (%)", "25")
    screen.fill("Fed from", "east")
    screen.confirm("Save event")
    screen.says("Nothing needs attention")
    events = [(event["kind"], event["node"], event["fraction"]) for event in grid.get("/events")["events"]]
    assert events == [("correct", "south", None), ("transfer", "north", 0.25)]

    screen.main.get_by_text("Dismissed (1)").click()
    screen.press("Restore: Late readings, west")
    expect(titles).to_have_text(["Late readings: west"])
    screen.page.route("**/overloads*", lambda route: route.fulfill(status=503, json={"detail": "Busy."}))
    screen.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(titles.first).to_have_text("Overloads could not be checked")

    screen.follow("Events")
    screen.page.get_by_role("button", name="Delete the event on north").click()
    screen.confirm("Delete")
    expect(screen.rows("events")).to_have_count(1)


def test_doubts_are_answered_and_saved_as_a_source_and_the_upload_is_undone(screen, grid):
    screen.open("upload", grid)
    screen.give_file(DOTTED)
    screen.press("day_first: no")
    screen.says("6 Jan 2016, 00:00 to 6 Jan 2016, 02:00")
    screen.press("Store 3 readings")
    screen.press("Save as a source")
    screen.fill("Name", "nightly")
    screen.confirm("Save source")
    saved = grid.get("/sources/nightly")
    assert (saved["day_first"], saved["unit"]) == (False, None)  # the doubt about `unit` was left open

    screen.press("Change nightly")
    screen.page.get_by_role("dialog").get_by_label("day_first").select_option("true")
    screen.confirm("Save source")
    assert grid.get("/sources/nightly") == saved | {"day_first": True}
    screen.choose("Saved source", "nightly")
    screen.says("1 Jun 2016, 00:00 to 1 Jun 2016, 02:00")

    [upload] = grid.get("/uploads")["uploads"]
    screen.press(f"Accept upload {upload['id']}")
    screen.confirm("Accept")
    expect(screen.rows("uploads")).to_contain_text("Accepted")
    screen.press(f"Undo upload {upload['id']}")
    screen.confirm("Undo")
    expect(screen.rows("uploads")).to_contain_text("Undone")
    assert grid.get("/nodes")["nodes"] == []


def test_table_of_nodes_says_what_it_sets_and_clears_before_it_is_stored(screen, grid):
    ok(grid.fill(1).request("PATCH", "/nodes/south", json={"capacity": 70}))
    screen.open("upload", grid, holds="nodes")
    screen.give_file("name,parent,capacity\nnorth,city,150\nsouth,city,\n")
    screen.says("Setsparent of 2, capacity of 1")
    screen.says("Empty cells clear the capacity of 1")
    assert grid.get("/hierarchy")["groups"] == {}
    screen.press("Store 2 rows")
    screen.says("Stored 2 rows")
    stored = [(node["parent"], node["capacity"]) for node in grid.get("/nodes")["nodes"]]
    assert stored == [("city", 150), ("city", None)]


def test_weather_is_turned_on_only_once_the_user_has_seen_what_is_sent(screen, grid):
    screen.open("drivers", grid.fill(1))
    screen.fill("Place", "airport")
    screen.fill("Latitude (° north)", "-37")
    screen.fill("Longitude (° east)", "174.8")
    screen.press("Turn on the weather")
    screen.says("are sent to 127.0.0.1")
    assert grid.request("GET", "/weather").status_code == 404
    screen.confirm("Fetch")
    screen.says("airport: 37° S, 174.8° E")
    screen.press("Turn off")
    screen.confirm("Turn off")
    screen.says("The feed is off")


def test_scenario_sends_what_was_supposed_and_is_still_there_after_back(screen, grid):
    weather = {name: daily_load(15, 20) for name in ("a/temperature", "b/temperature", "a/wind")}
    grid.fill().upload(weather, START, route="/drivers")
    grid.train(method="naive-day")
    screen.open("scenarios", grid)
    screen.fill("Amount", "3")
    screen.press("Add a change")
    screen.page.get_by_label("Driver", exact=True).last.select_option("a/temperature")
    screen.page.get_by_label("Change", exact=True).last.select_option("multiply")
    screen.page.get_by_label("Amount").last.fill("2")
    screen.fill("Given total (MW)", "\n".join(["200"] * 23 + ["250"]))
    with screen.page.expect_request("**/scenarios") as sent:
        screen.press("Run the scenario")
    assert sent.value.post_data_json["drivers"] == {
        "a/temperature": {"multiply": 2, "add": 6},
        "b/temperature": {"multiply": 1, "add": 3},
    }
    usual = max(grid.get("/forecast")["total"]["value"])
    peak = f"250.0 MW+{250 - usual:.2f} MW on the forecastMon 15 Jan, 23:00"
    expect(screen.figure("Peak")).to_contain_text(peak)
    screen.follow("Settings")
    screen.page.go_back()
    expect(screen.figure("Peak")).to_contain_text(peak)
