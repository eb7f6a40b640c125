from functools import cache

import numpy as np
import pytest

from app.forecasting import engine
from app.forecasting.contract import Runner
from tests.forecasting.serving import forecast, trained, value, wape
from tests.synthetic import load_grid

DAY = 24
ORIGIN = 42 * DAY
TOMORROW = slice(ORIGIN, ORIGIN + DAY)


def network(change=lambda load: None, *, unmetered=1):
    """The total holds `sub`, n3 and the unmetered n4. `sub` holds n1, n2 and the unmetered n0."""
    grid = load_grid(43, nodes=5)
    grid.load["n0"] *= unmetered
    change(grid.load)
    truth = {name: load[TOMORROW].copy() for name, load in grid.load.items()}
    grid.total = sum(grid.load.values())
    grid.meters = {"sub": grid.load.pop("n0") + grid.load["n1"] + grid.load["n2"]}
    grid.parents = {"n1": "sub", "n2": "sub", "sub": "north", "n3": "north"}
    del grid.load["n4"]
    return grid, truth


@cache
def model(unmetered=1):
    return trained(network(unmetered=unmetered)[0], ORIGIN - 7 * DAY)


def test_each_meter_leaves_a_remainder_and_no_load_counts_twice():
    grid, truth = network()
    result = forecast(model(), grid, ORIGIN)
    assert (result.nodes, result.warnings) == (("n1", "n2", "n3", "sub/remainder", "remainder"), [])
    assert wape(value(result, "sub/remainder"), truth["n0"]) < 4
    assert wape(value(result, "remainder"), truth["n4"]) < 4
    assert wape(result.groups["north"].value, sum(truth.values()) - truth["n4"]) < 3


def test_a_training_reports_each_groups_error():
    validation = engine.train(network()[0].cut(ORIGIN), "naive-week", {}, Runner()).validation
    assert 0 < validation["groups"]["north"] < validation["groups"]["sub"] < validation["nodes"]["n1"]


@pytest.mark.parametrize("unmetered", [0, 1])
@pytest.mark.parametrize("reading", [np.nan, 222.5], ids=["silent", "stuck"])
def test_the_meter_shows_what_an_unread_member_has_done_since(reading, unmetered):
    def grow(load):
        load["n1"][ORIGIN - 5 * DAY :] *= np.minimum(np.linspace(1, 1.5, 6 * DAY), 1.25)

    grid, truth = network(grow, unmetered=unmetered)
    with_its_own_readings = wape(value(forecast(model(unmetered), grid, ORIGIN), "n1"), truth["n1"])
    grid.load["n1"][ORIGIN - 6 * DAY :] = reading
    result = forecast(model(unmetered), grid, ORIGIN)
    assert wape(value(result, "n1"), truth["n1"]) < min(with_its_own_readings + 2, 12)
    assert np.abs(value(result, "sub/remainder") - truth["n0"]).mean() < 5
    assert wape(value(result, "remainder"), truth["n4"]) < 4
    assert "n1" in result.fallbacks


def test_a_member_that_is_silent_because_it_is_off_is_not_taken_for_a_new_level():
    grid, truth = network()
    off = slice(ORIGIN - 8, ORIGIN - 2)
    for meter in (grid.total, grid.meters["sub"]):
        meter[off] -= grid.load["n1"][off]
    grid.load["n1"][off] = np.nan
    result = forecast(model(), grid, ORIGIN)
    assert wape(value(result, "n1"), truth["n1"]) < 4
    assert wape(result.total.value, sum(truth.values())) < 3


@pytest.mark.parametrize("unmetered", [0, 1])
def test_the_load_of_a_member_that_is_long_silent_stays_in_its_group(unmetered):
    grid, truth = network(unmetered=unmetered)
    grid.load["n1"][ORIGIN - 12 * DAY :] = np.nan
    result = forecast(model(unmetered), grid, ORIGIN)
    assert wape(result.groups["sub"].value, truth["n0"] + truth["n1"] + truth["n2"]) < 5


@pytest.mark.parametrize(("hours", "reading"), [(50, np.nan), (1, 1e9), (30, 512.5), (72, 0)])
def test_a_fault_of_a_groups_meter_reaches_no_node(hours, reading):
    grid, truth = network()
    grid.meters["sub"][ORIGIN - hours :] = reading
    result = forecast(model(), grid, ORIGIN)
    for node, true_name in (("n1", "n1"), ("sub/remainder", "n0"), ("remainder", "n4")):
        assert wape(value(result, node), truth[true_name]) < 5


def test_a_meter_that_its_members_cover_leaves_nothing_and_no_warning():
    result = forecast(model(0), network(unmetered=0)[0], ORIGIN)
    assert not value(result, "sub/remainder").any()
    assert (result.warnings, result.fallbacks) == ([], {})


@pytest.mark.parametrize("change", ["a member leaves", "the meter is deleted", "the meter retires"])
def test_a_remainder_that_means_something_else_than_at_training_is_forecast_from_its_profile(change):
    grid, truth = network()
    if change == "a member leaves":
        grid.parents["n2"] = "north"
    elif change == "the meter is deleted":
        grid.meters = {}
    else:
        grid.retired["sub"] = int(grid.edges[ORIGIN - DAY])
    result = forecast(model(), grid, ORIGIN)
    assert "Train again" in result.fallbacks["remainder"]
    assert ("sub/remainder" in result.nodes) == (change == "a member leaves")
    assert wape(result.total.value, sum(truth.values())) < 4


def test_a_node_that_becomes_a_groups_meter_after_a_training_is_counted_once():
    grid, truth = network()
    grid.total, flat = None, grid.copy()
    flat.load["sub"], flat.meters, flat.parents, flat.total = grid.meters["sub"], {}, {}, None
    result = forecast(trained(flat, ORIGIN), grid, ORIGIN)
    assert result.nodes == ("n1", "n2", "n3", "sub/remainder")
    assert wape(result.total.value, sum(truth.values()) - truth["n4"]) < 3
