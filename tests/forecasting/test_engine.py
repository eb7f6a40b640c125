from dataclasses import replace

import numpy as np
import pytest

from app.errors import Diverged, InvalidInput, TooLittleHistory
from app.forecasting import engine
from app.forecasting.contract import Fit, Holdout, Runner
from app.forecasting.methods.naive import day as naive_day
from tests.forecasting.serving import band, forecast, told, trained, value, wape
from tests.synthetic import load_grid, price_grid

DAY = 24
GRID = load_grid(days=30)
ORIGIN = 23 * DAY
TRUTH = GRID.inputs().load[:, ORIGIN : ORIGIN + DAY]
NAIVE = naive_day.METHOD


@pytest.fixture
def method_with(monkeypatch):
    """Puts another `fit` or `predict` behind the name naive-day."""
    return lambda **parts: monkeypatch.setattr(naive_day, "METHOD", replace(NAIVE, **parts))


def test_too_little_history_says_how_much_there_is_and_is_needed():
    with pytest.raises(TooLittleHistory, match=r"has 30 hours of readings.* at least 3 days"):
        trained(GRID, 30)
    with pytest.raises(TooLittleHistory, match=r"has 5 weeks of readings.* at least 8 weeks"):
        trained(price_grid(), 5)


@pytest.mark.parametrize(("step", "days"), [(3600, 3), (300, 7)])
def test_a_few_days_are_enough(step, days):
    grid = load_grid(days=days + 1, step=step)
    origin = days * grid.calendar.clock.per_day
    assert wape(value(forecast(trained(grid, origin), grid, origin), "n0"), grid.load["n0"][origin:]) < 8


def test_wrong_options_and_methods_are_named():
    with pytest.raises(InvalidInput, match=r"options\.hidden"):
        engine.checked_options("mlp", {"hidden": -1}, "load")
    with pytest.raises(InvalidInput, match="does not suit a price grid"):
        engine.checked_options("mlp", {}, "price")
    assert engine.checked_options("mlp", {"hidden": 4}, "load")["seed"] == 0


def test_training_spans_the_readings_without_a_stray_one_or_the_time_after_them():
    grid = load_grid(days=70, nodes=1)
    grid.load["n0"][1 : 50 * DAY] = grid.load["n0"][60 * DAY :] = np.nan
    result = engine.train(grid.cut(69 * DAY), "naive-day", {}, Runner())
    assert (result.first, result.end) == (grid.edges[50 * DAY], grid.edges[60 * DAY])


def test_a_fit_that_is_not_finite_is_never_returned(method_with):
    method_with(predict=lambda *arguments: NAIVE.predict(*arguments) * np.nan)
    with pytest.raises(Diverged):
        trained(GRID, ORIGIN, "naive-day")


def test_validation_uses_the_holdout_that_a_method_gives(method_with):
    def fit(inputs, options, runner):
        holdout = Holdout(np.array([20 * DAY]), 1.07 * inputs.load[None, :, 20 * DAY : 22 * DAY])
        return replace(NAIVE.fit(inputs, options, runner), holdout=holdout)

    method_with(fit=fit)
    validation = engine.train(GRID.cut(ORIGIN), "naive-day", {}, Runner()).validation
    assert [validation["total_mape"], validation["node_wape"], validation["nodes"]["n1"]] == pytest.approx(
        [7] * 3
    )


def test_without_a_holdout_the_validation_days_are_not_fitted_on(method_with):
    def predict(state, inputs, origins, steps):
        remembered = np.pad(state["load"], ((0, 0), (0, 1000)))
        return np.array([remembered[:, origin : origin + steps] for origin in origins])

    method_with(fit=lambda inputs, *_: Fit({"load": inputs.load}, 1), predict=predict)
    assert engine.train(GRID.cut(ORIGIN), "naive-day", {}, Runner()).validation["node_wape"] == pytest.approx(
        100
    )


