"""Look inside a test's own service, and stop its processes at a chosen moment."""

import json
import os
import signal
import socket
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import psycopg
import pytest
import uvicorn
from sqlalchemy import select

from app.api.application import create_app
from app.services.backend import Backend
from app.settings import Settings
from app.storage.tables import Job, Worker
from tests.clients import finished, ok
from tests.servers import eventually

ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="it watches processes through /proc")


@contextmanager
def opened(database_url, home):
    backend = Backend(Settings(_env_file=None, database_url=database_url, model_dir=home / "models"))
    try:
        yield backend
    finally:
        backend.close()


def inside(server):
    """The server's own database and model folder."""
    return opened(server.settings["database_url"], server.home)


@contextmanager
def served(backend, **headers):
    """A client of an API with no worker, run on a thread because that is far cheaper than a process."""
    app = create_app(backend.settings)
    api = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_config=None, ws="none"))
    backend.migrate()
    with socket.create_server(("127.0.0.1", 0)) as listener, closing(app.state.backend):
        (thread := threading.Thread(target=api.run, args=([listener],))).start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        try:
            with httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False) as client:
                yield client
        finally:
            api.should_exit = True
            thread.join()


def start_training(grid, **request):
    return ok(grid.request("POST", "/trainings", json=request))


def succeeded(grid, job):
    job = finished(grid.client, job)
    assert job["status"] == "succeeded", job["error"]
    return job


def row_of(backend, job):
    with backend.database.read() as session:
        return session.get(Job, job["id"])


def worker_pids(backend):
    with backend.database.read() as session:
        return set(session.scalars(select(Worker.pid)))


def pid_running(backend, job, attempt=1):
    """Waits for that attempt at the job, and says which process makes it."""

    def found():
        running = (Job.id == job["id"], Job.status == "running", Job.attempts == attempt)
        with backend.database.read() as session:
            return session.scalar(select(Worker.pid).join(Job, Job.worker_id == Worker.id).where(*running))

    return eventually(found)


def state_of(pid):
    """`T` when frozen, None when gone."""
    with suppress(OSError):
        state = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
        return None if state == "Z" else state


def freeze(pid):
    os.kill(pid, signal.SIGSTOP)
    eventually(lambda: state_of(pid) == "T")


def freeze_during(pid, begin, under_way, over):
    """Begins some work, again if need be, until the process is frozen in the middle of it."""
    deadline = time.monotonic() + 90
    work = begin()
    while time.monotonic() < deadline:
        if under_way(work):
            freeze(pid)
            if under_way(work):
                return work
            os.kill(pid, signal.SIGCONT)
        elif over(work):
            work = begin()
        time.sleep(0.002)
    pytest.fail("the work always ended before it could be caught")


@contextmanager
def locked(database_url, table, mode="ACCESS EXCLUSIVE"):
    """Holds up whatever needs a PostgreSQL table. Yields a count of the sessions that wait for it."""
    waiting = (
        "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = %s::regclass"
        " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    )
    with psycopg.connect(database_url) as holder:
        holder.execute(f"LOCK TABLE {table} IN {mode} MODE")
        yield lambda: holder.execute(waiting, [table]).fetchone()[0]


def logged(process, message):
    """The fields of each log line with that message."""
    lines = process.log.read_text().rpartition("\n")[0].splitlines()
    return [json.loads(line) for line in lines if f'"message": "{message}' in line]
