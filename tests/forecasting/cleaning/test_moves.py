"""Load that goes on under another name or at other nodes is counted once."""

import numpy as np
import pytest

from app.forecasting.cleaning.grid import clean_grid
from tests.forecasting.serving import forecast, trained, value, wape
from tests.synthetic import load_grid

DAY, START = 24, 30 * 24 + 10


def after(grid, step=START):
    return np.arange(len(grid.edges) - 1) >= step


def outcome(grid, total, days_on, trained_at=START):
    origin = START + int(days_on * DAY)
    result = forecast(trained(grid, trained_at, "naive-week"), grid, origin)
    return result, wape(result.total.value, total[origin : origin + DAY])


def told(result, kind):
    return [notice.nodes for notice in result.notices if notice.kind == kind]


@pytest.mark.parametrize(
    ("old_reads", "delay", "days_on"),
    [(np.nan, 0, 0.25), (np.nan, 0, 12), (0, 0, 2), (np.nan, 48, 4), (np.nan, -72, 1)],
)
def test_a_renamed_meter_is_counted_once(old_reads, delay, days_on):
    grid = load_grid(days=45)
    total = sum(grid.load.values())
    grid.load["new"] = np.where(after(grid, START + delay), grid.load["n0"], np.nan)
    grid.load["n0"][START:] = old_reads
    result, error = outcome(grid, total, days_on)
    assert error < 3
    assert told(result, "renamed") == [("n0", "new")]


def test_all_meters_may_be_renamed_at_once():
    grid = load_grid(days=35)
    total = sum(grid.load.values())
    for node in list(grid.load):
        grid.load[f"new {node}"] = np.where(after(grid), grid.load[node], np.nan)
        grid.load[node][START:] = np.nan
    result, error = outcome(grid, total, 2)
    [renamed] = [notice for notice in result.notices if notice.kind == "renamed"]
    assert error < 3
    assert [(one.node, one.fields["into"]) for one in renamed.proposals] == [
        (f"n{n}", f"new n{n}") for n in (2, 1, 0)
    ]


def test_a_whole_history_under_a_new_name_is_counted_once():
    grid = load_grid(days=35)
    total, model = sum(grid.load.values()), trained(grid, START, "naive-week")
    grid.load["new"] = grid.load["n0"].copy()
    grid.load["n0"][START:] = np.nan
    assert wape(forecast(model, grid, START + DAY).total.value, total[START + DAY :][:DAY]) < 3


def test_a_new_node_of_another_size_is_no_renaming():
    grid = load_grid(days=35)
    grid.load["new"] = np.where(after(grid), grid.load["n0"] / 3, np.nan)
    grid.load["n0"][START:] = np.nan
    assert clean_grid(grid.cut(START + 2 * DAY)).handovers == []


@pytest.mark.parametrize("reads", [np.nan, 0])
@pytest.mark.parametrize(("days_on", "trained_on"), [(0.5, 0), (3, 0), (12, 12)])
def test_a_load_that_went_to_the_neighbours_is_forecast_there(reads, days_on, trained_on):
    grid = load_grid(days=45)
    total = sum(grid.load.values())
    grid.load["n1"] += 0.4 * after(grid) * grid.load["n0"]
    grid.load["n2"] += 0.6 * after(grid) * grid.load["n0"]
    grid.load["n0"][START:] = reads
    result, error = outcome(grid, total, days_on, START + trained_on * DAY)
    [moved] = result.notices
    assert error < 3
    assert (moved.kind, moved.nodes) == ("moved", ("n0", "n1", "n2"))
    assert [event.fields["fraction"] for event in moved.proposals] == pytest.approx([0.4, 0.6], abs=0.07)


def test_a_load_that_is_spread_too_thinly_to_see_at_any_one_node_shows_in_their_sum():
    grid = load_grid(days=35, nodes=30, noise=0.03)
    total = sum(grid.load.values())
    for node in grid.load:
        grid.load[node] *= 1 + 0.05 * after(grid)
    grid.load["large"] = np.where(after(grid), np.nan, 0.05 * total)
    result, error = outcome(grid, 1.05 * total, 2)
    assert error < 2
    assert told(result, "moved") == [("large",)]


def test_a_node_that_is_split_in_two_new_ones_is_counted_once():
    grid = load_grid(days=35)
    total = sum(grid.load.values())
    grid.load |= {name: np.where(after(grid), grid.load["n2"] / 2, np.nan) for name in ("a", "b")}
    grid.load["n2"][START:] = np.nan
    assert outcome(grid, total, 2)[1] < 3


def test_a_heat_wave_does_not_take_over_a_silent_nodes_load():
    grid = load_grid(days=35)
    for load in grid.load.values():
        load *= np.interp(np.arange(35 * DAY), [START - 6, START + 18], [1, 1.2])
    grid.load["n0"][START:] = np.nan
    assert clean_grid(grid.cut(START + 2 * DAY)).handovers == []


def test_a_load_that_came_back_to_its_silent_node_is_forecast_there():
    grid = load_grid(days=37)
    total = sum(grid.load.values())
    grid.load["n1"][START : START + 2 * DAY] += grid.load["n0"][START : START + 2 * DAY]
    grid.load["n0"][START:] = np.nan
    assert outcome(grid, total, 4)[1] < 4


def test_a_partial_transfer_keeps_the_total_though_each_gain_is_too_small_for_a_level_shift():
    grid = load_grid(days=35, nodes=5, noise=0.01)
    total, moved = sum(grid.load.values()), 0.4 * after(grid) * grid.load["n1"]
    grid.load["n1"] -= moved
    grid.load["n3"] += moved / 2
    grid.load["n4"] += moved / 2
    result, error = outcome(grid, total, 2)
    assert error < 1.5
    assert told(result, "transfer") == [("n1", "n3", "n4")]


def test_a_training_remembers_where_a_load_went():
    grid = load_grid(days=75)
    grid.load["n1"] += after(grid) * grid.load["n0"]
    grid.load["n0"][START:] = np.nan
    result = forecast(trained(grid, 70 * DAY, "naive-week"), grid, 74 * DAY)
    assert [(notice.kind, notice.severity.name) for notice in result.notices] == [("moved", "INFO")]
    assert not value(result, "n0").any()


@pytest.mark.parametrize("taker", ["n1", "new"])
def test_a_metered_total_keeps_its_remainder(taker):
    grid = load_grid(days=33)
    grid.total = sum(grid.load.values()) + 50
    grid.load[taker] = grid.load.get(taker, np.where(after(grid), 0, np.nan)) + after(grid) * grid.load["n0"]
    grid.load["n0"][START:] = np.nan
    np.testing.assert_allclose(clean_grid(grid.cut(33 * DAY)).values[-1], 50, rtol=0.01)
