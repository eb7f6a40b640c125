"""kill -9 at the worst moments."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import httpx
import pytest
from sqlalchemy import text

from app.services import grids, jobs
from tests.clients import Grid, daily_load, finished, table
from tests.conftest import empty
from tests.operations.faults import (
    ON_LINUX,
    freeze_during,
    inside,
    pid_running,
    row_of,
    start_training,
    state_of,
    succeeded,
    worker_pids,
)
from tests.servers import Server, eventually

pytestmark = ON_LINUX
NODES, DAYS = 50, 200


@pytest.fixture(scope="module")
def server(database_kind, tmp_path_factory):
    home = tmp_path_factory.mktemp("crashes")
    with empty(database_kind, home) as url, Server(home, database_url=url) as started:
        yield started


@pytest.fixture
def backend(server):
    with inside(server) as opened:
        yield opened


def the_worker(backend):
    [pid] = eventually(lambda: [pid for pid in worker_pids(backend) if state_of(pid)])
    return pid


def freeze_training(grid, backend, moment):
    """`moment` is given the suffixes of the job's files."""

    def under_way(job):
        files = [file.suffix for file in backend.files.folder.glob(f"{job['id']}*")]
        return moment(files) and row_of(backend, job).status == "running"

    def over(job):
        return row_of(backend, job).finished_at

    return freeze_during(the_worker(backend), lambda: start_training(grid), under_way, over)


@cache
def large_file():
    return table({f"node-{node}": daily_load(DAYS, seed=node) for node in range(NODES)})


def rows_are_being_written(backend):
    if backend.database.is_sqlite:
        return Path(f"{backend.database.url.database}-wal").stat().st_size > 1e6
    copying = "SELECT sum(tuples_processed) FROM pg_stat_progress_copy WHERE datname = current_database()"
    with backend.database.read() as session:
        return session.scalar(text(copying))


def test_killed_upload_leaves_no_half_and_no_orphan_worker(server, backend):
    def begin():
        grid = Grid(server.client).fill()
        if backend.database.is_sqlite:
            with backend.database.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        return grid, sender.submit(grid.request, "POST", "/readings", content=large_file())

    def under_way(work):
        return not work[1].done() and rows_are_being_written(backend) and len(stored(work[0])) == 2

    def stored(grid):
        counts = text(
            "SELECT count(start) FROM grids JOIN series ON grid_id = grids.id"
            " LEFT JOIN readings ON series_id = series.id WHERE grids.name = :name GROUP BY series.id"
        )
        with backend.database.read() as session:
            return sorted(session.scalars(counts, {"name": grid.name}))

    worker = the_worker(backend)
    with ThreadPoolExecutor(1) as sender:
        grid, upload = freeze_during(server.process.pid, begin, under_way, lambda work: work[1].done())
        server.process.kill()
        assert isinstance(upload.exception(), httpx.TransportError)
    eventually(lambda: state_of(worker) is None)
    server.kill()
    server.start()

    acknowledged, whole = [14 * 24] * 2, [DAYS * 24] * NODES
    assert stored(grid) in (acknowledged, acknowledged + whole)
    assert grid.values("north") == daily_load(14).tolist()
    assert grid.request("POST", "/readings", content=large_file()).is_success
    assert stored(grid) == acknowledged + whole


def test_killed_training_finishes_after_a_restart(server, backend, grid):
    job = freeze_training(grid.fill(), backend, lambda files: not files)
    server.kill()
    server.start()
    assert succeeded(grid, job)["attempts"] == 2
    assert grid.get("/forecast")["model"]["id"] == job["id"]


def test_killed_model_write_leaves_the_old_model_serving_until_the_new_one_is_whole(backend, grid):
    grid.fill().train()
    job = freeze_training(grid, backend, lambda files: files == [".tmp"])
    assert grid.get("/forecast")["model"]["id"] not in (None, job["id"])
    os.kill(pid_running(backend, job), signal.SIGKILL)
    assert succeeded(grid, job)["attempts"] == 2
    assert grid.get("/forecast")["model"]["id"] == job["id"]
    assert [file.suffix for file in backend.files.folder.glob(f"{job['id']}*")] == [".joblib"]


@pytest.mark.parametrize("database_kind", ["sqlite"], indirect=True)
def test_job_that_keeps_crashing_fails_and_the_next_one_runs(backend, grid):
    # A scheduled training opens the active model, and a pipe in its place holds it there to be killed.
    active = backend.files.path(grid.fill().train()["model_id"])
    active.unlink()
    os.mkfifo(active)
    with backend.database.write() as session:
        request = {"method": "auto", "options": {}}
        job = {"id": jobs.add(session, grids.lock(session, grid.name), "training", "schedule", request).id}
    for attempt in (1, 2, 3):
        os.kill(pid_running(backend, job, attempt), signal.SIGKILL)
    job = finished(grid.client, job)
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert "memory" in job["error"]
    assert grid.train()["activated"]
