from datetime import date

import numpy as np
import pytest

from app.forecasting.arrays import HOUR
from app.forecasting.methods.published.multinodal.resolution import Coarsening, smooth_steps
from tests.forecasting.methods.published.grids import errors, fitted, forecast
from tests.synthetic import load_grid


def test_refined_curve_keeps_each_mean_and_follows_the_curve_behind_the_means():
    curve = np.sin(np.arange(288) * 2 * np.pi / 288)
    means = curve.reshape(24, 12).mean(axis=1)
    refined = smooth_steps(means, 12)
    assert refined.reshape(24, 12).mean(axis=1) == pytest.approx(means)
    assert refined[36:-36] == pytest.approx(curve[36:-36], abs=0.01)


def test_refined_curve_does_not_go_below_zero_beside_a_sharp_peak():
    means = np.array([0, 0.1, 9, 0.1, 0, 0])
    refined = smooth_steps(means, 4)
    assert refined.min() > -1e-12
    assert refined.reshape(6, 4).mean(axis=1) == pytest.approx(means)


def test_hours_are_those_of_the_wall_clock_wherever_the_readings_start():
    grid = load_grid(days=1, nodes=1, step=900, timezone="Asia/Kathmandu")
    grid.edges, grid.load = grid.edges[3:], {"n0": np.arange(3.0, 96)}
    inputs = grid.inputs(11)  # from 00:45 to 03:30
    panel = Coarsening.of(inputs, HOUR).window(inputs, days=7)
    assert (panel.local.second / HOUR).tolist() == [0, 1, 2]
    assert panel.load[0, 1:].tolist() == [5.5, 9.5]
    assert panel.observed[0].tolist() == [False, True, True]


@pytest.mark.parametrize("step", [300, 600, 900, 1800])
def test_fine_grid_is_forecast_in_step_from_the_middle_of_an_hour(step):
    grid = load_grid(days=25, step=step, noise=0)
    per_day = grid.calendar.clock.per_day
    origin = 22 * per_day + per_day // 2 - 1
    fit = fitted(grid, 22 * per_day, node_method="direct")
    assert errors(grid, forecast(grid, fit, origin, per_day), origin).max() < 0.002


@pytest.mark.parametrize("node_method", ["direct", "mean-share"])
@pytest.mark.parametrize("start", [date(2024, 3, 10), date(2024, 10, 6)])
def test_forecast_keeps_to_the_wall_clock_across_a_clock_change(start, node_method):
    grid = load_grid(days=26, timezone="Europe/London", start=start, noise=0)  # it changes on day 21
    origin = 20 * 24 + 10
    fit = fitted(grid, origin, node_method=node_method, spread=0.05)
    after_the_change = forecast(grid, fit, origin, 120)[:, 48:]
    assert errors(grid, after_the_change, origin + 48).max() < 0.015
