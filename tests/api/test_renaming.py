import pytest

from tests.api.test_events import END, record, transfer
from tests.clients import DAY, HOUR, START, daily_load, ok, problem


def rename(grid, old, new):
    return grid.request("PATCH", f"/nodes/{old}", json={"name": new})


def merge(grid, node, into, **options):
    return grid.request("POST", f"/nodes/{node}/merge", json={"into": into} | options)


def names(grid):
    return [node["name"] for node in grid.get("/nodes")["nodes"]]


def test_renamed_node_keeps_its_model_events_group_scores_and_old_senders(grid):
    grid.fill().train(method="naive-day")
    ok(grid.request("PUT", "/hierarchy", json={"groups": {"region": ["north"]}}))
    ok(record(grid))
    ok(grid.request("POST", "/issued-forecasts"))
    before = grid.get("/forecast")
    ok(rename(grid, "north", "between"))
    assert ok(rename(grid, "between", "pole"))["parent"] == "region"
    after = grid.get("/forecast")
    assert after["nodes"] == {"pole": before["nodes"]["north"], "south": before["nodes"]["south"]}
    assert after["warnings"] == before["warnings"]

    post = {"readings": [{"node": "north", "timestamp": END.isoformat(), "value": 50}]}
    ok(grid.request("POST", "/readings", json=post))
    upload = grid.upload({"north": [1, 52], "pole": [51, None]}, END + HOUR)
    assert (names(grid), grid.values("pole")[-3:]) == (["pole", "south"], [50, 51, 52])
    assert grid.get("/accuracy")["nodes"]["pole"]["events"]["intervals"] == 3
    ok(rename(grid, "pole", "north"))
    ok(grid.request("POST", f"/uploads/{upload['id']}/undo"))
    assert grid.values("north")[-1] == 50
    assert "'north' now" in problem(grid.request("DELETE", "/nodes/pole"), 404)


def test_name_that_is_taken_or_still_gets_readings_is_refused(grid):
    grid.upload({"a": [1, 1], "b": [2, 2], "total": [5, 5]})
    ok(rename(grid, "a", "c"))
    assert "merge" in problem(rename(grid, "b", "c"), 409)
    assert "former name" in problem(rename(grid, "b", "a"), 409)
    assert "former name" in problem(grid.request("PUT", "/nodes/a"), 409)
    for old, new in [("b", "total"), ("total", "d"), ("b", "remainder"), ("b", " "), ("b", "..")]:
        problem(rename(grid, old, new), 422)
    ok(grid.request("DELETE", "/nodes/c"))
    ok(rename(grid, "b", "a"))
    assert names(grid) == ["a", "total"]


def test_merge_joins_readings_settings_and_events(grid):
    first = grid.upload({"north": [1, 2, 3, 0, None], "south": [None, 0, 30, 40, 50]})
    ok(grid.request("PATCH", "/nodes/north", json={"capacity": 9, "retired_at": (START + DAY).isoformat()}))
    kept, _ = ok(record(grid)), ok(transfer(grid, 1))
    merged = ok(merge(grid, "north", "south"))
    assert grid.values("south") == [1, 2, 30, 40, 50]
    assert (merged["capacity"], merged["retired_at"], merged["moved"]) == (9, None, 2)
    assert [(one["id"], one["node"]) for one in grid.get("/events")["events"]] == [(kept["id"], "south")]
    grid.upload({"north": [60]}, START + 5 * HOUR)

    undone = ok(grid.request("POST", f"/uploads/{first['id']}/undo"))
    assert "merged" in " ".join(undone["warnings"])
    assert (names(grid), grid.values("south")) == (["south"], [1, 60])


def test_two_loads_are_merged_only_when_told_whose_readings_to_keep(grid):
    grid.fill(4)
    assert "two loads" in problem(merge(grid, "north", "south"), 409)
    problem(merge(grid, "north", "north"), 422)
    problem(merge(grid, "north", "nowhere"), 404)
    event = ok(record(grid, kind="correct", factor=-1, start=START))
    assert event["id"] in problem(merge(grid, "north", "south", prefer="node"), 409)
    ok(grid.request("DELETE", f"/events/{event['id']}"))
    assert names(grid) == ["north", "south"]
    ok(merge(grid, "north", "south", prefer="node"))
    assert grid.values("south") == pytest.approx(daily_load(4))
