"""Two `nodalcast worker` processes on PostgreSQL, beside an API that has none of its own."""

import os
import signal

import numpy as np
import pytest
from sqlalchemy import text

from app.forecasting import engine
from app.forecasting.contract import Runner
from app.services import grids, history
from tests.clients import Grid, daily_load, ok
from tests.conftest import empty
from tests.operations.faults import (
    ON_LINUX,
    freeze,
    freeze_during,
    locked,
    logged,
    opened,
    pid_running,
    row_of,
    served,
    start_training,
    succeeded,
    worker_pids,
)
from tests.servers import NODALCAST, Process, eventually

pytestmark = ON_LINUX
LARGE = 8
BY_NODE = {"method": "grnn", "options": {"node_method": "direct"}}  # a part for each node


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("scale-out")


@pytest.fixture(scope="module")
def url(home):
    with empty("postgresql", home) as made:
        yield made


@pytest.fixture(scope="module")
def backend(url, home):
    with opened(url, home) as shared:
        yield shared


@pytest.fixture(scope="module")
def client(backend):
    with served(backend) as api:
        yield api


@pytest.fixture(scope="module")
def crew(client, url, home):
    settings = {"database_url": url, "worker_timeout_seconds": 5, "fan_out_nodes": LARGE, "worker_threads": 1}
    started = [Process(home, [NODALCAST, "worker"], **settings).start() for _ in range(2)]
    yield started
    for worker in started:
        worker.kill()


@pytest.fixture
def workers(crew, backend):
    """By process id. Those that an earlier test ended are started again."""
    for worker in crew:
        if worker.process.poll() is not None:
            worker.start()
    by_pid = {worker.process.pid: worker for worker in crew}
    eventually(lambda: worker_pids(backend) == set(by_pid))
    return by_pid


@pytest.fixture
def large_grid(client):
    grid = Grid(client)
    grid.upload({f"node-{node}": daily_load(14, 10 + node, seed=node) for node in range(LARGE)})
    return grid


def workflows(backend, status="%"):
    """Who has taken each of DBOS's tasks for parts."""
    taken = "SELECT executor_id FROM dbos.workflow_status WHERE queue_name = 'parts' AND status LIKE :status"
    with backend.database.read() as session:
        return list(session.scalars(text(taken), {"status": status}))


def test_grids_train_side_by_side_on_different_workers(client, url, backend, workers):
    both = [Grid(client).fill() for _ in range(2)]
    with locked(url, "readings"):
        jobs = [start_training(grid) for grid in both]
        assert {pid_running(backend, job) for job in jobs} == set(workers)
    assert [succeeded(grid, job)["attempts"] for grid, job in zip(both, jobs, strict=True)] == [1, 1]


def test_missed_schedule_fires_once_however_many_workers_look(grid, url, backend, workers):
    ok(grid.fill().request("PUT", "/schedules/training", json={"time": "03:00", "method": "naive-day"}))
    with locked(url, "grids", "EXCLUSIVE") as waiting:  # until both have seen that it is due
        with backend.database.write() as session:
            session.execute(text("UPDATE schedules SET next_at = next_at - 10 * 86400"))
        eventually(lambda: waiting() == len(workers))
    succeeded(grid, eventually(lambda: grid.get("/jobs")["jobs"])[0])
    ok(grid.request("DELETE", "/schedules/training"))
    assert [job["trigger"] for job in grid.get("/jobs")["jobs"]] == ["schedule"]


@pytest.mark.parametrize(
    ("choice", "helpers"), [({"method": "auto"}, 1), (BY_NODE, 2)], ids=["auto", "by node"]
)
def test_parts_that_fan_out_give_the_forecast_of_one_worker(large_grid, backend, workers, choice, helpers):
    with backend.database.read() as session:
        grid = grids.find(session, large_grid.name)
        end = history.latest_end(session, grid)
        snapshot = history.dataset(session, grid, 0, end).cut(end, 24)
    alone = engine.train(snapshot, choice["method"], choice.get("options", {}), Runner())

    def shared():  # the quicker worker may take every part of so small a job
        job_id = large_grid.train(**choice)["model_id"]
        return helpers <= sum(job_id in str(logged(worker, "Parts done")) for worker in workers.values())

    eventually(shared)
    found = [node["value"] for node in large_grid.get("/forecast")["nodes"].values()]
    np.testing.assert_allclose(found, engine.forecast(alone.state, snapshot, [0.5]).values, rtol=1e-6)
    eventually(lambda: not workflows(backend) and not list(backend.files.folder.glob("part-*")))


def test_frozen_worker_loses_its_job_and_its_locks_and_works_again_when_it_thaws(grid, url, backend, workers):
    grid.fill()
    with locked(url, "model_versions", "SHARE") as waiting:  # stops it with the grid and the job locked
        job = start_training(grid)
        eventually(waiting)
        freeze(frozen := pid_running(backend, job))
    try:
        assert succeeded(grid, job)["attempts"] == 2
        model = grid.get("/models/active")
    finally:
        os.kill(frozen, signal.SIGCONT)
    eventually(lambda: worker_pids(backend) == set(workers))
    with locked(url, "readings"):
        both = [start_training(grid) for _ in workers]
        assert {pid_running(backend, each) for each in both} == set(workers)
        for each in both:
            ok(grid.client.post(f"/v1/jobs/{each['id']}/cancel"))
    assert grid.get("/models")["models"] == [model]
    assert grid.get("/forecast")["model"]["id"] == job["id"]


def test_another_worker_takes_over_a_dead_ones_job(grid, url, backend, workers):
    grid.fill()
    with locked(url, "readings"):
        job = start_training(grid)
        workers.pop(pid_running(backend, job)).kill()
        assert {pid_running(backend, job, 2)} == set(workers)
    succeeded(grid, job)
    assert grid.get("/forecast")["model"]["id"] == job["id"]


def test_worker_that_is_told_to_stop_hands_its_job_back(grid, url, backend, workers):
    grid.fill()
    with locked(url, "readings"):
        job = start_training(grid)
        leaving = workers.pop(pid_running(backend, job)).process
        leaving.terminate()
        assert leaving.wait(60) == 0
    succeeded(grid, job)
    assert row_of(backend, job).crashes == 0


def test_parts_of_a_dead_helper_are_done_again(large_grid, url, backend, workers):
    def begin():
        with locked(url, "readings"):  # the helper sits out the start, or the job might be its own
            freeze(helper)
            job = start_training(large_grid, **BY_NODE)
            eventually(lambda: row_of(backend, job).status == "running")
            os.kill(helper, signal.SIGCONT)
        return job

    with backend.database.read() as session:
        helper_id, helper = session.execute(text("SELECT id, pid FROM workers")).first()
    job = freeze_during(
        helper,
        begin,
        lambda _: helper_id in workflows(backend, "PENDING"),
        lambda job: row_of(backend, job).finished_at,
    )
    workers[helper].kill()
    assert succeeded(large_grid, job)["attempts"] == 1
    assert large_grid.get("/forecast")["model"]["id"] == job["id"]
