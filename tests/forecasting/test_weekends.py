"""Weekends that differ from the country's usual one, from the calendar through to the forecast."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app.timeseries.clock import EPOCH
from tests.forecasting.serving import forecast, told, trained, wape
from tests.synthetic import load_grid

START = date(2024, 3, 4)
WORKED_IN_CHINA = [date(2024, 4, 7), date(2024, 4, 28), date(2024, 5, 11)]
RIGHT_KIND_OF_DAY = 15  # percent of error; the wrong kind of day is 35 or more off


def position(day):
    return 24 * (day - START).days


def offices(region, weekend=(5, 6), worked=()):
    """A third of the load goes on days off."""
    grid = load_grid(77, nodes=2, start=START)
    grid.calendar = replace(grid.calendar, holidays=region)
    days = np.arange(77) + (START - EPOCH.date()).days
    off = np.isin(np.arange(77) % 7, weekend) | grid.calendar.is_holiday(days)
    off[[position(day) // 24 for day in worked]] = False
    for seed, node in enumerate(grid.load):
        shape = np.outer(np.where(off, 65, 100), 1 - 0.2 * np.cos(np.arange(24) * np.pi / 12)).ravel()
        grid.load[node] = shape * np.random.default_rng(seed).normal(1, 0.02, shape.size)
    return grid


def error_on(day, grid, state):
    truth = sum(grid.load.values())[position(day) : position(day) + 24]
    return wape(forecast(state, grid, position(day)).total.value, truth)


@pytest.mark.parametrize("day", WORKED_IN_CHINA[1:])
@pytest.mark.parametrize("with_model", [True, False])
def test_a_worked_weekend_day_is_forecast_as_a_working_day(day, with_model):
    grid = offices("CN", worked=WORKED_IN_CHINA)
    assert error_on(day, grid, trained(grid, position(day)) if with_model else None) < RIGHT_KIND_OF_DAY


def test_with_no_model_a_subdivision_rests_on_its_own_weekend():
    grid = offices("MY-02", weekend=(4, 5))
    assert max(error_on(date(2024, 5, day), grid, None) for day in (17, 18, 19)) < RIGHT_KIND_OF_DAY


def test_a_model_of_the_first_release_keeps_the_weekend_that_it_learned_and_says_so():
    grid, friday = offices("MY-02", weekend=(4, 5)), position(date(2024, 5, 17))
    as_released = replace(grid, calendar=replace(grid.calendar, uniform_weekend=True))
    state = trained(as_released, friday)
    del state["uniform_weekend"]
    result = forecast(state, grid, friday)
    assert error_on(date(2024, 5, 17), grid, state) < RIGHT_KIND_OF_DAY
    assert result.values.tolist() == forecast(state, as_released, friday).values.tolist()
    assert told(result, "usual weekend", "Train again")
    assert not told(forecast(trained(grid, friday), grid, friday), "usual weekend")


@pytest.mark.parametrize(("region", "warned"), [("UA", True), ("PL", False), (None, False)])
def test_a_year_with_no_listed_holidays_is_pointed_out(region, warned):
    assert told(forecast(None, offices(region), position(date(2024, 5, 17))), "no public holidays") == warned
