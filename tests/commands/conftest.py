import os

import pytest

from tests.servers import Server
from tests.weather import stand_in


@pytest.fixture(autouse=True)
def _empty_home(tmp_path, monkeypatch):
    """No setting of the developer's reaches a command, and no command reaches the default port."""
    for name in [name for name in os.environ if name.startswith("NODALCAST_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NODALCAST_URL", "no service was set up")
    monkeypatch.setenv("NODALCAST_OPEN_METEO_URL", stand_in.shared().url)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def service(sqlite_server, monkeypatch):
    monkeypatch.setenv("NODALCAST_URL", sqlite_server.url)
    return sqlite_server


@pytest.fixture(scope="session")
def locked_server(tmp_path_factory):
    """It needs a key, and has no worker, so its jobs stay queued."""
    with Server(
        tmp_path_factory.mktemp("locked"), embedded_worker=False, admin_key="the-admin-key"
    ) as server:
        server.client.headers["Authorization"] = "Bearer the-admin-key"
        yield server
