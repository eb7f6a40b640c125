from functools import cache

import numpy as np
import pytest

from app.forecasting.backtests import backtest
from app.forecasting.backtests.plan import Plan
from app.forecasting.contract import Runner
from tests.forecasting.serving import band, forecast, trained
from tests.synthetic import load_grid

DAY = 24
DAYS = 100
ORIGIN = 80 * DAY
TOGETHER, APART = [f"n{node}" for node in range(0, 16, 2)], [f"n{node}" for node in range(1, 16, 2)]
PARENTS = (
    dict.fromkeys(TOGETHER, "together") | dict.fromkeys(APART, "apart") | {"together": "all", "apart": "all"}
)


def regions():
    """In one region the nodes err alike, and in the other each in its own way."""
    grid, random = load_grid(DAYS, nodes=16, noise=0), np.random.default_rng(2)
    common = random.normal(1, 0.04, DAYS * DAY)
    for node, load in grid.load.items():
        load *= common if node in TOGETHER else random.normal(1, 0.04, DAYS * DAY)
    return grid


@cache
def model_from_before_the_hierarchy():
    return trained(regions(), ORIGIN)


@cache
def forecasts():
    grid = regions()
    grid.parents = PARENTS
    return [forecast(model_from_before_the_hierarchy(), grid, ORIGIN + day * DAY) for day in range(20)]


@pytest.mark.parametrize(("group", "members"), [("together", TOGETHER), ("apart", APART)])
def test_each_group_has_a_calibrated_band_of_its_own_without_a_new_training(group, members):
    load = regions().load
    truth = sum(load[node][ORIGIN:] for node in members)
    low, _, high = np.hstack([result.groups[group].quantiles for result in forecasts()])
    assert 0.73 < ((low <= truth) & (truth <= high)).mean() < 0.89


def test_every_level_adds_up_and_a_group_of_all_is_the_total():
    result = forecasts()[0]
    rows = [result.nodes.index(node) for node in APART]
    np.testing.assert_allclose(result.groups["apart"].value, result.values[rows].sum(axis=0))
    np.testing.assert_allclose(result.groups["apart"].share + result.groups["together"].share, 1)
    np.testing.assert_allclose(result.groups["all"].quantiles, result.total.quantiles)


def test_a_group_of_one_node_is_that_node_and_one_with_no_readings_is_left_out():
    grid = regions()
    grid.parents = {"n3": "lone", "not yet": "empty"}
    result = forecast(model_from_before_the_hierarchy(), grid, ORIGIN)
    assert list(result.groups) == ["lone"]
    np.testing.assert_array_equal(result.groups["lone"].quantiles, band(result, "n3"))


def test_a_backtest_scores_a_group_against_its_meter_or_else_like_with_like():
    grid = load_grid(28, nodes=5)
    grid.meters = {"sub": grid.load["n0"] + grid.load["n1"] + grid.load.pop("n2")}
    grid.parents = {"n0": "sub", "n1": "sub", "sub": "north", "n3": "north"}
    grid.load["n3"][-DAY:] = np.nan
    [outcome, *_] = backtest.run(grid.dataset(), Plan(methods=["naive-week"]), Runner()).methods
    assert set(outcome.nodes) == {"n0", "n1", "n3", "n4", "sub/remainder"}
    for scores in (*outcome.groups.values(), outcome.nodes["sub/remainder"], outcome.total):
        assert (scores.count, scores.wape < 4) == (7 * DAY, True)
    assert list(outcome.groups) == ["north", "sub"]
    assert 65 < outcome.groups["sub"].coverage < 95
