"""Other machines are played by an in-process client with another address; no packet leaves loopback."""

import json

import pytest
from fastapi.testclient import TestClient

from app.api.application import create_app
from app.settings import Settings
from tests.clients import Grid, ok, problem, table
from tests.servers import Server, eventually

ADMIN_KEY = "an-admin-key-for-these-tests"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture
def caller(tmp_path):
    def connect(address="127.0.0.1", **settings):
        url = f"sqlite:///{tmp_path}/data.db"
        app = create_app(Settings(_env_file=None, database_url=url, model_dir=tmp_path, **settings))
        app.state.backend.migrate()
        return TestClient(app, base_url="http://localhost:8000", client=(address, 5000))

    return connect


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "localhost.example"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://localhost:3000"},
        {"Origin": "null"},
        {"X-Forwarded-For": "127.0.0.1"},
        {"X-Forwarded-Proto": "https"},
        {"Via": "1.1 proxy"},
        {"CF-Connecting-IP": "192.0.2.7"},
    ],
)
def test_without_a_key_foreign_requests_are_told_how_to_set_one(sqlite_server, headers):
    for path in ("/v1/grids", "/metrics", "/docs"):
        assert "NODALCAST_ADMIN_KEY" in problem(sqlite_server.client.get(path, headers=headers), 403)


def test_without_a_key_the_services_own_pages_are_served(sqlite_server):
    assert sqlite_server.client.get("/v1/grids", headers={"Origin": sqlite_server.url}).status_code == 200


def test_other_machines_need_a_key(caller):
    assert "NODALCAST_ADMIN_KEY" in problem(caller("192.0.2.7").get("/v1/grids"), 403)
    remote = caller("192.0.2.7", admin_key=ADMIN_KEY)
    assert [remote.get(path).status_code for path in ("/healthz", "/", "/v1/grids", "/metrics")] == [
        200,
        200,
        401,
        401,
    ]
    assert remote.get("/v1/grids", headers=bearer(ADMIN_KEY)).status_code == 200


def test_a_path_prefix_means_a_proxy_so_it_needs_a_key(caller):
    assert "NODALCAST_ADMIN_KEY" in problem(caller(root_path="/nodalcast").get("/nodalcast/v1/grids"), 403)


def test_metrics_can_be_closed_to_this_machine_too(caller):
    assert caller(admin_key=ADMIN_KEY).get("/metrics").is_success
    closed = caller(admin_key=ADMIN_KEY, metrics_need_key=True)
    problem(closed.get("/metrics"), 401)
    assert closed.get("/metrics", headers=bearer(ADMIN_KEY)).is_success


def test_metrics_count_from_zero_and_only_what_the_key_may_see(caller):
    client = caller(admin_key=ADMIN_KEY)
    client.headers.update(bearer(ADMIN_KEY))
    ok(Grid(client, "other").fill().request("POST", "/trainings"))
    key = ok(client.post("/v1/keys", json={"name": "limited", "role": "read", "grids": ["mine"]}))["key"]
    everything, limited = client.get("/metrics").text, client.get("/metrics", headers=bearer(key)).text
    assert 'nodalcast_jobs{kind="training",status="failed"} 0.0' in everything
    for count in ('nodalcast_jobs{kind="training",status="queued"}', "nodalcast_queue_depth"):
        assert f"{count} 1.0" in everything
        assert f"{count} 0.0" in limited
    assert "nodalcast_uploads_total" in everything
    assert "nodalcast_uploads_total" not in limited


def test_every_api_route_wants_a_key_and_a_role(caller):
    client = caller(admin_key=ADMIN_KEY)
    limited = {"name": "elsewhere", "role": "read", "grids": ["other"]}
    key = ok(client.post("/v1/keys", json=limited, headers=bearer(ADMIN_KEY)))["key"]
    for path, operations in ok(client.get("/openapi.json"))["paths"].items():
        for method in operations if path.startswith("/v1") else ():
            url = path.replace("{", "").replace("}", "").replace("_", "")
            problem(client.request(method, url), 401)
            if "{grid}" in path or method != "get":
                problem(client.request(method, url, headers=bearer(key)), 403)