def test_validation_that_could_hold_nothing_out_says_so(method_with):
    def fit(inputs, options, runner):
        if inputs.past < ORIGIN:
            raise TooLittleHistory("It needs all of it.")
        return NAIVE.fit(inputs, options, runner)

    method_with(fit=fit)
    result = engine.train(GRID.cut(ORIGIN), "naive-day", {}, Runner())
    assert result.validation["out_of_sample"] is False
    assert told(result, "too short to hold days out")


def test_with_no_model_or_an_unusable_one_every_node_gets_its_profile():
    broken = trained(GRID, ORIGIN, "naive-day") | {"model": {}}
    for state in (None, broken, {"format": 99}):
        result = forecast(state, GRID, ORIGIN)
        assert wape(result.values, TRUTH) < 3
        assert result.model_failed
        assert set(result.fallbacks) == set(GRID.load)


@pytest.mark.parametrize("nonsense", [np.nan, np.inf, 1e6, -1])
def test_a_node_that_the_model_gets_absurdly_wrong_falls_back_alone(method_with, nonsense):
    state = trained(GRID, ORIGIN, "naive-day")
    sound = forecast(state, GRID, ORIGIN)
    method_with(predict=lambda *arguments: NAIVE.predict(*arguments) * np.array([[nonsense], [1], [1]]))
    result = forecast(state, GRID, ORIGIN)
    assert list(result.fallbacks) == ["n0"]
    assert wape(result.values, TRUTH) < 4
    assert np.ptp(result.total.quantiles, axis=0).max() < 2 * np.ptp(sound.total.quantiles, axis=0).max()


def test_skipped_steps_are_the_start_of_the_same_forecast():
    state = trained(GRID, ORIGIN, "naive-day")
    whole, tomorrow = (forecast(state, GRID, ORIGIN + 10, 38, skip=skip) for skip in (0, 14))
    assert tomorrow.times[0] == GRID.edges[ORIGIN + DAY]
    np.testing.assert_array_equal(tomorrow.quantiles, whole.quantiles[..., 14:])
    np.testing.assert_array_equal(tomorrow.total.quantiles, whole.total.quantiles[:, 14:])


def test_a_model_that_has_seen_past_the_origin_says_so():
    assert told(
        forecast(trained(GRID, ORIGIN, "naive-day"), GRID, ORIGIN - 1), "trained on readings from after"
    )


def test_a_forecast_too_far_past_the_readings_is_refused():
    with pytest.raises(InvalidInput, match="20 days after the last reading"):
        forecast(None, GRID, ORIGIN, 20 * DAY)


def test_the_window_that_a_forecast_needs_does_not_grow_with_the_history():
    grid = load_grid(days=200, nodes=1)
    assert engine.lookback(trained(grid, 200 * DAY), grid.calendar.clock) <= 50 * DAY


def test_prices_keep_their_spikes_and_floors_and_have_no_total():
    grid = price_grid()
    grid.load["p0"][100:150], grid.load["p1"][149] = 18, 5000
    result = forecast(trained(grid, 150, "naive-last"), grid, 150)
    assert result.values.tolist() == [[18], [5000]]
    assert (result.total, result.shares, result.warnings) == (None, None, [])


def test_a_late_price_is_carried_forward_and_an_ended_one_is_left_out():
    grid = price_grid(nodes=3)
    state = trained(grid, 80, "naive-last")
    grid.load["p0"][147:] = grid.load["p1"][80:] = np.nan
    result = forecast(state, grid, 150)
    assert result.nodes == ("p0", "p2")
    assert value(result, "p0") == grid.load["p0"][146]
    assert "late" in result.fallbacks["p0"]


def test_price_quantiles_stay_within_the_floor_and_cap():
    grid = price_grid()
    grid.load["p0"] = np.clip(grid.load["p0"], 100, 120)
    result = forecast(trained(grid, 150, floor=100, cap=120), grid, 150, 8, levels=(1e-4, 1 - 1e-4))
    assert (band(result, "p0").min(), band(result, "p0").max()) == (100, 120)
