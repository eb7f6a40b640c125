from functools import cache

import numpy as np
import pytest

from app.forecasting.cleaning import meters
from app.forecasting.cleaning.grid import clean_grid
from tests.forecasting.serving import forecast, told, trained, value, wape
from tests.synthetic import load_grid

DAY = 24
ORIGIN = 30 * DAY
TOMORROW = slice(ORIGIN, ORIGIN + DAY)


def metered():
    """The total holds n0, n1 and a third node that has no meter."""
    grid = load_grid(days=31)
    grid.total = sum(grid.load.values())
    return grid, grid.load.pop("n2")


@cache
def earlier_model():
    return trained(metered()[0], 21 * DAY)


@pytest.fixture(params=["in training", "after training"])
def serve(request):
    def serve(grid):
        return forecast(
            trained(grid, ORIGIN) if request.param == "in training" else earlier_model(), grid, ORIGIN
        )

    return serve


def test_what_the_nodes_leave_is_forecast_as_the_remainder(serve):
    grid, unmetered = metered()
    result = serve(grid)
    assert (result.nodes, result.warnings) == (("n0", "n1", "remainder"), [])
    assert wape(value(result, "remainder"), unmetered[TOMORROW]) < 5
    assert wape(result.total.value, grid.total[TOMORROW]) < 4


@pytest.mark.parametrize(
    ("series", "first", "end", "values", "word"),
    [
        ("total", 50, 0, np.nan, "late"),
        ("total", 50, 5, np.nan, "Gaps"),
        ("total", 1, 0, 1e9, "Spikes"),
        ("total", 30, 0, 512.5, "stuck"),
        ("total", 72, 0, 0, "estimated"),
        ("n1", 50, 0, np.nan, "late"),
        ("n1", 1, 0, 1e9, "Spikes"),
        ("n1", 20, 3, 0, "outage"),
    ],
)
def test_a_fault_of_the_total_or_a_node_does_not_reach_the_remainder(serve, series, first, end, values, word):
    grid, unmetered = metered()
    truth = grid.total[TOMORROW].copy()
    (grid.total if series == "total" else grid.load[series])[ORIGIN - first : ORIGIN - end] = values
    result = serve(grid)
    assert wape(value(result, "remainder"), unmetered[TOMORROW]) < 5
    assert wape(result.total.value, truth) < 4
    assert told(result, "remainder" if series == "total" else series, word)


@pytest.mark.parametrize("load_is_gone", [False, True])
def test_the_total_shows_whether_a_dead_meter_still_has_load(serve, load_is_gone):
    grid, _ = metered()
    dead = slice(ORIGIN - 3 * DAY, None)
    grid.total[dead] -= load_is_gone * grid.load["n1"][dead]
    grid.load["n1"][dead] = 0
    assert wape(serve(grid).total.value, grid.total[TOMORROW]) < 5


@pytest.mark.parametrize("load_is_new", [False, True])
def test_a_new_node_is_counted_once(serve, load_is_new):
    grid, unmetered = metered()
    grid.load["new"] = np.where(np.arange(31 * DAY) >= ORIGIN - 2 * DAY, unmetered / 3, np.nan)
    grid.total += load_is_new * np.nan_to_num(grid.load["new"])
    assert wape(serve(grid).total.value, grid.total[TOMORROW]) < 4


def test_a_total_alone_is_all_remainder():
    grid, _ = metered()
    grid.load.clear()
    result = forecast(trained(grid, ORIGIN), grid, ORIGIN)
    assert (result.nodes, result.warnings) == (("remainder",), [])
    assert wape(result.total.value, grid.total[TOMORROW]) < 4


def test_a_total_that_is_the_rounded_sum_of_the_nodes_leaves_nothing():
    grid, _ = metered()
    grid.total = np.round(sum(grid.load.values()), 1)
    result = forecast(trained(grid, ORIGIN), grid, ORIGIN)
    assert not value(result, "remainder").any()
    assert (result.warnings, result.fallbacks) == ([], {})


def test_a_total_that_is_first_sent_after_training_is_used():
    grid, unmetered = metered()
    grid.total[: 25 * DAY] = np.nan
    result = forecast(trained(grid, 21 * DAY), grid, ORIGIN)
    assert wape(value(result, "remainder"), unmetered[TOMORROW]) < 6
    assert "not trained on it" in result.fallbacks["remainder"]


def test_a_meter_over_too_many_readings_for_one_block_mends_them_alike(monkeypatch):
    grid, _ = metered()
    grid.load["n0"][100:130] = grid.load["n1"][120:400:3] = np.nan
    snapshot = grid.cut(ORIGIN)
    at_once = clean_grid(snapshot)
    monkeypatch.setattr(meters, "_CELLS", 50)
    in_blocks = clean_grid(snapshot)
    assert at_once.inferred
    np.testing.assert_equal(in_blocks.inferred, at_once.inferred)
    np.testing.assert_allclose(in_blocks.values, at_once.values)
