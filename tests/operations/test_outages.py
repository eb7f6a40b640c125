"""The database goes away or a disk fills: a clear 503, and then the same processes carry on."""

import shutil
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import psycopg
import pytest

from tests.clients import DAY, START, Grid, daily_load, finished, ok, problem, table
from tests.conftest import empty
from tests.operations.faults import (
    locked,
    logged,
    opened,
    row_of,
    start_training,
    succeeded,
)
from tests.operations.relay import Relay
from tests.servers import NODALCAST, Server, eventually

NEXT_DAY = table({"north": daily_load(1), "south": daily_load(1, 50)}, START + 14 * DAY)
# Runs a command with `data` and `models` on small disks that it alone sees.
ON_SMALL_DISKS = [
    *("unshare", "--map-root-user", "--mount", "sh", "-c"),
    "for disk in data models; do mkdir -p $disk && mount -t tmpfs -o size=16m small $disk || exit; done;"
    ' exec "$@"',
    "sh",
]


def upload_next_day(grid):
    return grid.request("POST", "/readings", content=NEXT_DAY)


def assert_carries_on(server, grid):
    assert grid.values("north") == daily_load(14).tolist()
    eventually(lambda: server.client.get("/readyz").is_success)
    assert ok(upload_next_day(grid))["changed"] == 48
    assert grid.train()["model_id"] == grid.get("/forecast")["model"]["id"]
    assert len(logged(server, "Worker started")) == 1
    assert not logged(server, "Unexpected error")


@pytest.fixture(scope="module")
def relayed(tmp_path_factory):
    home = tmp_path_factory.mktemp("relayed")
    with (
        empty("postgresql", home) as url,
        closing(Relay(url)) as relay,
        Server(home, database_url=relay.url) as server,
        opened(url, home) as backend,
    ):
        yield server, relay, url, backend


def test_database_restart_during_a_training(relayed):
    server, relay, url, backend = relayed
    grid = Grid(server.client).fill()
    with locked(url, "readings") as waiting:
        job = start_training(grid)
        eventually(waiting)
        relay.cut()
    try:
        for refused in (
            upload_next_day(grid),
            grid.request("GET", "/forecast"),
            server.client.get("/readyz"),
        ):
            assert "database is not answering" in problem(refused, 503)
            assert refused.headers["retry-after"]
        assert server.client.get("/healthz").is_success
        assert "nodalcast_database_up 0.0" in server.client.get("/metrics").text
        eventually(lambda: logged(server, "The job will be queued again") and logged(server, "beat failed"))
    finally:
        relay.mend()
    succeeded(grid, job)
    assert row_of(backend, job).crashes == 0
    assert_carries_on(server, grid)


def test_postgresql_with_a_full_disk(relayed):
    server, _, url, backend = relayed
    grid = Grid(server.client).fill()
    with psycopg.connect(url, autocommit=True) as database:
        database.execute(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'"
        )
        for name in ("readings", "model_versions"):
            database.execute(f"CREATE TRIGGER no_room BEFORE INSERT ON {name} EXECUTE FUNCTION no_room()")
        try:
            assert "disk is full" in problem(upload_next_day(grid), 503)
            job = start_training(grid, method="naive-day")
            eventually(lambda: row_of(backend, job).attempts > 1)
        finally:
            database.execute("DROP FUNCTION no_room CASCADE")
    succeeded(grid, job)
    assert_carries_on(server, grid)


@pytest.fixture(scope="module")
def cramped(tmp_path_factory):
    home = tmp_path_factory.mktemp("cramped")
    if not shutil.which("unshare") or subprocess.run([*ON_SMALL_DISKS, "true"], cwd=home).returncode:
        pytest.skip("this system lets no process mount a small disk of its own")
    program = [*ON_SMALL_DISKS, NODALCAST, "serve"]
    with Server(home, program, database_url="sqlite:///data/nodalcast.db") as server:
        yield server


def fill(server, disk):
    ballast = Path(f"/proc/{server.process.pid}/cwd/{disk}/ballast")
    assert shutil.disk_usage(ballast.parent).total == 16 * 2**20
    with suppress(OSError):
        ballast.write_bytes(bytes(16 * 2**20))
    return ballast


def test_full_disk_under_sqlite(cramped):
    grid = Grid(cramped.client).fill()
    grid.train()
    ballast = fill(cramped, "data")
    large = table({f"node-{node}": daily_load(365) for node in range(20)})  # more than the log has room for
    try:
        assert "disk is full" in problem(grid.request("POST", "/readings", content=large), 503)
        assert "disk is full" in problem(cramped.client.get("/readyz"), 503)
        assert list(grid.get("/forecast")["nodes"]) == ["north", "south"]
        accepted = grid.request("POST", "/trainings")
        eventually(lambda: not accepted.is_success or logged(cramped, "dispatch failed"))
    finally:
        ballast.unlink()
    if accepted.is_success:
        succeeded(grid, accepted.json())
    assert_carries_on(cramped, grid)


def test_full_disk_under_the_models(cramped):
    grid = Grid(cramped.client).fill()
    model_id = grid.train()["model_id"]
    ballast = fill(cramped, "models")
    try:
        assert "No space left" in problem(cramped.client.get("/readyz"), 503)
        assert "Free some disk space" in finished(grid.client, start_training(grid))["error"]
        assert grid.get("/forecast")["model"]["id"] == model_id
        assert not list(ballast.parent.glob("*.tmp"))
    finally:
        ballast.unlink()
    assert_carries_on(cramped, grid)
