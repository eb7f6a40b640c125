from datetime import date

import numpy as np
import pytest

from app.timeseries.calendar import Calendar
from tests.forecasting.methods.published.grids import errors, fitted, forecast
from tests.synthetic import load_grid


def test_a_day_is_stored_as_its_thirteen_inputs_and_its_half_hourly_curve():
    grid = load_grid(days=7, nodes=1, step=300, timezone="Europe/London", start=date(2024, 4, 1))
    grid.calendar = Calendar(grid.calendar.clock, special_days=(date(2024, 4, 2),))
    grid.load["n0"] = np.repeat([10.0, 30, 50, 100, *[20] * 10], 144)
    state = fitted(grid, 7 * 288).state.total
    april, tuesday, summer_time_and_holiday = [2 / 6], [0, 1, 0, 0, 0, 0, 0], [1, 1]
    assert state["inputs"][0] == pytest.approx([*april, *tuesday, *summer_time_and_holiday, 0.2, 0.3, 0.1])
    assert state["curves"][0] == pytest.approx([0.5] * 24 + [1] * 24)


def test_day_that_is_not_over_is_not_stored():
    assert fitted(load_grid(days=9, nodes=1), 8 * 24 + 23).details["global"]["stored_days"] == 7


def test_searched_spread_is_narrow_where_weekdays_differ_and_wide_where_all_is_noise():
    regular, noise = load_grid(days=29, nodes=1, noise=0), load_grid(days=29, nodes=1)
    noise.load["n0"] = np.random.default_rng(0).normal(100, 10, 29 * 24)
    narrow, wide = (fitted(grid, 29 * 24).details["global"]["spread"] for grid in (regular, noise))
    assert narrow < 0.3 < 0.8 < wide


def test_modified_form_ignores_all_but_the_nearest_days():
    grid, saturday = load_grid(days=27, nodes=1, noise=0), 26 * 24

    def error(name, **options):
        fit = fitted(grid, saturday, name, spread=50, **options)
        return errors(grid, forecast(grid, fit, saturday, 24, name), saturday)[0]

    assert error("grnn-modified", nearest=3) < 1e-9
    assert error("grnn") > 0.05
