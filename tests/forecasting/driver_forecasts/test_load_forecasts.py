from dataclasses import replace

import numpy as np
import pytest

from app.forecasting import engine
from app.forecasting.backtests import backtest
from app.forecasting.backtests.observed_weather import with_observed_weather
from app.forecasting.backtests.period import period_of
from app.forecasting.backtests.plan import Plan
from app.forecasting.contract import Runner
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, Driver
from app.forecasting.inputs.issue_times import rolling
from app.forecasting.model import FittedModel
from app.forecasting.prediction.recent_data import recent_data
from app.timeseries.arrays import DAY, HOUR
from app.timeseries.readings import Readings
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
    grid, plan = load_grid(30, nodes=1, weather=True, noise=0.01), Plan(start="2024-04-27")
    dataset = with_forecasts(grid, lambda truth, steps, _, random: truth[steps] + random.normal(0, 4))
    auto, *baselines = backtest.run(dataset, plan, Runner()).methods
    assert auto.observed_weather.total.wape < 0.7 * auto.total.wape
    assert [baseline.observed_weather for baseline in baselines] == [None, None]
    unobserved = with_forecasts(grid, warm, observed=None)
    assert with_observed_weather(unobserved, period_of(unobserved, plan)) is None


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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(10))
def test_any_habit_of_issuing_gives_finite_drivers_and_errors(seed):
    random = np.random.default_rng(seed)
    days, zone = (
        int(random.choice([4, 9, 20])),
        str(random.choice(["UTC", "Asia/Kathmandu", "America/Santiago"])),
    )
    grid = load_grid(days + 3, nodes=1, step=int(random.choice([900, HOUR])), timezone=zone)
    first, per_day = int(grid.edges[0]), grid.calendar.clock.per_day

    def driver():
        seconds, size = int(random.choice([600, HOUR, 3 * HOUR, DAY])), random.choice([0, 1, 1e6])

        def values(start, length):
            starts = np.arange(start, start + length, seconds)
            made = Readings(starts, np.full(len(starts), seconds), size * random.normal(size=len(starts)))
            return made[random.random(len(starts)) > 0.1]

        every, reach = (int(random.choice(hours)) * HOUR for hours in ([6, 24, 100], [1, 24, 240]))
        begin = first + int(random.choice([0, days - 1, days + 1])) * DAY
        observed = [
            (mark, values(first, (days + 3) * DAY)) for mark in (ALWAYS_KNOWN, rolling(0), rolling(DAY))
        ]
        issues = [(at, values(at, reach)) for at in range(begin, first + (days + 3) * DAY, every)]
        return Driver(True, [version for version in observed if random.random() < 0.5] + issues)

    dataset = replace(grid.dataset(), drivers={name: driver() for name in "abc"})
    state = engine.train(dataset.cut(int(grid.edges[days * per_day])), "naive-day", {}, Runner()).state
    origin = int(grid.edges[(days + 2) * per_day + 5])
    recent = recent_data(FittedModel.read(state), dataset.cut(origin, 7 * per_day, known_at=origin + HOUR))
    assert np.isfinite(recent.inputs.drivers).all()
    assert np.isfinite(recent.driver_errors).all()
