import time
from datetime import UTC, date, datetime

import numpy as np
import pytest

from app.forecasting.inputs import issue_times
from app.forecasting.inputs.dataset import Driver
from app.services import forecasts, grids
from app.services.forecasts import Question
from app.timeseries.arrays import DAY, HOUR
from app.timeseries.readings import Readings
from tests.services.stored import store, train
from tests.synthetic import load_grid

DAYS = 30


@pytest.fixture
def made(backend):
    """A trained grid whose readings and temperatures end a day before the made-up truth does."""
    made = load_grid(DAYS + 1, nodes=1, weather=True)
    grids.put(backend, "g", {"timezone": "UTC", "resolution": "PT1H"})
    store(backend, "g", "node", "n0", made.readings(made.load["n0"])[:-24])
    store(backend, "g", "driver", "temperature", made.readings(made.drivers["temperature"])[:-24])
    train(backend, "g")
    return made


def issue_heat(backend, made, issued_at, hours=slice(-24, None)):
    heat = made.readings(made.drivers["temperature"] + 8)[hours]
    store(backend, "g", "driver", "temperature", heat, issued_at)


def ask(backend, **question):
    answer = forecasts.forecast(backend, grids.get(backend, "g"), Question(**question))
    return answer.basis.known_at, answer.forecast.values.mean()


def test_weather_issued_after_the_readings_end_serves_only_the_default_origin(backend, made):
    origin, now = int(made.edges[-25]), int(time.time())
    _, without = ask(backend)
    issue_heat(backend, made, now)
    known_at, with_heat = ask(backend)
    assert known_at == now
    assert with_heat > 1.05 * without
    assert ask(backend, origin=datetime.fromtimestamp(origin, UTC)) == (origin, without)


def test_rolling_issue_counts_up_to_its_newest_value(backend, made):
    issue_heat(backend, made, issue_times.rolling(HOUR))
    assert ask(backend)[0] == made.edges[-1] - HOUR


def test_cached_forecast_gives_way_when_an_issue_dated_ahead_falls_due(backend, made, monkeypatch):
    due = int(time.time()) + 600
    issue_heat(backend, made, due)
    assert ask(backend)[0] == made.edges[-25]
    monkeypatch.setattr(time, "time", lambda: due)
    assert ask(backend)[0] == due


def test_day_that_the_readings_cover_is_replayed_from_what_was_known_then(backend, made):
    train(backend, "g", until=int(made.edges[-49]))
    before = ask(backend, day=date(2024, 4, DAYS))
    issue_heat(backend, made, int(time.time()), slice(-48, None))
    assert ask(backend, day=date(2024, 4, DAYS)) == before


def test_each_value_of_a_rolling_issue_becomes_known_at_its_own_time():
    edges = np.arange(73) * HOUR

    def constant(value):
        return Readings(edges[:-1], np.diff(edges), np.full(72, value))

    driver = Driver(
        True, [(issue_times.rolling(0), constant(1.0)), (issue_times.rolling(DAY), constant(2.0))]
    )
    expected = np.repeat([1, 2, np.nan], [10, 24, 38])
    np.testing.assert_array_equal(driver.as_known_at(10 * HOUR, edges, 10 * HOUR), expected)
