"""Several API processes and their workers on one database, all busy at once."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import httpx
import pytest

from tests.clients import DAY, HOUR, START, Grid, daily_load, finished, ok, table
from tests.operations.faults import ON_LINUX, inside, logged, state_of, worker_pids
from tests.servers import Server, eventually

UVICORN = (sys.executable, "-m", "uvicorn", "app.main:app")
TWO_PROCESSES = ("--workers", "2", "--timeout-worker-healthcheck", "120")  # its 5 s is short on a busy host
ROUNDS = 5


@pytest.fixture
def pair(database_url, tmp_path):
    """`nodalcast serve` and `uvicorn app.main:app`, started together on an empty database."""
    settings = {"database_url": database_url, "keep_models": 1}
    servers = [Server(tmp_path, **settings), Server(tmp_path, UVICORN, **settings)]
    try:
        with ThreadPoolExecutor() as starting:
            list(starting.map(Server.start, servers))
        yield servers
    finally:
        for server in servers:
            server.kill()


def upload_and_forecast(one, other):
    """What one process has acknowledged is in the other's very next forecast."""
    for round_number in range(ROUNDS):
        hour = START + 14 * DAY + round_number * HOUR
        for value in (100 + round_number, 90 + round_number):  # a new reading, and then its correction
            before = other.request("GET", "/forecast")
            one.upload({"north": [value], "south": [50]}, hour, interval="PT1H")
            after = ok(other.request("GET", "/forecast", headers={"If-None-Match": before.headers["etag"]}))
            assert after["origin"] == (hour + HOUR).isoformat()
            assert after["model"]["method"] == "naive-last", after["warnings"]
            assert after["nodes"]["north"]["value"][0] == pytest.approx(value)
            one, other = other, one


def train(grid):
    grid.train(method="naive-last")


def add_and_delete_a_node(grid):
    grid.upload({"passing": daily_load(10)})
    ok(grid.request("DELETE", "/nodes/passing"))
    assert "passing" not in grid.get("/forecast")["nodes"]


def use_a_grid_that_others_delete(client):
    steps = [
        ("PUT", "", {"json": {"timezone": "UTC"}}),
        ("POST", "/readings", {"content": table({"a": daily_load(8), "b": daily_load(8)})}),
        ("POST", "/trainings", {"json": {"method": "naive-day"}}),
        ("GET", "/forecast", {}),
        ("POST", "/issued-forecasts", {}),
        ("DELETE", "/nodes/b", {}),
        ("GET", "/accuracy", {}),
        ("DELETE", "", {}),
    ]
    for method, route, arguments in steps:
        reply = client.request(method, f"/v1/grids/doomed{route}", **arguments)
        assert reply.is_success or reply.status_code in (404, 409), reply.text
    assert client.get("/metrics").is_success


def test_uploads_trainings_forecasts_and_deletes_at_once(pair):
    grids = [Grid(server.client, "busy") for server in pair]
    train(grids[0].fill())
    done = threading.Event()

    def keep_on(work, *targets):
        for target in cycle(targets):
            work(target)
            if done.wait(0.05):
                return

    with ThreadPoolExecutor(5) as crowd:
        others = [
            *(crowd.submit(keep_on, train, grid) for grid in grids),
            crowd.submit(keep_on, add_and_delete_a_node, *grids),
            *(crowd.submit(keep_on, use_a_grid_that_others_delete, server.client) for server in pair),
        ]
        try:
            upload_and_forecast(*grids)
        finally:
            done.set()
    for other in others:
        other.result()

    assert grids[1].values("north") == [*daily_load(14), *range(90, 90 + ROUNDS)]
    jobs = grids[0].get("/jobs", limit=1000)["jobs"]
    assert {(job["trigger"], job["attempts"]) for job in jobs} == {("user", 1)}
    for server in pair:
        assert not logged(server, "Unexpected error") + logged(server, "The database failed")


@ON_LINUX
def test_uvicorn_with_two_processes_works_and_leaves_no_worker_behind(tmp_path):
    url = f"sqlite:///{tmp_path}/nodalcast.db"
    with (
        Server(tmp_path, [*UVICORN, *TWO_PROCESSES], database_url=url) as server,
        inside(server) as backend,
    ):
        workers = eventually(lambda: len(pids := worker_pids(backend)) == 2 and pids)
        with httpx.Client(base_url=server.url, headers={"Connection": "close"}, trust_env=False) as client:
            client.timeout = server.client.timeout
            grid = Grid(client).fill()
            assert finished(client, ok(grid.request("POST", "/trainings")))["attempts"] == 1
            assert len({grid.request("GET", "/forecast").text for _ in range(10)}) == 1
        server.process.terminate()
        server.process.wait(60)
        assert not any(map(state_of, workers))
        assert not worker_pids(backend)
