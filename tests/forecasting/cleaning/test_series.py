from datetime import date

import numpy as np
import pytest

from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.grid import clean_grid
from tests.forecasting.serving import wape
from tests.synthetic import home_load, load_grid, solar_output

DAY = 24


def cleaned(grid):
    return clean_grid(grid.cut(len(grid.edges) - 1))


@pytest.mark.parametrize("step", [300, 1800, 3600])
def test_many_kinds_of_sound_node_are_left_exactly_as_they_are(step):
    grid = load_grid(days=21, nodes=4, step=step, weather=True)
    hour = np.arange(len(grid.edges) - 1) * step / 3600
    noise = np.random.default_rng(0).normal(1, 0.02, len(hour))
    grid.load |= {f"home {seed}": home_load(grid, seed) for seed in range(8)}
    grid.load |= {f"solar {seed}": solar_output(grid, 50, seed) for seed in range(4)}
    grid.load |= {
        "lighting": 12.0 * (np.abs(hour % 24 - 12) > 7),
        "charger": noise * np.where((hour // 24 % 2 == 0) & (hour % 24 // 3 == 6), 22, 0.01),
        "weekly market": noise * np.where(hour % 168 // 2 == 30, 90, 30),
        "hourly meter": grid.load["n0"][(hour // 1 * 3600 // step).astype(int)],
    }
    result = cleaned(grid)
    assert [node for node, sound in zip(result.nodes, result.observed, strict=True) if not sound.all()] == []
    np.testing.assert_array_equal(result.values, grid.inputs().load)


@pytest.mark.parametrize("first_weekday", range(7))
def test_the_first_weekend_of_a_plant_is_no_spell_but_a_diversion_in_the_first_week_is(first_weekday):
    grid = load_grid(days=21, nodes=4, start=date(2024, 4, 1 + first_weekday))
    weekday = (np.arange(21 * DAY) // DAY + first_weekday) % 7
    grid.load["n0"][weekday >= 5] *= 0.6
    grid.load["n1"][2 * DAY + 9 : 4 * DAY + 9] *= 0.5
    diverted = (cleaned(grid).faults == Fault.DIVERTED).any(axis=1)
    assert diverted.tolist() == [False, True, False, False]


def test_an_overflow_is_found_in_a_home_and_at_night_on_a_solar_site():
    grid = load_grid(days=21, nodes=1)
    grid.load = {"home": home_load(grid), "solar": solar_output(grid, 50)}
    grid.load["home"][-1] = grid.load["solar"][-1] = 65535
    result = cleaned(grid)
    assert np.argwhere(result.faults == Fault.SPIKE).tolist() == [[0, 21 * DAY - 1], [1, 21 * DAY - 1]]
    assert result.values[1, -1] < 0.1


def test_a_net_load_that_lingers_near_zero_is_in_no_outage():
    grid = load_grid(days=21, nodes=1)
    grid.load["n0"] -= solar_output(grid, 300)
    grid.load["n0"][-15:-9] = [1.5, -1, 0.5, -2, 1, 2]
    assert Fault.OUTAGE not in cleaned(grid).faults


def test_a_halved_reading_is_found_at_night_when_the_days_are_far_busier_and_noisier():
    grid = load_grid(days=21, nodes=1, noise=0.05)
    grid.load["n0"] *= np.where(np.abs(np.arange(21 * DAY) % DAY - 12) < 6, 2.5, 0.6)
    grid.load["n0"][-1] *= 0.5
    assert np.argwhere(cleaned(grid).faults).tolist() == [[0, 21 * DAY - 1]]


@pytest.mark.parametrize("hours", [1, 2, 25, 49])
def test_the_first_few_readings_of_a_grid_are_left_as_they_are(hours):
    snapshot = load_grid(days=3).cut(hours)
    np.testing.assert_array_equal(clean_grid(snapshot).values, snapshot.load)


def test_a_solar_site_is_dead_after_days_without_output():
    grid = load_grid(days=21, nodes=1)
    grid.load["n0"] = solar_output(grid, 50) * (np.arange(21 * DAY) < 18 * DAY)
    assert (cleaned(grid).faults[0, 18 * DAY :] == Fault.DEAD).all()


def test_a_meter_that_sent_the_wrong_unit_for_weeks_is_not_dead_once_it_is_right():
    grid = load_grid(days=30, nodes=1)
    truth = grid.load["n0"].copy()
    grid.load["n0"][: 14 * DAY] *= 1000
    assert wape(cleaned(grid).values[0], truth) < 3


def test_the_return_from_a_long_shutdown_does_not_inflate_what_came_before():
    grid = load_grid(days=60)
    truth = grid.load["n0"].copy()
    grid.load["n0"] *= np.interp(
        np.arange(60 * DAY), [20 * DAY, 26 * DAY, 50 * DAY - 1, 50 * DAY], [1, 0.1, 0.1, 1]
    )
    result = cleaned(grid)
    assert [shift.start for shift in result.shifts] == [50 * DAY]
    np.testing.assert_array_equal(result.values[0, : 20 * DAY], truth[: 20 * DAY])


def test_a_transfer_made_during_a_gap_is_found():
    grid = load_grid(days=30)
    grid.load["n0"][25 * DAY :] *= 1.5
    grid.load["n0"][24 * DAY : 25 * DAY] = np.nan
    assert [shift.change for shift in cleaned(grid).shifts] == [pytest.approx(0.5, abs=0.05)]


def test_a_weekend_gap_is_filled_with_a_weekend():
    grid = load_grid(days=28, nodes=1)
    weekend = slice(19 * DAY, 21 * DAY)
    truth = grid.load["n0"][weekend].copy()
    grid.load["n0"][weekend] = np.nan
    assert wape(cleaned(grid).values[0, weekend], truth) < 3.5
