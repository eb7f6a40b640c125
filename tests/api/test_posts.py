"""Single readings from many senders at once."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from app.api import gate
from app.errors import DatabaseDown
from app.services import grids, posts
from tests.clients import DAY, HOUR, START, Grid, ok, problem
from tests.operations.faults import served
from tests.servers import eventually

END = START + 2 * DAY
SHARED_THREADS = 40  # of the server, for routes that are plain functions


def post(grid, node, hour, value, **options):
    reading = {"node": node, "timestamp": (END + hour * HOUR).isoformat(), "value": value}
    return grid.request("POST", "/readings", json={"readings": [reading]}, params=options, timeout=60)


def test_each_of_many_posts_at_once_stands_or_falls_alone(grid):
    grid.fill(2)
    sent = [(node, hour, 80 + hour) for hour in range(20) for node in ("north", "south")]
    sent[5:5] = [("north", 30, "lots"), ("south", 30, 1e6), ("east", 0, 5)]
    with ThreadPoolExecutor(16) as senders:
        replies = list(senders.map(lambda each: post(grid, *each, strict=True, interval="PT1H"), sent))
    assert "lots" in problem(replies.pop(5), 422)
    assert "in doubt" in problem(replies.pop(5), 422)
    ids = {ok(reply)["id"] for reply in replies}
    assert grid.values("north")[48:] == grid.values("south")[48:] == list(range(80, 100))
    assert (len(ids), grid.values("east")) == (41, [5])
    assert ids < {upload["id"] for upload in grid.get("/uploads")["uploads"]}


def test_fault_in_storing_together_costs_no_post_but_an_outage_is_passed_on(backend, monkeypatch):
    def fail(*_):
        raise faults.pop()

    faults = [DatabaseDown("No database."), RuntimeError("a fault in one post")]
    monkeypatch.setattr(posts, "store", fail)
    with served(backend) as client:
        grid = Grid(client).fill(2)
        ok(post(grid, "north", 0, 90))
        assert problem(post(grid, "north", 1, 91), 503) == "No database."
        assert grid.values("north")[48:] == [90]


def test_forecasts_that_hold_every_thread_and_connection_hold_up_no_post_or_probe(backend, monkeypatch):
    stuck, release = [], threading.Event()

    def hold_on(service, _name):
        stuck.append(None)
        with service.database.read() as session:
            session.connection()
            release.wait(120)
        raise DatabaseDown("Released.")

    monkeypatch.setattr(gate, "KEYRING_SECONDS", 0)
    with served(backend) as client, ThreadPoolExecutor(SHARED_THREADS + 2) as viewers, ExitStack() as ending:
        ending.callback(release.set)
        grid = Grid(client).fill(2)
        monkeypatch.setattr(grids, "get", hold_on)
        waiting = [viewers.submit(grid.request, "GET", "/forecast") for _ in range(SHARED_THREADS + 2)]
        eventually(lambda: len(stuck) >= SHARED_THREADS)
        ok(client.get("/healthz", timeout=20))
        assert ok(post(grid, "north", 0, 90))["changed"] == 1
        assert not any(viewer.done() for viewer in waiting)
