import csv
import io
from functools import cache

import numpy as np
import pytest

from tests.clients import DAY, START, Grid, daily_load, ok, problem, table

GROUPS = {"north": ["c", "sub"], "sub": ["a", "b"]}
DAYS = 15


def put_groups(grid, groups):
    return grid.request("PUT", "/hierarchy", json={"groups": groups})


def loads(days):
    load = {name: daily_load(DAYS, 10 * (seed + 1), seed=seed) for seed, name in enumerate("abcd")}
    load["sub"] = load["a"] + load["b"] + daily_load(DAYS, 15, seed=9)
    return {name: values[: days * 24] for name, values in load.items()}


def network(client):
    grid = Grid(client, unit="MW")
    ok(put_groups(grid, GROUPS))
    grid.upload(loads(DAYS - 1))
    grid.train(method="naive-day")
    return grid


@pytest.fixture
def shared(sqlite_server):
    """For tests that change nothing."""
    return _shared(sqlite_server.client)


_shared = cache(network)


def rows_of(reply):
    assert reply.is_success, reply.text
    return list(csv.DictReader(io.StringIO(reply.text)))


def test_hierarchy_is_stored_from_json_or_a_table_and_read_back_as_either(grid):
    grid.upload({"a": [1], "b": [1]})
    assert ok(put_groups(grid, GROUPS))["warnings"][0].startswith("c: It has no readings yet")
    assert grid.get("/hierarchy") == {"groups": GROUPS}
    exported = grid.request("GET", "/hierarchy", headers={"Accept": "text/csv"}).content
    ok(put_groups(grid, {}))
    assert grid.get("/groups") == {"groups": []}
    assert ok(grid.request("PUT", "/hierarchy", files={"file": exported}))["groups"] == GROUPS


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('{"groups": {"x": ["y"], "y": ["x"]}}', "cycle"),
        ('{"groups": {"x": ["a"], "y": ["a"]}}', "both 'x' and 'y'"),
        ('{"groups": {"x": ["a"], "x": ["b"]}}', "'x' is given twice"),
        ('{"groups": {"x": []}}', "'x' has no members"),
        ('{"groups": {"x": [1]}}', "groups.x.0"),
        ('{"groups": {"..": ["a"]}}', "folder"),
        ('{"groups": {', "not valid JSON"),
        ("name,capacity\na,1", "no column `parent`"),
        ("name,parent,latitude\na,x,\nb,x,10", "'b' would have half a position"),
    ],
)
def test_a_refused_hierarchy_changes_nothing(shared, body, words):
    assert words in problem(shared.request("PUT", "/hierarchy", content=body), 422)
    assert shared.get("/hierarchy") == {"groups": GROUPS}


def test_a_table_sets_only_its_rows_and_columns_and_a_dry_run_nothing(grid):
    ok(put_groups(grid, GROUPS))
    ok(grid.request("PUT", "/nodes/a", json={"class": "homes", "capacity": 1}))
    rows = "name,parent,capacity,lat,lon\na,north,,-23.5,-46.5\nsub,north,80,,\ntypo,,5,,"
    checked = ok(grid.request("PATCH", "/nodes", content=rows, params={"dry_run": True}))
    assert grid.get("/hierarchy") == {"groups": GROUPS}
    assert ok(grid.request("PATCH", "/nodes", content=rows)) == checked
    assert checked["warnings"][-1].startswith("typo: It is a new node")
    node = grid.get("/nodes/a")
    assert [node[key] for key in ("parent", "class", "capacity", "latitude")] == [
        "north",
        "homes",
        None,
        -23.5,
    ]
    assert grid.get("/groups/sub") == {
        "name": "sub",
        "parent": "north",
        "members": ["b"],
        "capacity": 80,
        "metered": False,
    }
    assert [node["name"] for node in grid.get("/nodes")["nodes"]] == ["a", "typo"]
    assert grid.get()["node_count"] == 2
    ok(grid.request("PATCH", "/nodes", json={"nodes": {"a": {"parent": None, "class": "shops"}}}))
    assert [grid.get("/nodes/a")[key] for key in ("parent", "class", "latitude")] == [None, "shops", -23.5]


