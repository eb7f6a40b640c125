"""Spells that look like faults, and are what the node does."""

import numpy as np
import pytest

from app.forecasting.cleaning.grid import clean_grid
from tests.forecasting.serving import wape
from tests.synthetic import load_grid

DAY = 24


@pytest.mark.parametrize("left_on", [0, 0.4, 6])
@pytest.mark.parametrize("days", [[15, 16], [9, 10, 22, 23, 33, 34], [34]])
def test_spells_that_a_flag_announces_are_kept(left_on, days):
    grid = load_grid(days=35)
    flag = np.isin(np.arange(35 * DAY) // DAY, days)
    grid.drivers["shutdown"] = flag.astype(float)
    grid.load["n0"][flag] *= left_on
    grid.load["n1"][days[0] * DAY + 5] = 0
    result = clean_grid(grid.cut(35 * DAY))
    np.testing.assert_array_equal(result.values[0], grid.load["n0"])
    assert np.argwhere(~result.observed).tolist() == [[1, days[0] * DAY + 5]]


@pytest.mark.parametrize("times", [1.5, 3, 4.2, 4.6, 5, 5.5, 6, 20])
def test_a_weekly_burst_is_kept_from_its_first_week_to_its_last_hour(times):
    grid = load_grid(days=35)
    hour = np.arange(35 * DAY) % (7 * DAY)
    grid.load["n0"][(hour >= 10) & (hour < 13)] *= times
    assert clean_grid(grid.cut(28 * DAY + 13)).observed.all()


@pytest.mark.parametrize(("weeks", "base"), [(2, 30), (2, 50), (6, 30)])
def test_a_site_that_is_back_from_standing_empty_has_ordinary_days_in_its_history(weeks, base):
    grid = load_grid(days=80)
    truth, away = grid.load["n0"].copy(), slice((78 - 7 * weeks) * DAY, 78 * DAY)
    grid.load["n0"][away] = np.random.default_rng(0).normal(base, 0.6, 7 * weeks * DAY)
    values = clean_grid(grid.cut(79 * DAY, past=35 * DAY)).values[0]
    assert wape(values, truth[44 * DAY : 79 * DAY]) < 7
