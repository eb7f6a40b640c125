import numpy as np
import pytest

from app.forecasting.reports.explanation import explain
from tests.forecasting.serving import forecast, trained
from tests.synthetic import load_grid, price_grid

DAY = 24
ORIGIN = 58 * DAY


def test_the_parts_add_up_and_a_hot_day_is_put_down_to_the_weather():
    grid = load_grid(days=60, nodes=2, weather=True)
    temperature = grid.drivers["temperature"]
    temperature[ORIGIN:] = np.tile(temperature[ORIGIN - 7 * DAY : ORIGIN].reshape(7, DAY).mean(axis=0), 2) + 5
    state = trained(grid, ORIGIN)
    parts = explain(state, grid.cut(ORIGIN, 2 * DAY, 35 * DAY), skip=DAY)
    values = forecast(state, grid, ORIGIN, 2 * DAY, skip=DAY).values
    np.testing.assert_allclose(parts.recent_level + parts.calendar + parts.weather, values, rtol=1e-3)
    assert parts.recent_level[0] == pytest.approx(grid.load["n0"][ORIGIN - 7 * DAY : ORIGIN].mean())
    assert parts.weather[0].mean() == pytest.approx(100 * 0.03 * 5, rel=0.35)
    assert parts.calendar[0, 2] < 0 < parts.calendar[0, 14]


@pytest.mark.parametrize("method", ["naive-day", None])
def test_a_forecast_that_ignores_drivers_has_no_weather_and_a_retired_node_no_parts(method):
    grid = load_grid(days=12, weather=True)
    grid.retired["n0"] = 0
    parts = explain(method and trained(grid, 10 * DAY, method), grid.cut(10 * DAY, DAY))
    assert not parts.weather.any()
    assert not parts.recent_level[0].any()
    assert not parts.calendar[0].any()


def test_the_recent_level_of_a_price_is_its_last_value():
    grid = price_grid()
    parts = explain(trained(grid, 150, "naive-last"), grid.cut(150, 2))
    assert (parts.recent_level[0] == grid.load["p0"][149]).all()
    assert not parts.calendar.any()
