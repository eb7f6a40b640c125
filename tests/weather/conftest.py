import pytest

from app.weather import open_meteo
from tests.weather.stand_in import StandIn


@pytest.fixture
def stand_in(monkeypatch):
    """One of the test's own, which it may spoil."""
    monkeypatch.setattr(open_meteo, "RETRY_SECONDS", (0, 0))
    yield (running := StandIn())
    running.close()
