"""What a worker process shares with the workflows that DBOS calls by name, with ids alone."""

from functools import cache

from app.services.backend import Backend
from app.settings import Settings


@cache
def backend() -> Backend:
    return Backend(Settings())
