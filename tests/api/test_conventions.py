"""What HTTP expects of every route."""

import pytest

from tests.clients import Grid, ok, problem

ONLY_IF_ABSENT = {"If-None-Match": "*"}


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/v1/methods", "/static/main.js", "/v1/grids/none"])
def test_head_answers_as_get_does_without_the_body(sqlite_server, path):
    head, get = sqlite_server.client.head(path), sqlite_server.client.get(path)
    assert (head.status_code, head.content) == (get.status_code, b"")
    assert head.headers["content-length"] == str(len(get.content))


def test_a_refused_method_is_told_every_method_of_its_path(sqlite_server):
    for path, operations in ok(sqlite_server.client.get("/openapi.json"))["paths"].items():
        reply = sqlite_server.client.request("TRACE", path.replace("{", "").replace("}", ""))
        problem(reply, 405)
        documented = {method.upper() for method in operations} | ({"HEAD"} if "get" in operations else set())
        assert set(reply.headers["allow"].split(", ")) >= documented, path
    assert sqlite_server.client.post("/v1/grids/any").headers["allow"] == "GET, HEAD, PUT, DELETE"


def test_if_none_match_star_gives_304_for_what_exists(sqlite_server):
    client, grid = sqlite_server.client, Grid(sqlite_server.client)
    for path in (grid.path, "/", "/static/main.js"):
        reply = client.get(path, headers=ONLY_IF_ABSENT)
        assert (reply.status_code, reply.content) == (304, b"")
    assert reply.headers["etag"] == client.get(path).headers["etag"]
    problem(grid.request("GET", "/nodes/none", headers=ONLY_IF_ABSENT), 404)


def test_if_none_match_star_creates_but_never_overwrites(sqlite_server):
    grid = Grid(sqlite_server.client)
    ok(grid.request("PUT", "/nodes/a%2Fb", json={"capacity": 1}, headers=ONLY_IF_ABSENT))
    for method in ("PUT", "PATCH"):
        again = grid.request(method, "/nodes/a%2Fb", json={"capacity": 2}, headers=ONLY_IF_ABSENT)
        assert "exists already" in problem(again, 412)
    assert grid.get("/nodes/a%2Fb")["capacity"] == 1
