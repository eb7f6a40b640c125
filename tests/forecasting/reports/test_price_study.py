import numpy as np
import pytest

from app.errors import InvalidInput
from app.forecasting.reports.price_study import study_prices
from tests.synthetic import load_grid, price_grid


def test_load_levels_are_compared_within_their_submarket_in_the_weeks_that_price_them_all():
    grid = price_grid(40)
    price = grid.load["p0"]
    grid.load = {"south/light": price - 3, "south/heavy": price + 3, "north": 2 * price}
    grid.load["south/light"][:20] = np.nan
    north, south = study_prices(grid.cut(40)).submarkets
    assert [(each.load_level, each.steps) for each in south.load_levels] == [("heavy", 40), ("light", 20)]
    assert [each.premium for each in south.load_levels] == pytest.approx([3, -3], abs=1e-3)
    assert (north.name, north.load_levels[0].load_level) == ("north", None)
    assert north.load_levels[0].mean == pytest.approx(2 * price.mean())


def test_each_price_is_correlated_with_each_driver_that_varies():
    grid = price_grid(40, nodes=1)
    grid.drivers = {"inflow": 500 - grid.load["p0"], "flat": np.ones(40)}
    grid.drivers["inflow"][5:9] = np.nan
    [price] = study_prices(grid.cut(40)).submarkets[0].load_levels
    assert price.correlations == {"inflow": pytest.approx(-1), "flat": None}


def test_a_load_grid_is_refused():
    with pytest.raises(InvalidInput, match="price grid"):
        study_prices(load_grid(days=2).cut(48))
