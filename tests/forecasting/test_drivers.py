from functools import cache

import numpy as np
import pytest

from app.forecasting import engine
from app.forecasting.contract import Runner
from tests.forecasting.serving import forecast, told, trained, value, wape, width
from tests.synthetic import load_grid

DAY = 24
ORIGIN = 58 * DAY
SOUND = load_grid(days=60, nodes=2, weather=True)
TRUTH = SOUND.load["n0"][ORIGIN : ORIGIN + DAY]


@cache
def model():
    return trained(SOUND, ORIGIN)


@cache
def informed():
    return forecast(model(), SOUND, ORIGIN)


@pytest.mark.parametrize("hours", [-6, 0, 3 * DAY])
def test_a_driver_that_stops_early_is_continued_with_wider_bands(hours):
    grid = SOUND.copy()
    grid.drivers["temperature"][ORIGIN - hours :] = np.nan
    result = forecast(model(), grid, ORIGIN)
    assert wape(value(result, "n0"), TRUTH) < 15
    assert told(result, "temperature", "stop too early")
    assert width(result, "n0") > 1.15 * width(informed(), "n0")


def test_a_driver_that_starts_late_is_still_used():
    grid = SOUND.copy()
    grid.drivers["temperature"][: 25 * DAY] = np.nan
    result = engine.train(grid.cut(ORIGIN), "auto", {}, Runner())
    assert told(result, "temperature", "gaps")
    assert wape(value(forecast(result.state, grid, ORIGIN), "n0"), TRUTH) < 5


def test_a_marker_for_a_missing_value_is_not_taken_as_weather():
    grid = SOUND.copy()
    grid.drivers["temperature"][[ORIGIN - 3, ORIGIN + 14]] = -999
    result = forecast(model(), grid, ORIGIN)
    assert wape(result.values, informed().values) < 0.5
    assert told(result, "temperature", "gaps")


@pytest.mark.parametrize("hours", [0, 10 * DAY])
def test_a_driver_that_changes_its_unit_is_pointed_out(hours):
    grid = SOUND.copy()
    grid.drivers["temperature"][ORIGIN - hours :] = 32 + 1.8 * SOUND.drivers["temperature"][ORIGIN - hours :]
    assert told(forecast(model(), grid, ORIGIN), "temperature", "unit")
    assert not informed().warnings


def test_a_driver_removed_since_training_is_replaced_by_its_usual_day():
    grid = SOUND.copy()
    grid.drivers.clear()
    result = forecast(model(), grid, ORIGIN)
    assert wape(value(result, "n0"), TRUTH) < 15
    assert told(result, "temperature", "no recent values")


def test_a_driver_added_since_training_changes_nothing_and_is_mentioned():
    grid = SOUND.copy()
    grid.drivers = {"humidity": grid.load["n1"], **grid.drivers}
    result = forecast(model(), grid, ORIGIN)
    np.testing.assert_array_equal(result.values, informed().values)
    assert told(result, "humidity", "does not use")