def test_a_deleted_node_leaves_its_group_and_a_dissolved_groups_meter_is_warned_of(grid):
    ok(put_groups(grid, GROUPS))
    grid.upload({"a": [1], "b": [2], "c": [3], "sub": [4]})
    ok(grid.request("DELETE", "/nodes/c"))
    assert grid.get("/hierarchy")["groups"]["north"] == ["sub"]
    assert "is kept" in problem(
        grid.request("POST", "/readings", content=table({"sub/remainder": [1, 2]})), 422
    )
    assert ok(put_groups(grid, {}))["warnings"][0].startswith("sub: It has readings and no members")


def test_a_price_grid_has_no_groups(sqlite_server):
    prices = Grid(sqlite_server.client, quantity="price", unit="EUR")
    assert "Prices do not add up" in problem(put_groups(prices, GROUPS), 422)


def test_a_groups_readings_are_its_meter_or_its_members_and_never_both(grid):
    ok(put_groups(grid, GROUPS))
    grid.upload(
        {"a": [1, 1, None, 1], "b": [2] * 4, "c": [4, 4, 4, None], "d": [8] * 4, "sub": [None, 5, 6, 7]}
    )

    def group(name, **params):
        return [reading["value"] for reading in grid.get(f"/groups/{name}/readings", **params)["readings"]]

    assert (group("sub"), grid.values("sub%2Fremainder")) == ([3, 5, 6, 7], [2, 4])
    assert (group("north"), group("north", partial=True)) == ([7, 9, 10], [7, 9, 10, 7])
    assert grid.values("total") == [15, 17, 18]
    problem(grid.request("GET", "/groups/a/readings"), 404)


def test_live_accuracy_scores_a_group_only_on_forecasts_for_its_present_members(client):
    grid = network(client)
    ok(grid.request("POST", "/issued-forecasts"))
    grid.upload({name: load[-24:] for name, load in loads(DAYS).items()}, START + (DAYS - 1) * DAY)
    live = grid.get("/accuracy")
    assert list(live["nodes"]) == ["a", "b", "c", "d", "sub/remainder"]
    for scores in (
        live["total"],
        live["groups"]["north"],
        live["groups"]["sub"],
        live["nodes"]["sub/remainder"],
    ):
        assert (scores["count"], scores["wape"] < 3, scores["coverage"] > 40) == (24, True, True)
    ok(put_groups(grid, GROUPS | {"north": ["sub", "d"]}))
    assert [scores["count"] for scores in grid.get("/accuracy")["groups"].values()] == [0, 24]


@pytest.mark.parametrize(
    ("route", "query", "groups", "nodes", "count"),
    [
        ("/forecast", {}, "north sub", "a b c d sub/remainder", 5),
        ("/forecast", {"offset": 1, "limit": 2}, "north sub", "b c", 5),
        ("/forecast", {"node": ["d", "sub"]}, "sub", "d", 1),
        ("/forecast", {"depth": 1}, "north", "d", 1),
        ("/forecast", {"group": "north", "depth": 1}, "north sub", "c", 1),
        ("/groups/sub/forecast", {}, "sub", "a b sub/remainder", 3),
        ("/nodes/sub%2Fremainder/forecast", {}, "", "sub/remainder", 1),
    ],
)
def test_a_forecast_is_narrowed_and_paged_without_changing_its_numbers(
    shared, route, query, groups, nodes, count
):
    whole, reply = shared.get("/forecast"), shared.get(route, **query)
    assert reply["groups"] == {name: whole["groups"][name] for name in groups.split()}
    assert reply["nodes"] == {name: whole["nodes"][name] for name in nodes.split()}
    assert (reply["total"], reply["node_count"]) == (whole["total"], count)


@pytest.mark.parametrize("route", ["/groups/a/forecast", "/forecast?node=x", "/nodes?group=x", "/groups/x"])
def test_an_unknown_name_is_not_found(shared, route):
    problem(shared.request("GET", route), 404)


