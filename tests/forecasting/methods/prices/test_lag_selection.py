import numpy as np

from app.forecasting.methods.prices.lag_selection import chosen_drivers, chosen_lags
from app.forecasting.methods.prices.price_history import PriceHistory

STEPS, SPLIT = 2000, 1500


def noise(seed):
    return np.random.default_rng(seed).normal(size=STEPS)


def history(price, *drivers):
    series = np.array([price, *drivers])
    names = [f"row {row}" for row in range(len(series))]
    return PriceHistory(names, np.arange(len(drivers)), series, np.ones(series.shape, bool), SPLIT)


def test_unrelated_and_constant_drivers_are_dropped():
    price = noise(0)
    assert chosen_drivers(history(price, noise(1), noise(2) - price, np.ones(STEPS)), 0.1) == [2]


def test_a_driver_that_matches_only_the_validation_steps_is_dropped():
    price = noise(0)
    assert chosen_drivers(history(price, np.where(np.arange(STEPS) >= SPLIT, 9 * price, noise(1))), 0.1) == []


def test_filled_values_do_not_count():
    filled = history(noise(0), noise(0))
    filled.known[1] = False
    assert chosen_drivers(filled, 0.0) == []


def test_lags_near_the_best_one_are_kept():
    driver = noise(0)
    found = history(np.roll(driver, 21) - 0.8 * np.roll(driver, 31) + 0.3 * np.roll(driver, 2), driver)
    assert chosen_lags(found, 1, 52, 0.95) == [21]
    assert chosen_lags(found, 1, 52, 0.6) == [21, 31]
