"""The live error of the total, on a grid whose meters do not all report."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.clients import DAY, START, Grid, daily_load, ok

END = START + 14 * DAY
LEVELS = {"large": 6000, "middle": 3000, "small": 100}


@pytest.fixture
def grid(sqlite_server):
    grid = Grid(sqlite_server.client)
    grid.upload({name: daily_load(14, level) for name, level in LEVELS.items()})
    grid.train(method="naive-day")
    ok(grid.request("POST", "/issued-forecasts"))
    return grid


def as_issued(grid, *names, times=1.0):
    nodes = grid.get("/issued-forecasts/latest")["nodes"]
    return {name: times * np.array(nodes[name]["value"]) for name in names}


def test_missing_node_is_left_out_of_both_sides_of_the_total(screen, grid):
    grid.upload(as_issued(grid, "large", "middle", times=1.25), END)
    screen.open("accuracy", grid)
    expect(screen.figure("Error of the total")).to_contain_text("20.00%MAPE over 24 intervals")
    screen.says("In 24 intervals some nodes have no reading")
    expect(screen.page.locator(".notice").get_by_role("link")).to_have_count(2)


@pytest.mark.parametrize(
    ("reporting", "count", "coverage"),
    [(["large", "middle"], 24, 100), (["large", "small"], 24, None), (["middle", "small"], 0, None)],
)
def test_total_needs_half_of_the_load_and_its_band_nearly_all(grid, reporting, count, coverage):
    grid.upload(as_issued(grid, *reporting), END)
    live = grid.get("/accuracy")
    assert (live["partial_intervals"], live["total"]["count"]) == (count, count)
    assert live["total"]["coverage"] == coverage


def test_overflow_counts_against_its_node_but_not_the_total(grid):
    read = as_issued(grid, *LEVELS)
    read["small"][5] = 4e9
    grid.upload(read, END)
    live = grid.get("/accuracy")
    assert (live["partial_intervals"], live["total"]["count"]) == (1, 24)
    assert (live["total"]["wape"], live["nodes"]["small"]["wape"]) == pytest.approx((0, 100), abs=0.01)


def test_readings_that_are_all_in_the_wrong_unit_are_not_excused(grid):
    grid.upload(as_issued(grid, *LEVELS, times=1000), END)
    live = grid.get("/accuracy")
    assert (live["partial_intervals"], live["total"]["drifting"]) == (0, True)
    assert live["total"]["wape"] == pytest.approx(99.9)
