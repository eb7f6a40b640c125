from datetime import date

import numpy as np
import pytest

from app.forecasting.contract import Options, Runner
from app.forecasting.methods import method_named
from tests.synthetic import load_grid


def predicted(name, grid, origin, steps):
    method, inputs = method_named(name), grid.inputs(origin)
    return method.predict(method.fit(inputs, Options(), Runner()).state, inputs, np.array([origin]), steps)[
        0, 0
    ]


@pytest.mark.parametrize(("name", "period"), [("naive-day", 24), ("naive-week", 168), ("naive-last", 1)])
def test_a_baseline_repeats_its_last_period(name, period):
    grid = load_grid(days=20)
    expected = np.resize(grid.load["n0"][250 - period : 250], 200)
    np.testing.assert_array_equal(predicted(name, grid, 250, 200), expected)


def test_with_under_a_week_of_history_the_last_day_is_repeated():
    grid = load_grid(days=6)
    np.testing.assert_array_equal(predicted("naive-week", grid, 100, 24), grid.load["n0"][76:100])


@pytest.mark.parametrize("start", [date(2024, 3, 21), date(2024, 10, 17)])
@pytest.mark.parametrize("name", ["naive-day", "naive-week"])
def test_a_baseline_keeps_to_the_wall_clock_when_it_changes(name, start):
    grid = load_grid(days=14, timezone="Europe/London", start=start)
    grid.load["n0"] = grid.calendar.clock.local(grid.edges[:-1]) // 3600 % 24.0
    np.testing.assert_array_equal(predicted(name, grid, 230, 60), grid.load["n0"][230:290])
