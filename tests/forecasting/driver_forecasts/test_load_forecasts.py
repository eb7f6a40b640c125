from dataclasses import replace

import numpy as np

from app.forecasting import engine
from app.forecasting.backtests import backtest
from app.forecasting.backtests.plan import Plan
from app.forecasting.contract import Runner
from app.forecasting.inputs.dataset import Driver
from tests.forecasting.driver_forecasts.issued import warm, with_forecasts, worse_with_lead
from tests.synthetic import load_grid

GRID = load_grid(100, nodes=2, weather=True, noise=0.01)


def test_warm_and_uncertain_weather_gives_an_unbiased_load_in_a_band_that_widens_with_lead():
    dataset = with_forecasts(GRID, lambda *issue: worse_with_lead(*issue) + 3)
    state = engine.train(dataset.cut(int(GRID.edges[24 * 80])), "auto", {}, Runner()).state
    origins = 24 * np.arange(80, 98)
    totals = [
        engine.forecast(state, dataset.cut(int(GRID.edges[at]), 48), [0.1, 0.9]).total for at in origins
    ]
    actual = sum(GRID.load.values())[origins[:, None] + np.arange(48)]
    low, high = np.array([total.quantiles for total in totals]).swapaxes(0, 1)
    assert abs(np.mean([total.value for total in totals] / actual) - 1) < 0.02
    assert 0.7 < np.mean((low < actual) & (actual < high)) < 0.95

    exact = engine.forecast(state, GRID.cut(24 * 90, 48), [0.1, 0.9]).total.quantiles
    widening = (high - low)[10] / (exact[1] - exact[0])
    assert 1 < widening[:24].mean() < widening[24:].mean()


def test_backtest_sets_observed_weather_beside_forecast_weather_only_where_there_are_both():
    plan = Plan(start="2024-07-01")
    auto, *baselines = backtest.run(with_forecasts(GRID, worse_with_lead), plan, Runner()).methods
    assert auto.observed_weather.total.wape < 0.7 * auto.total.wape
    assert [baseline.observed_weather for baseline in baselines] == [None, None]
    unobserved = with_forecasts(GRID, warm, observed=None)
    assert backtest.run(unobserved, Plan(start="2024-07-08"), Runner()).methods[0].observed_weather is None


def test_driver_that_only_ever_comes_after_the_fact_is_not_counted_on():
    dataset, humidity = with_forecasts(GRID, warm), GRID.readings(GRID.load["n0"] / 2)
    daily = [(int(GRID.edges[end]), humidity[end - 24 : end]) for end in range(24, len(humidity), 24)]
    dataset = replace(dataset, drivers={**dataset.drivers, "humidity": Driver(True, daily)})
    snapshot = dataset.cut(int(GRID.edges[24 * 20]), 24)
    trained = engine.train(snapshot, "naive-day", {}, Runner())
    assert [warning for warning in trained.warnings if "humidity" in warning and "after the fact" in warning]
    assert engine.forecast(trained.state, snapshot, [0.5]).warnings == []


def test_grid_with_a_position_offers_methods_the_sun():
    inputs = GRID.inputs()
    assert inputs.with_sun() is inputs
    lit = replace(inputs, position=(0, 0)).with_sun()
    assert lit.driver_names == ("temperature", "sun")
    assert np.flatnonzero(lit.drivers[1, :24]).tolist() == list(range(6, 18))
