from dataclasses import replace

import numpy as np
import pytest

from app.errors import InvalidInput
from app.forecasting import engine
from app.forecasting.arrays import DAY, HOUR
from app.forecasting.contract import Runner
from app.forecasting.methods.prices import price_auto
from app.forecasting.methods.prices.bounds import Bounded
from tests.synthetic import load_grid, price_grid


def market(effect, seed=0, steps=400):
    """A random walk that answers, by `effect`, to the last change in the first of eight drivers."""
    random = np.random.default_rng(seed)
    grid = price_grid(steps)
    changes = random.normal(0, 0.1, (8, steps))
    grid.drivers = {f"d{n}": 100 * np.exp(row.cumsum()) for n, row in enumerate(changes)}
    walk = np.exp(np.cumsum(effect * np.r_[0, changes[0, :-1]] + 0.04 * random.standard_t(4, steps)))
    grid.load = {"p0": 100 * walk, "p1": 80 * walk}
    return grid


def error_over_repeating(inputs, fitted_on, origins, steps=1, back=1):
    fit = price_auto.fit(inputs.until(fitted_on), Bounded(), Runner())
    targets = origins[:, None] + np.arange(steps)
    forecast = price_auto.predict(fit.state, inputs, origins, steps).transpose(1, 0, 2)
    actual = inputs.load[:, targets]
    return np.sum((forecast - actual) ** 2) / np.sum((inputs.load[:, targets - back] - actual) ** 2)


def test_a_driver_that_moves_the_price_is_found_and_named():
    inputs = market(-0.8).inputs()
    first_step = price_auto.fit(inputs.until(300), Bounded(), Runner()).details["leads"][0]
    assert first_step["signals"]["change in d0"] < 0
    assert error_over_repeating(inputs, 300, np.arange(300, 400)) < 0.7


@pytest.mark.parametrize("seed", range(8))
def test_it_does_not_lose_to_the_last_price_on_a_random_walk(seed):
    assert error_over_repeating(market(0, seed).inputs(), 300, np.arange(300, 400)) < 1.02


def test_it_returns_to_the_last_price_when_the_market_turns_against_the_model():
    inputs = market(np.where(np.arange(400) < 300, -0.8, 0.8)).inputs()
    assert error_over_repeating(inputs, 300, np.arange(327, 400)) == pytest.approx(1)


def test_a_price_held_at_its_floor_stays_there():
    grid = market(-0.8)
    grid.load["p0"][350:] = 18.59
    fit = price_auto.fit(grid.inputs().until(300), Bounded(), Runner())
    forecast = price_auto.predict(fit.state, grid.inputs(), np.arange(352, 400), 4)
    assert (forecast[:, 0] == 18.59).all()


@pytest.mark.parametrize(("rest", "blip"), [(18.59, 19.3), (570.0, 550.0)])
def test_a_price_that_left_its_floor_or_cap_for_a_week_is_not_forecast_beyond_it(rest, blip):
    grid = market(-0.8)
    state = price_auto.fit(grid.inputs().until(300), Bounded(), Runner()).state
    grid.load["p0"][300:] = rest
    grid.load["p0"][310] = blip
    grid.drivers["d0"][310] = grid.drivers["d0"][309] * (2 if blip > rest else 0.5)
    forecast = price_auto.predict(state, grid.inputs(), np.array([311, 312]), 1)
    assert forecast[:, 0, 0] == pytest.approx([rest, rest])


def test_moves_keep_in_proportion_when_prices_fall_far_below_those_of_training():
    grid = market(-0.8)
    state = price_auto.fit(grid.inputs().until(300), Bounded(), Runner()).state
    origins = np.arange(350, 400)

    def relative_move(inputs):
        forecast = price_auto.predict(state, inputs, origins, 1)[:, 0, 0]
        return np.abs(forecast / inputs.load[0, origins - 1] - 1).mean()

    usual = grid.inputs()
    assert relative_move(replace(usual, load=usual.load / 30)) == pytest.approx(relative_move(usual), rel=0.2)