def test_roles_and_grid_limits(caller):
    client = caller(admin_key=ADMIN_KEY)
    client.headers.update(bearer(ADMIN_KEY))
    mine, other = Grid(client, "mine").fill(), Grid(client, "other").fill()
    job = ok(other.request("POST", "/trainings"))
    for role, allowed in (("read", 1), ("ingest", 2), ("operate", 3), ("admin", 3)):
        key = bearer(ok(client.post("/v1/keys", json={"name": role, "role": role, "grids": ["mine"]}))["key"])
        replies = [
            mine.request("GET", "/nodes", headers=key),
            mine.request("POST", "/readings", content=table({"a": [1, 2]}), headers=key),
            mine.request("POST", "/trainings", headers=key),
            client.get("/v1/keys", headers=key),
        ]
        assert [reply.status_code != 403 for reply in replies] == [step < allowed for step in range(4)]
        assert [grid["name"] for grid in ok(client.get("/v1/grids", headers=key))["grids"]] == ["mine"]
        assert client.get(f"/v1/jobs/{job['id']}", headers=key).status_code == 404
        assert not client.post(f"/v1/jobs/{job['id']}/cancel", headers=key).is_success
        assert 'grid="other"' not in client.get("/metrics", headers=key).text


def test_first_key_locks_the_service_for_good_and_never_reaches_the_log_or_the_database(tmp_path):
    with Server(tmp_path, embedded_worker=False) as server:
        client = server.client
        assert "first" in problem(client.post("/v1/keys", json={"name": "x", "role": "read"}), 409)
        made = ok(client.post("/v1/keys", json={"name": "root", "role": "admin"}))
        key = bearer(made["key"])
        problem(client.get(f"/v1/jobs/{made['key']}?key={made['key']}"), 401)
        assert "key" not in ok(client.get("/v1/keys", headers=key))["keys"][0]
        ok(client.delete(f"/v1/keys/{made['id']}", headers=key))
        assert "revoked" in problem(client.get("/v1/grids", headers=key), 401)
        problem(client.get("/v1/grids", headers={"X-Request-ID": "last-one"}), 401)
        eventually(lambda: "last-one" in server.log.read_text())
    last = json.loads(server.log.read_text().splitlines()[-1])
    assert (last["request_id"], last["path"], last["status"]) == ("last-one", "/v1/grids", 401)
    assert not any(made["key"].encode() in file.read_bytes() for file in tmp_path.glob("*.*"))


def test_listed_origin_may_call_from_a_browser(caller):
    client, origin = caller(cors_origins="https://dispatch.example"), {"Origin": "https://dispatch.example"}
    assert client.get("/v1/grids", headers=origin).headers["access-control-allow-origin"] == origin["Origin"]
    problem(client.get("/v1/grids", headers={"Origin": "https://elsewhere.example"}), 403)


def test_oversized_bodies_are_refused_with_or_without_a_length(caller):
    grid, body = Grid(caller(max_upload_mb=1)), b"x" * (2**20 + 1)
    for method, route in (("POST", "/readings"), ("PUT", "")):
        assert "1 MB" in problem(grid.request(method, route, content=body), 413)
        assert "1 MB" in problem(grid.request(method, route, content=iter([body])), 413)


def test_request_rate_and_queue_depth_are_limited(caller):
    grid = Grid(caller(requests_per_minute=5, max_queued_jobs=1)).fill()
    ok(grid.request("POST", "/trainings"))
    assert "jobs" in problem(grid.request("POST", "/trainings"), 429)
    ok(grid.request("GET"))
    refused = grid.request("GET")
    assert "Slow down" in problem(refused, 429)
    assert "retry-after" in refused.headers
