"""Loads that switch, each beside an ordinary daily load."""

from datetime import date

import numpy as np
import pytest

from app.forecasting.arrays import DAY, HOUR
from app.forecasting.contract import Runner
from app.forecasting.methods.auto.response.driver_kinds import DriverScales
from app.forecasting.methods.auto.switches.selection import find_switches
from app.forecasting.methods.auto.switches.switched_load import SwitchedLoad
from tests.forecasting.serving import forecast, trained, value, wape
from tests.synthetic import load_grid, solar_output


def learned(grid, days):
    """The switches of the first `days`, in words, and the load that they give to n0 at all times."""
    inputs = grid.inputs()
    early = inputs.until(days * grid.calendar.clock.per_day)
    switches = find_switches(early, DriverScales.of(early), np.arange(len(inputs.nodes)), Runner())
    added = inputs.load - SwitchedLoad(switches, inputs).taken_out(inputs).load
    return switches.described(inputs) if switches else {}, added[0]


def wandering(steps, seed):
    return np.convolve(np.random.default_rng(seed).normal(size=steps + 5), np.ones(6), "valid")


@pytest.mark.parametrize("step", [HOUR, 1800])
def test_charging_in_the_cheapest_hours_follows_the_price(step):
    grid = load_grid(days=70, nodes=2, step=step)
    price = grid.drivers["price"] = wandering(70 * DAY // step, 1)
    charging = 60 * (price.reshape(70, -1).argsort().argsort() < 3 * HOUR // step).ravel()
    grid.load["n0"] += charging
    said, added = learned(grid, 60)
    assert list(said) == ["n0"]
    assert "3 hours of lowest price" in said["n0"][0]
    assert wape(added, charging) < 8


def test_a_load_that_needs_two_drivers_at_once_is_learned():
    grid = load_grid(days=100, nodes=1)
    grid.drivers = {"wind": wandering(2400, 1), "permit": (wandering(2400, 2) > 0).astype(float)}
    pumping = 80 * grid.drivers["permit"] * (grid.drivers["wind"] > np.quantile(grid.drivers["wind"], 0.7))
    grid.load["n0"] += pumping
    assert wape(learned(grid, 90)[1], pumping) < 15


def test_timers_that_ignore_summer_time_move_with_the_clock_change():
    grid = load_grid(days=230, nodes=1, timezone="Europe/Berlin", start=date(2024, 8, 20))
    grid.load["n0"] += 90 * np.isin(grid.edges[:-1] % DAY // HOUR, [1, 2, 3])
    day_after_change = 223 * 24
    got = value(forecast(trained(grid, 220 * 24), grid, day_after_change), "n0")
    assert wape(got, grid.load["n0"][day_after_change:][:24]) < 4


def test_a_shutdown_that_a_rare_flag_announces_is_forecast():
    grid = load_grid(days=125, nodes=2)
    days = [9, 10, 36, 37, 59, 60, 85, 86, 120, 121]
    flag = grid.drivers["stop"] = np.isin(np.arange(125 * 24) // 24, days).astype(float)
    grid.load["n0"] *= 1 - 0.7 * flag
    result = forecast(trained(grid, 118 * 24), grid, 120 * 24, 72)
    got, actual = value(result, "n0"), grid.load["n0"][120 * 24 : 123 * 24]
    assert wape(got[:48], actual[:48]) < 12
    assert wape(got[48:], actual[48:]) < 4


def test_a_weekly_burst_keeps_its_sharp_edges():
    grid = load_grid(days=63, nodes=1)
    burst = 300 * np.isin(np.arange(63 * 24) % 168, [58, 59])
    grid.load["n0"] += burst
    said, added = learned(grid, 56)
    assert said["n0"][0].endswith("on Wednesdays")
    assert wape(added, burst) < 5


def test_smooth_weather_a_freak_and_a_habit_that_has_ended_make_no_switch():
    grid = load_grid(days=112, nodes=4, weather=True)
    sun = grid.drivers["irradiance"] = solar_output(grid, peak=900)
    grid.load["n1"] -= 0.3 * sun
    grid.load["n2"][1000:1004] *= 6
    grid.load["n3"][: 56 * 24] += 900 * (np.arange(56 * 24) % 168 == 58)
    assert learned(grid, 112)[0] == {}


def test_a_forecast_that_ends_at_noon_ranks_its_hours_in_the_whole_day():
    grid = load_grid(days=42, nodes=1)
    price = grid.drivers["price"] = wandering(42 * 24, 1)
    price[40 * 24 + 12 : 41 * 24] -= 6  # the morning's cheapest hours are not the day's
    price[39 * 24 + 12 : 40 * 24] += 6
    grid.load["n0"] += 60 * (price.reshape(42, 24).argsort().argsort() < 3).ravel()
    got = value(forecast(trained(grid, 39 * 24), grid, 40 * 24, 12), "n0")
    assert wape(got, grid.load["n0"][40 * 24 :][:12]) < 4