def test_it_does_not_lose_to_the_last_price_between_a_floor_and_a_cap_with_long_flat_spells():
    ratios = []
    for seed in range(6):
        grid = market(-0.8 * (seed % 2), seed)
        grid.load = {name: np.clip(p, *np.quantile(p[300:], [0.4, 0.85])) for name, p in grid.load.items()}
        ratios.append(error_over_repeating(grid.inputs(), 300, np.arange(300, 400)))
    assert max(ratios) < 1.02
    assert np.mean(ratios) < 1


def test_a_driver_that_stopped_moves_nothing():
    inputs = market(-0.8).inputs()
    state = price_auto.fit(inputs.until(300), Bounded(), Runner()).state
    stopped = replace(inputs, driver_known=inputs.driver_known & (np.arange(400) < 320))
    garbled = replace(stopped, drivers=np.where(stopped.driver_known, inputs.drivers, np.arange(400.0) ** 2))
    origins = np.arange(320, 330)
    forecast = price_auto.predict(state, stopped, origins, 2)
    assert (forecast == price_auto.predict(state, garbled, origins, 2)).all()
    assert (forecast != price_auto.predict(state, inputs, origins, 2)).any()


def test_hourly_prices_that_cross_zero_beat_repeating_yesterday():
    grid = price_grid(24 * 50, step=HOUR)
    random = np.random.default_rng(0)
    shape = 20 + 35 * np.sin(2 * np.pi * np.arange(24 * 50) / 24)
    grid.load = {name: shape + random.normal(0, 5, len(shape)) for name in grid.load}
    origins = np.arange(24 * 40, 24 * 49, 7)
    assert error_over_repeating(grid.inputs(), 24 * 40, origins, steps=24, back=24) < 0.85


def test_daily_prices_keep_their_weekend_dip():
    grid = price_grid(70, step=DAY)
    grid.load = {"p0": np.tile([50.0, 50, 50, 50, 50, 30, 20], 10)}
    fit = price_auto.fit(grid.inputs().until(21), Bounded(), Runner())
    forecast = price_auto.predict(fit.state, grid.inputs(), np.array([25]), 14)
    assert forecast[0, 0] == pytest.approx(grid.load["p0"][25:39])


def test_floor_and_cap_bound_the_forecast():
    grid = price_grid(20)
    grid.load = {"low": np.full(20, -5.0), "high": np.full(20, 900.0)}
    fit = price_auto.fit(grid.inputs(), Bounded(floor=0, cap=500), Runner())
    assert price_auto.predict(fit.state, grid.inputs(), np.array([20]), 1).ravel().tolist() == [0, 500]


def test_a_floor_above_the_cap_is_refused():
    with pytest.raises(ValueError, match="must be below cap"):
        Bounded(floor=10, cap=5)


def test_a_market_that_never_went_negative_is_not_moved_below_zero():
    grid = market(-0.8)
    state = price_auto.fit(grid.inputs().until(300), Bounded(), Runner()).state
    grid.load["p0"][300], grid.drivers["d0"][300] = 0.01, 2 * grid.drivers["d0"][299]
    assert price_auto.predict(state, grid.inputs(), np.array([301]), 1)[0, 0, 0] == 0


def test_autos_quantiles_keep_within_floor_and_cap():
    grid = price_grid(nodes=1)
    last = grid.load["p0"][149]
    state = engine.train(grid.cut(150), "auto", {"floor": last - 1, "cap": last + 1}, Runner()).state
    quantiles = engine.forecast(state, grid.cut(150, 4), [0.01, 0.99]).quantiles
    assert (quantiles.min(), quantiles.max()) == pytest.approx((last - 1, last + 1))


def test_auto_refuses_a_floor_on_a_load_grid():
    with pytest.raises(InvalidInput, match="price grids"):
        engine.train(load_grid(days=8).cut(8 * 24), "auto", {"floor": 0}, Runner())
