import numpy as np
import pytest
from scipy.signal import lfilter

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.contract import Runner
from app.forecasting.methods import method_named
from tests.synthetic import price_grid

NETWORKS = ["mlp-lags", "elman"]


def fitted(name, inputs, **options):
    method = method_named(name)
    brief = {"restarts": 2, "epochs": 150} if name in NETWORKS else {}
    return method.fit(inputs, method.options(**brief | options), Runner())


def driven(lag):
    """A price that a driver sets `lag` steps earlier, beside a driver that never varies."""
    grid, random = price_grid(260), np.random.default_rng(0)
    inflow = np.convolve(random.normal(size=263), np.ones(4), "valid")
    grid.drivers = {"inflow": 50 + inflow, "flat": np.ones(260)}
    grid.load = {"p0": 100 - 10 * np.roll(inflow, lag) + random.normal(size=260)}
    return grid.inputs()


@pytest.mark.parametrize("target", ["level", "change"])
@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_learns_what_a_driver_does_to_the_price(name, target):
    inputs, origins = driven(lag=1), np.arange(200, 260)
    fit = fitted(name, inputs.until(200), target=target)
    errors = method_named(name).predict(fit.state, inputs, origins, 1)[:, 0, 0] - inputs.load[0, origins]
    assert list(fit.details["nodes"]["p0"]["drivers"]) == ["inflow"]
    assert errors.std() < 0.3 * np.diff(inputs.load[0]).std()


def test_a_selected_lag_serves_several_steps_ahead():
    inputs, origins = driven(lag=3), np.arange(200, 257)
    fit = fitted("mlp-lags", inputs.until(200))
    errors = (
        method_named("mlp-lags").predict(fit.state, inputs, origins, 3)[:, 0, 2] - inputs.load[0, origins + 2]
    )
    assert fit.details["nodes"]["p0"]["drivers"] == {"inflow": [3]}
    assert errors.std() < 0.2 * inputs.load.std()


def test_first_lags_replaces_the_selection():
    details = fitted("mlp-lags", driven(lag=3), first_lags=2, epochs=5).details
    assert details["nodes"]["p0"]["drivers"] == {"inflow": [1, 2]}


def test_the_sweep_reports_one_to_ten_lags_and_keeps_enough_to_reach_the_cause():
    chosen = fitted("mlp-lags", driven(lag=4), first_lags="auto", driver_threshold=0, restarts=1, epochs=60)
    details = chosen.details["nodes"]["p0"]
    errors = {trial["first_lags"]: trial["validation_mse_scaled"] for trial in details["trials"]}
    assert list(errors) == list(range(1, 11))
    assert details["first_lags"] == min(errors, key=errors.get) >= 4
    assert details["drivers"] == {"inflow": list(range(1, details["first_lags"] + 1))}


def test_a_submarkets_drivers_apply_to_its_load_levels_unless_one_has_its_own():
    grid = price_grid(nodes=3)
    grid.load = dict(zip(["south/heavy", "south/light", "north/heavy"], grid.load.values(), strict=True))
    drivers = {"south": [], "south/light": ["storage"]}
    nodes = fitted("mlp-lags", grid.inputs(), drivers=drivers, epochs=5).details["nodes"]
    assert [list(node["drivers"]) for node in nodes.values()] == [[], ["storage"], ["storage"]]


def test_arima_learns_that_a_change_carries_on():
    grid, origins = price_grid(260), np.arange(200, 260)
    changes = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=260))
    grid.load = {"p0": 500 + changes.cumsum()}
    fit = fitted("arima", grid.inputs().until(200))
    forecast = method_named("arima").predict(fit.state, grid.inputs(), origins, 1)[:, 0, 0]
    assert np.mean((forecast - grid.load["p0"][origins]) ** 2) < 0.5 * np.mean(changes[origins] ** 2)


@pytest.mark.parametrize("name", NETWORKS)
def test_an_automatic_threshold_keeps_the_driver_that_helps(name):
    chosen = fitted(name, driven(lag=1), driver_threshold="auto").details["nodes"]["p0"]
    assert list(chosen["drivers"]) == ["inflow"]
    assert chosen["driver_threshold"] < 1


def test_an_automatic_lag_threshold_keeps_both_lags_that_matter():
    grid = price_grid(900)
    inflow = np.random.default_rng(1).normal(size=900)
    grid.drivers, grid.load = {"inflow": inflow}, {"p0": np.roll(inflow, 4) + np.roll(inflow, 9)}
    details = fitted("mlp-lags", grid.inputs(), driver_threshold=0, lag_threshold="auto", epochs=40).details
    assert details["nodes"]["p0"]["drivers"] == {"inflow": [4, 9]}


@pytest.mark.parametrize("name", NETWORKS)
def test_each_node_can_be_held_to_its_own_drivers(name):
    nodes = fitted(name, price_grid().inputs(), drivers={"p0": []}, epochs=5).details["nodes"]
    assert [list(node["drivers"]) for node in nodes.values()] == [[], ["storage"]]


@pytest.mark.parametrize("drivers", [{"nowhere": []}, {"p0": ["nowhere"]}])
def test_an_unknown_name_among_the_drivers_is_refused(drivers):
    with pytest.raises(InvalidInput, match="'nowhere'"):
        fitted("elman", price_grid().inputs(), drivers=drivers)


@pytest.mark.parametrize("name", ["arima", *NETWORKS])
def test_forecasts_stay_between_floor_and_cap(name):
    inputs = price_grid(nodes=1).inputs()
    fit = fitted(name, inputs.until(100), floor=100, cap=120)
    forecast = method_named(name).predict(fit.state, inputs, np.arange(100, 156), 4)
    assert [forecast.min(), forecast.max()] == fit.state.bounds == [100, 120]


@pytest.mark.parametrize("name", ["arima", *NETWORKS])
def test_a_price_that_never_moved_is_repeated(name):
    grid = price_grid(12)
    grid.load = {"floor": np.full(12, 18.59), "zero": np.zeros(12)}
    forecast = method_named(name).predict(fitted(name, grid.inputs()).state, grid.inputs(), np.array([12]), 3)
    assert forecast[0] == pytest.approx(np.array([[18.59] * 3, [0] * 3]))


def test_arima_asks_for_more_history_or_a_lower_order():
    with pytest.raises(TooLittleHistory, match="lower the order"):
        fitted("arima", price_grid(12).inputs(), p=10)


@pytest.mark.parametrize("name", NETWORKS)
def test_options_that_would_train_for_hours_are_refused(name):
    with pytest.raises(InvalidInput, match="too long"):
        fitted(name, price_grid(2000).inputs(), hidden=50, epochs=5000, restarts=100, window_steps=2000)
