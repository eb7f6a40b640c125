import json

import numpy as np
import pytest

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.reports.clusters import cluster
from tests.synthetic import load_grid, price_grid, solar_output

PEAKS = {"home": 19, "shop": 12, "pump": 2}


def town(days=14, **options):
    """Three nodes of each kind, whose sizes differ far more than their shapes."""
    grid, random = load_grid(days=days, **options), np.random.default_rng(0)
    hour = grid.calendar.clock.local(grid.edges[:-1]) // 3600 % 24
    grid.load = {
        f"{kind} {size}": size
        * (1 + 0.5 * np.cos((hour - peak) * np.pi / 12))
        * random.normal(1, 0.01, len(hour))
        for scale, (kind, peak) in zip((3, 2, 1), PEAKS.items(), strict=True)
        for size in (scale, 10 * scale, 100 * scale)
    }
    return grid


def clustered(grid, count=None):
    result = cluster(grid.cut(len(grid.edges) - 1), count)
    json.dumps(result.model_dump(), allow_nan=False)
    return result


def kinds(result):
    return [{node.split()[0] for node in each.nodes} for each in result.clusters]


@pytest.mark.parametrize("step", [900, 3600])
def test_nodes_are_grouped_by_shape_and_not_by_size(step):
    result = clustered(town(step=step, timezone="America/Sao_Paulo"))
    assert kinds(result) == [{"home"}, {"shop"}, {"pump"}]
    assert [each.working_day.peak for each in result.clusters] == ["19:00", "12:00", "02:00"]
    assert [each.load_share for each in result.clusters] == pytest.approx([3 / 6, 2 / 6, 1 / 6], abs=0.01)
    assert max(result.clusters[0].day_off.load) == pytest.approx(1.5, abs=0.03)
    assert result.silhouette > 0.8


def test_nodes_that_differ_only_on_days_off_are_told_apart():
    grid = load_grid(days=28, nodes=1)
    weekend = np.arange(28 * 24) // 24 % 7 >= 5
    grid.load = {
        f"{kind} {size}": size * grid.load["n0"] * np.where(weekend, on_weekends, 1)
        for kind, on_weekends in (("home", 1.1), ("office", 0.6))
        for size in (1, 2)
    }
    assert kinds(clustered(grid)) == [{"home"}, {"office"}]


def test_the_count_can_be_set_up_to_the_number_of_patterns():
    assert [len(clustered(town(), count).clusters) for count in (2, 9)] == [2, 9]
    with pytest.raises(InvalidInput, match="only 9 different patterns"):
        clustered(town(), 10)


def test_exports_that_take_the_total_through_zero_make_a_cluster_of_their_own():
    grid = town()
    grid.load |= {f"solar {peak}": -solar_output(grid, peak) for peak in (900, 1500)}
    assert sorted(map(sorted, kinds(clustered(grid, 4)))) == [["home"], ["pump"], ["shop"], ["solar"]]


def test_a_spike_or_a_gap_moves_no_node():
    grid = town()
    grid.load["home 3"][100], grid.load["shop 2"][50:120] = 1e6, np.nan
    assert kinds(clustered(grid)) == [{"home"}, {"shop"}, {"pump"}]


def test_idle_new_and_retired_nodes_are_named_and_left_out():
    grid = town()
    grid.load["idle"] = np.zeros(14 * 24)
    grid.load["new"] = np.where(np.arange(14 * 24) < 13 * 24, np.nan, grid.load["home 3"])
    grid.retired["pump 1"] = int(grid.edges[-30])
    assert clustered(grid).unclustered == ["idle", "new", "pump 1"]


def test_nodes_of_one_shape_are_one_cluster():
    grid = load_grid(days=14, nodes=1)
    grid.load["twice"] = 2 * grid.load["n0"]
    result = clustered(grid)
    assert (len(result.clusters), result.silhouette) == (1, None)


def test_working_days_alone_and_prices_are_refused():
    with pytest.raises(TooLittleHistory, match="at least a week"):
        clustered(town(days=4))
    with pytest.raises(InvalidInput, match="load grid"):
        clustered(price_grid())
