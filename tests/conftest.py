"""Tests of a database run on SQLite, and on PostgreSQL too when TEST_POSTGRESQL_URL names a server."""

import os
from contextlib import ExitStack
from functools import cache

import pytest

from app.services.backend import Backend
from app.settings import Settings
from tests.clients import Grid
from tests.servers import Server, empty_database
from tests.weather import stand_in

POSTGRESQL_URL = os.environ.get("TEST_POSTGRESQL_URL")


def empty(kind, home):
    if kind == "postgresql" and not POSTGRESQL_URL:
        pytest.skip("set TEST_POSTGRESQL_URL to a server on which the tests may create databases")
    return empty_database(home, POSTGRESQL_URL if kind == "postgresql" else None)


@pytest.fixture(scope="session", autouse=True)
def _no_real_weather_service():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NODALCAST_OPEN_METEO_URL", stand_in.shared().url)
        patch.delenv("NODALCAST_OPEN_METEO_KEY", raising=False)
        yield


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def database_kind(request):
    return request.param


@pytest.fixture
def database_url(database_kind, tmp_path):
    with empty(database_kind, tmp_path) as url:
        yield url


@pytest.fixture
def backend(database_url, tmp_path):
    opened = Backend(Settings(_env_file=None, database_url=database_url, model_dir=tmp_path / "models"))
    opened.migrate()
    yield opened
    opened.close()


@pytest.fixture(scope="session")
def server_on(tmp_path_factory):
    """Starts each kind of server once, in whatever order the tests ask for them."""
    with ExitStack() as running:

        @cache
        def started(kind):
            home = tmp_path_factory.mktemp(kind)
            url = running.enter_context(empty(kind, home))
            return running.enter_context(Server(home, database_url=url, keep_models=3))

        yield started


@pytest.fixture
def server(server_on, database_kind):
    """Shared between tests: use grids of your own, and create no keys on it."""
    return server_on(database_kind)


@pytest.fixture
def sqlite_server(server_on):
    """The same, for tests to which the database makes no difference."""
    return server_on("sqlite")


@pytest.fixture
def client(server):
    return server.client


@pytest.fixture
def grid(client):
    return Grid(client)
