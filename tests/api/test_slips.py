"""Mistakes in a request that must not cost data."""

import re
import sqlite3
from contextlib import closing
from urllib.parse import quote

import pytest

from tests.clients import Grid, ok, problem, table


@pytest.fixture
def filled(sqlite_server):
    return Grid(sqlite_server.client).fill(2)


def changing_operations(client, grid):
    """With every path and required option filled in as /docs does, so that the request could work."""
    for path, operations in ok(client.get("/openapi.json"))["paths"].items():
        for method, operation in operations.items():
            if method in ("get", "head"):
                continue
            given = {"path": {}, "query": {}, "header": {}}
            for parameter in filter(lambda each: each["required"], operation.get("parameters", [])):
                examples = [example["value"] for example in parameter.get("examples", {}).values()]
                given[parameter["in"]][parameter["name"]] = examples[0] if examples else "1"
            address = path.format(**given["path"] | {"grid": grid.name, "node": "north"})
            yield method, address, given["query"], operation


def test_every_route_that_changes_something_refuses_what_it_would_ignore(filled):
    before, operations = filled.get("/nodes"), list(changing_operations(filled.client, filled))
    assert len(operations) > 20
    for method, address, query, operation in operations:
        reply = filled.client.request(method, address, params=query | {"dryrun": ""})
        assert "dryrun: not a known option" in problem(reply, 422), operation["operationId"]
        if "requestBody" not in operation:
            reply = filled.client.request(method, address, params=query, json={"dry_run": True})
            assert "takes no body" in problem(reply, 422), operation["operationId"]
    assert (filled.get("/nodes"), filled.get("/jobs")) == (before, {"jobs": []})


def test_every_json_body_refuses_unknown_fields(filled):
    schemas = ok(filled.client.get("/openapi.json"))["components"]["schemas"]
    bodies = [operation.get("requestBody") for *_, operation in changing_operations(filled.client, filled)]
    named = set(re.findall(r"schemas/([\w-]+)", str(bodies)))
    assert len(named) > 5
    assert [name for name in named if schemas[name].get("additionalProperties", True)] == []


def test_option_of_another_route_is_refused(filled):
    span = {"start": "2024-01-01", "end": "2024-01-02"}
    assert "start, end: not a known" in problem(filled.request("DELETE", "/nodes/north", params=span), 422)
    assert "from the body" in problem(filled.request("POST", "/trainings?method=naive-day"), 422)
    ok(filled.request("DELETE", "/nodes/north", json={}))


@pytest.mark.parametrize(
    "name", ["変電所\u30001", "poste\u202fA", "می\u200cرود", "क्\u200dष", "a\xa0b", "...", "%2E"]
)
def test_routes_accept_every_name_that_uploads_do(filled, name):
    filled.upload({name: [1, 2]})
    filled.upload({name: [3, 4]}, route="/drivers")
    node = f"/nodes/{quote(name, safe='')}"
    assert ok(filled.request("PATCH", node, json={"class": name}))["name"] == name
    assert len(filled.get(f"/classes/{quote(name, safe='')}/readings")["readings"]) == 2
    ok(filled.request("DELETE", node))
    ok(filled.request("DELETE", node.replace("nodes", "drivers")))


@pytest.mark.parametrize("name", [".", ".."])
def test_dots_name_no_new_series_but_a_stored_one_can_be_read_fed_and_deleted(sqlite_server, filled, name):
    for route in ("/readings", "/readings?dry_run=true", "/drivers"):
        assert "as a folder" in problem(filled.request("POST", route, content=table({name: [1, 2]})), 422)
    assert "as a folder" in problem(filled.request("PUT", f"/nodes/{name.replace('.', '%2E')}"), 422)

    with closing(sqlite3.connect(sqlite_server.home / "nodalcast.db", timeout=60)) as released, released:
        released.execute(
            "UPDATE series SET name = ? WHERE name = 'south'"
            " AND grid_id = (SELECT id FROM grids WHERE name = ?)",
            (name, filled.name),
        )
    filled.upload({name: [51, 52]})
    assert filled.values(f"%7F{name}")[:2] == filled.values(name.replace(".", "%2E"))[:2] == [51, 52]
    ok(filled.request("DELETE", f"/nodes/%7F{name}"))
    assert [node["name"] for node in filled.get("/nodes")["nodes"]] == ["north"]


def test_address_that_a_client_shortened_to_the_grids_does_not_delete_it(filled):
    assert "ends in a slash" in problem(filled.request("DELETE", "/", follow_redirects=True), 404)
    assert filled.get()["node_count"] == 2
