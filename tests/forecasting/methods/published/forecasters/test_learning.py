"""Bounds that a method would miss if it had learned the hours of the day but not the days of the week."""

from typing import get_args

import numpy as np
import pytest

from app.forecasting.methods import MODULES, method_named
from app.forecasting.methods.published.forecasters import FORECASTERS
from app.forecasting.methods.published.scheme_options import NodeMethod
from tests.forecasting.methods.published.grids import fitted
from tests.synthetic import load_grid

PAST = 14 * 24
ORIGINS = PAST + 24 * np.arange(7)
# Of the error of the mean day. The SARIMAs, whose search is slow, have theirs in test_hybrid_and_rivals.py.
BOUNDS = {
    "mlp-rbf": 0.25,
    "mlp": 0.6,
    "mlp-stochastic": 0.65,
    "grnn": 0.15,
    "grnn-modified": 0.15,
    "mlp-lm": 0.15,
    "anfis": 0.18,
    "fuzzy-artmap": 0.18,
}


@pytest.mark.parametrize(("name", "bound"), BOUNDS.items())
def test_a_week_is_forecast_far_better_than_by_the_mean_day(name, bound):
    grid = load_grid(days=21, nodes=1, noise=0.005)
    past, week = np.split(grid.load["n0"].reshape(21, 24), [14])
    forecasts = method_named(name).predict(fitted(grid, PAST, name).state, grid.inputs(), ORIGINS, 24)[:, 0]
    assert np.abs(forecasts - week).mean() < bound * np.abs(past.mean(axis=0) - week).mean()


def test_every_forecaster_is_a_method_and_a_node_method_and_has_a_bound():
    assert set(FORECASTERS) == set(MODULES) & set(get_args(NodeMethod)) == {*BOUNDS, "sarima", "sarima-mlp"}
