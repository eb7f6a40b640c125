"""What a worker process shares with the workflows that DBOS calls by name, with ids alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from app.services.backend import Backend
from app.settings import Settings

_running: list[str] = []


@cache
def backend() -> Backend:
    shared = Backend(Settings())
    # A worker that is given up for dead must also lose the locks that it froze with.
    shared.database.stall_seconds = shared.settings.worker_timeout_seconds
    return shared


@contextmanager
def busy_with(*ids: str) -> Iterator[None]:
    _running.extend(ids)
    try:
        yield
    finally:
        for ended in ids:
            _running.remove(ended)


def running() -> set[str]:
    """The jobs and workflows that this process is really working on."""
    return set(_running)
