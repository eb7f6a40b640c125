import pytest
from playwright.sync_api import expect

from tests.clients import Grid, daily_load, ok, table


@pytest.fixture
def grid(sqlite_server):
    return Grid(sqlite_server.client)


def test_refused_file_offers_the_option_that_settles_it(screen, grid):
    screen.open("forecast", grid)
    screen.follow("Upload readings")
    screen.give_file("timestamp,north\n01/06/2016 00:00,5\n01/06/2016 01:00,6\n01/06/2016 02:00,7\n")
    expect(screen.main.get_by_role("alert")).to_contain_text("day_first")
    screen.choose("day_first", "true")
    screen.says("1 Jun 2016, 00:00 to 1 Jun 2016, 02:00")
    screen.says("The file names no unit, and was read in MW")
    screen.press("unit: kW")
    screen.says("kW, converted to MW")
    screen.press("Store 3 readings")
    screen.says("Stored 3 readings")
    assert grid.values("north", start="2016-06-01T00:00") == pytest.approx([0.005, 0.006, 0.007])
    screen.press("Train a model")
    screen.says("Too little history")
    screen.follow("Nodes")
    expect(screen.rows("nodes")).to_have_count(1)
    screen.pick_file("Wide CSV")
    screen.says("Train one under Models.")


def test_misspelt_node_is_pointed_out_before_it_is_stored_and_can_be_deleted(screen, grid):
    screen.open("upload", grid.fill())
    screen.give_file(table({"north": [1, 2, 3], "suoth": [4, 5, 6]}))
    expect(screen.page.locator(".notice", has_text="1 new node").locator(".chip")).to_have_text(["suoth"])
    screen.press("Store 6 readings")
    screen.says("Stored 6 readings")
    screen.open("node", grid, node="suoth")
    screen.fill("Type the node's name", "suoth")
    screen.press("Delete node")
    expect(screen.rows("nodes").get_by_role("link")).to_have_text(["north", "south"])


def test_node_retires_on_the_grids_clock_and_comes_back(screen, sqlite_server):
    grid = Grid(sqlite_server.client, timezone="Etc/GMT+5").fill()
    grid.train(method="naive-day")
    screen.open("node", grid, node="south")
    expect(screen.chart("Load")).to_contain_text("Time in UTC\N{MINUS SIGN}5")
    for typed, stored in (("2024-01-15T06:00", "2024-01-15T06:00:00-05:00"), ("", None)):
        screen.fill("Out of service from", typed)
        with screen.page.expect_response(lambda reply: reply.request.method == "PATCH"):
            screen.press("Save")
        assert grid.get("/nodes/south")["retired_at"] == stored


def test_dropped_file_is_stored_as_a_driver_which_can_be_changed_and_deleted(screen, grid):
    screen.open("upload", grid)
    dropped = screen.page.evaluate_handle(
        "text => { const drag = new DataTransfer(); drag.items.add(new File([text], 'a.csv')); return drag }",
        table({"storage": [60, 61, 62]}),
    )
    screen.page.get_by_text("Drop a file here").dispatch_event("drop", {"dataTransfer": dropped})
    screen.choose("The file holds", "drivers")
    screen.choose("Known ahead", "false")
    screen.says("Past onlystorage")
    screen.press("Store 3 readings")
    screen.says("Stored 3 readings")
    screen.choose("Known ahead", "true")
    screen.says("is stored with known_ahead=false")  # in the preview, and not only on storing
    assert grid.get("/nodes")["nodes"] == []

    screen.follow("Weather and drivers")
    screen.press("Change storage")
    screen.confirm("Change")
    expect(screen.rows("drivers")).to_contain_text("storagePast and future")
    screen.press("Delete storage")
    screen.confirm("Delete")
    assert grid.get("/drivers")["drivers"] == []


