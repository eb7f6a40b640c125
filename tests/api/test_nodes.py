from urllib.parse import quote

import pytest

from tests.clients import HOUR, START, ok, problem

AWKWARD = [
    "A/B",
    "x/readings",
    "N.Y.C.",
    "São João",
    "50%25",
    "a?b#c",
    "'; DROP TABLE series;--",
    "<b>",
    "007",
]


def test_any_printable_name_is_a_node(grid):
    readings = [{"node": name, "timestamp": START.isoformat(), "value": n} for n, name in enumerate(AWKWARD)]
    ok(grid.request("POST", "/readings", json={"readings": readings}))
    assert [node["name"] for node in grid.get("/nodes")["nodes"]] == sorted(AWKWARD)
    for value, name in enumerate(AWKWARD):
        assert grid.get(f"/nodes/{quote(name, safe='')}")["name"] == name
        assert grid.values(quote(name, safe="")) == [value]


def test_node_is_created_changed_and_deleted(grid):
    assert grid.request("PUT", "/nodes/east", json={"capacity": 12.5}).status_code == 201
    changed = ok(grid.request("PATCH", "/nodes/east", json={"class": "industry"}))
    assert (changed["class"], changed["capacity"]) == ("industry", 12.5)
    assert ok(grid.request("PATCH", "/nodes/east", json={"capacity": None}))["capacity"] is None
    grid.upload({"east": [1, 2]})
    ok(grid.request("DELETE", "/nodes/east"))
    assert "east" in problem(grid.request("PATCH", "/nodes/east", json={}), 404)
    ok(grid.request("PUT", "/nodes/east"))
    assert grid.values("east") == []


@pytest.mark.parametrize("name", ["remainder", "a%00b", "x" * 300])
def test_impossible_names_are_refused(grid, name):
    problem(grid.request("PUT", f"/nodes/{name}"), 422)
    assert grid.get("/nodes")["nodes"] == []


def test_class_load_is_read_as_a_sum_or_a_mean(grid):
    grid.upload({"a": [1, 2, 3], "b": [3, 6, None], "c": [100, 100, 100]})
    for node in "ab":
        ok(grid.request("PATCH", f"/nodes/{node}", json={"class": "homes"}))
    assert grid.get("/classes")["classes"] == [{"name": "homes", "nodes": ["a", "b"]}]
    for aggregate, expected in (("sum", [4, 8]), ("mean", [2, 4])):
        reply = grid.get("/classes/homes/readings", aggregate=aggregate)
        assert [reading["value"] for reading in reply["readings"]] == expected


def test_total_is_unknown_while_a_node_is_silent_but_not_before_it_starts_or_once_it_retires(grid):
    grid.upload({"a": [1, 1, 1, 1, 1], "b": [None, 2, None, 2, None]})
    assert grid.values("total") == [1, 3, 3]
    ok(grid.request("PATCH", "/nodes/b", json={"retired_at": (START + 4 * HOUR).isoformat()}))
    assert grid.values("total") == [1, 3, 3, 1]


def test_metered_total_leaves_a_remainder(grid):
    grid.upload({"a": [1, 2], "total": [10, 20]})
    assert (grid.values("total"), grid.values("remainder")) == ([10, 20], [9, 18])


def test_coordinates_are_set_and_cleared_together(grid):
    placed = ok(grid.request("PUT", "/nodes/east", json={"latitude": -23.6, "longitude": -46.7}))
    assert (placed["latitude"], placed["longitude"]) == (-23.6, -46.7)
    assert "both" in problem(grid.request("PATCH", "/nodes/east", json={"latitude": None}), 422)
    assert "latitude" in problem(grid.request("PATCH", "/nodes/east", json={"latitude": 91}), 422)
    assert grid.get("/nodes/east")["latitude"] == -23.6