def test_the_list_of_nodes_is_searched_sorted_and_paged(grid):
    rows = "name,parent,class,capacity\nÁgua,east,,5\nb,east,Homes,\nc,,,7\nd,west,,5\neast,west,,"
    ok(grid.request("PATCH", "/nodes", content=rows))

    def names(**query):
        return [node["name"] for node in grid.get("/nodes", **query)["nodes"]]

    assert names(sort="capacity", order="descending") == ["c", "d", "Água", "b"]
    assert (names(search="áG"), names(search="home"), names(search="%")) == (["Água"], ["b"], [])
    assert names(group="west", offset=1, limit=1) == ["d"]
    assert grid.get("/nodes", group="west", limit=0) == {"nodes": [], "count": 3}


def test_a_wide_download_names_its_day_and_unit_and_has_sensible_digits(shared):
    exact = shared.get("/forecast")
    reply = shared.request("GET", "/forecast", params={"layout": "wide", "digits": 3})
    assert f'filename="{shared.name}-forecast-2024-01-15-MW.csv"' in reply.headers["content-disposition"]
    rows = rows_of(reply)
    assert list(rows[0]) == ["timestamp", "total", "north", "sub", "a", "b", "c", "d", "sub/remainder"]
    assert [float(row["d"]) for row in rows] == [round(value, 1) for value in exact["nodes"]["d"]["value"]]
    banded = shared.request("GET", "/nodes/d/forecast", params={"layout": "wide", "quantiles": 0.9})
    assert list(rows_of(banded)[0]) == ["timestamp", "total", "total q0.9", "d", "d q0.9"]
    assert shared.get("/forecast") == exact


def test_a_scenario_answers_like_a_forecast_and_meets_the_given_total(shared):
    plain = shared.get("/forecast")
    assert ok(shared.request("POST", "/scenarios")) == plain
    total = [value + 1 for value in plain["total"]["value"]]
    reply = ok(shared.request("POST", "/scenarios", json={"total": total}))
    assert reply["total"]["value"] == total
    np.testing.assert_allclose(np.sum([node["value"] for node in reply["nodes"].values()], axis=0), total)
    assert shared.get("/forecast") == plain


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"total": []}, "0 values, and the forecast has 24 steps"),
        ({"total": [None] * 24}, "total.0"),
        ({"drivers": {"heat": {"add": 3}}}, "'heat'"),
        ({"drivers": {"heat": {}}}, "give add, multiply or values"),
    ],
)
def test_a_scenario_that_cannot_be_met_is_refused(shared, body, words):
    assert words in problem(shared.request("POST", "/scenarios", json=body), 422)


def test_a_scenario_warns_when_the_method_ignores_the_changed_driver(sqlite_server):
    grid = Grid(sqlite_server.client).fill()
    grid.upload({"heat": daily_load(15, 20)}, route="/drivers")
    grid.train(method="naive-day")
    reply = ok(grid.request("POST", "/scenarios", json={"drivers": {"heat": {"add": 1}}}))
    assert "move no node" in str(reply["warnings"][-1])


def test_participation_factors_add_up_to_one_and_say_how_a_scenario_is_shared_out(shared):
    factors, plain = shared.get("/participation-factors"), shared.get("/forecast")
    higher = ok(
        shared.request("POST", "/scenarios", json={"total": [v + 0.1 for v in plain["total"]["value"]]})
    )
    for name, node in factors["nodes"].items():
        assert node["share"] == plain["nodes"][name]["share"]
        moved = np.array(node["value"]) + 0.1 * np.array(node["response"])
        np.testing.assert_allclose(moved, higher["nodes"][name]["value"])
    for factor in ("share", "response"):
        query = {"group": "sub", "layout": "wide", "factor": factor}
        rows = rows_of(shared.request("GET", "/participation-factors", params=query))
        assert list(rows[0]) == ["timestamp", "a", "b", "sub/remainder"]
        assert [sum(map(float, list(row.values())[1:])) for row in rows] == pytest.approx([1] * 24)
    long = rows_of(shared.request("GET", "/participation-factors", headers={"Accept": "text/csv"}))
    assert (len(long), long[0]["node"], long[0]["parent"]) == (5 * 24, "a", "sub")