def test_method_is_trained_with_options_and_an_older_version_brought_back(screen, grid):
    first = grid.fill().train(method="naive-day")["model_id"]
    screen.open("models", grid)
    screen.choose("Method", "grnn")
    screen.main.get_by_text("Options", exact=True).first.click()
    screen.choose("node_method", "mean-share")
    screen.fill("window_days", "3")
    screen.press("Train")
    expect(screen.main.get_by_role("alert")).to_contain_text("window_days")
    screen.fill("window_days", "10")
    screen.press("Train")
    expect(screen.rows("versions").filter(has_text="Active")).to_contain_text("grnn")
    assert grid.get("/models/active")["options"]["window_days"] == 10

    screen.press(f"Activate {first[:8]}")
    screen.says("Forecasts now come from this version")
    screen.press(f"Pin {first[:8]}")
    expect(screen.rows("versions").filter(has_text="ActivePinned")).to_contain_text("naive-day")
    assert grid.get()["active_model"] == first


def test_backtest_ranks_the_methods_chosen(screen, grid):
    screen.open("backtests", grid.fill(21))
    screen.says("No backtest has been run")
    screen.page.get_by_label("auto").uncheck()
    screen.page.get_by_label("naive-last").check()
    screen.fill("Issue time", "10:00")
    screen.press("Run backtest")
    screen.says("issued at 10:00")
    [job] = grid.get("/jobs")["jobs"]
    outcomes = ok(grid.client.get(f"/v1/jobs/{job['id']}"))["result"]["methods"]
    ranked = sorted((outcome["total"]["wape"], outcome["method"]) for outcome in outcomes)
    assert ranked[-1][1] == "naive-last"
    rows = screen.rows("backtest of the total")
    expect(rows.locator("td:nth-child(1)")).to_contain_text([method for _, method in ranked])
    expect(rows.locator("td:nth-child(2)")).to_have_text([f"{wape:.2f}%" for wape, _ in ranked])
    expect(screen.chart("By lead time").locator("polyline")).to_have_count(3)


def test_load_study_follows_the_class_chosen_and_clusters_become_classes(screen, grid):
    grid.upload({"a": daily_load(14, 2000), "b": daily_load(14, 4000), "c": daily_load(14, 9000)[::-1]})
    for node in "ab":
        ok(grid.request("PATCH", f"/nodes/{node}", json={"class": "homes"}))
    screen.open("studies", grid)
    screen.choose("Subject", "Class homes (mean)")
    screen.says("2 nodes, from 1 Jan 2024 to 14 Jan 2024")
    monday = grid.get("/studies", aggregate="mean", **{"class": "homes"})["by_weekday"][0]["mean"][0]
    screen.chart("By weekday").focus()
    expect(screen.chart("By weekday")).to_contain_text(f"00:00Mon{monday:,.0f} MW")

    screen.press("Find clusters")
    screen.press("Accept as classes")
    screen.fill("Class of cluster-1", "works")
    screen.fill("Class of cluster-2", "")
    screen.confirm("Accept")
    assert [node["class"] for node in grid.get("/nodes")["nodes"]] == ["homes", "homes", "works"]


def test_settings_change_a_schedule_keeps_its_method_and_deleting_needs_the_name(screen, grid):
    ok(grid.request("PUT", "/schedules/training", json={"time": "03:00", "method": "naive-week"}))
    screen.open("settings", grid)
    screen.fill("Holidays", "br-SP")
    screen.press("Save settings")
    screen.says("The settings are saved")
    assert grid.get()["holidays"] == "BR-SP"
    retraining = screen.page.get_by_role("region", name="Retrain")
    retraining.get_by_label("Time in UTC").fill("04:30")
    retraining.get_by_role("button").click()
    screen.says("04:30, with naive-week")

    screen.press("Delete grid")
    screen.says("Nothing was deleted")
    screen.fill("Type the grid's name", grid.name)
    screen.press("Delete grid")
    screen.says("is deleted")
    assert grid.request("GET").status_code == 404


def test_new_grid_cannot_overwrite_one_of_the_same_name(screen, grid):
    screen.open("upload", grid)
    screen.follow("New grid")
    screen.fill("Name", grid.name)
    screen.press("Create grid")
    screen.says("That name is taken")
    assert grid.get()["timezone"] == "UTC"
