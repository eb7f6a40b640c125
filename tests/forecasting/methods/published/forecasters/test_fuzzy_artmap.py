import numpy as np

from tests.forecasting.methods.published.grids import errors, fitted, forecast
from tests.synthetic import load_grid

PAST = 15 * 24


def test_it_forecasts_the_factors_as_a_node_method():
    grid = load_grid(days=16, noise=0.002)
    values = forecast(grid, fitted(grid, PAST, node_method="fuzzy-artmap"), PAST, 24)
    assert errors(grid, values, PAST).max() < 0.008


def test_it_follows_a_level_that_it_has_not_seen():
    grid = load_grid(days=16, nodes=1, noise=0.002)
    fit = fitted(grid, 14 * 24, "fuzzy-artmap")
    grid.load["n0"][14 * 24 :] += 10
    assert errors(grid, forecast(grid, fit, PAST, 24, "fuzzy-artmap"), PAST)[0] < 0.01


def test_the_search_passes_over_a_vigilance_that_cannot_tell_outputs_apart():
    fit = fitted(
        load_grid(days=21, nodes=1, noise=0.002), 21 * 24, "fuzzy-artmap", search=True, output_vigilance=0
    )
    assert fit.details["search"]["chosen"]["output_vigilance"] >= 0.9


def test_a_constant_load_is_repeated():
    grid = load_grid(days=5, nodes=1)
    grid.load["n0"][:] = -40
    values = forecast(grid, fitted(grid, 96, "fuzzy-artmap"), 96, 24, "fuzzy-artmap")
    np.testing.assert_allclose(values, -40)
