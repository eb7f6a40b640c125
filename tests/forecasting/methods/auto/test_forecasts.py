"""What `auto` does for a load grid, on made-up grids whose right answers are known."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app.errors import TooLittleHistory
from app.forecasting.arrays import DAY, HOUR
from app.forecasting.contract import Runner
from app.forecasting.methods.auto.fit import fit_load as fit
from app.forecasting.methods.auto.predict import predict_load as predict
from tests.forecasting.serving import wape
from tests.synthetic import home_load, load_grid, solar_output

NOISE = 1.6  # the percent error of a perfect forecast of `load_grid`


def replayed(inputs, trained, origins=None, steps=None):
    """Forecasts and outcomes (origin, node, step): by default, of each day after the `trained` ones."""
    per_day = inputs.calendar.clock.per_day
    origins = np.arange(trained * per_day, inputs.past, per_day) if origins is None else np.array(origins)
    steps = steps or per_day
    forecasts = predict(fit(inputs.until(trained * per_day), Runner()).state, inputs, origins, steps)
    assert np.isfinite(forecasts).all()
    return forecasts, inputs.load[:, origins[:, None] + np.arange(steps)].swapaxes(0, 1)


def error(inputs, trained, *where):
    return wape(*replayed(inputs, trained, *where))


def days_of(grid):
    return grid.calendar.clock.local(grid.edges[:-1]) // DAY


@pytest.mark.parametrize(("days", "most"), [(2, 8), (3, 7), (7, 3.5), (28, 1.25 * NOISE)])
def test_error_falls_towards_the_noise_as_history_grows(days, most):
    assert error(load_grid(days=days + 7).inputs(), days) < most


def test_under_two_days_of_history_is_refused():
    with pytest.raises(TooLittleHistory, match="two days"):
        fit(load_grid(days=1).inputs(), Runner())


def test_any_origin_works_for_fourteen_days():
    forecasts, actual = replayed(load_grid(days=46).inputs(), 30, 30 * 24 + np.array([0, 5, 10, 23]), 14 * 24)
    assert max(map(wape, forecasts, actual)) < 1.3 * NOISE


def test_the_useful_driver_is_found_among_others_whatever_its_unit():
    grid = load_grid(days=57, weather=True)
    temperature = grid.drivers.pop("temperature")
    blind = error(grid.inputs(), 50)
    random = np.random.default_rng(1)
    grid.drivers = {f"d{index}": random.normal(size=len(temperature)).cumsum() for index in range(5)}
    grid.drivers |= {"constant": 0 * temperature, "x": 7e5 - 1e3 * temperature}
    assert error(grid.inputs(), 50) < min(1.5 * NOISE, blind / 2)


def test_each_node_follows_its_own_station():
    near, far = (load_grid(days=57, nodes=1, weather=True, seed=seed) for seed in (1, 2))
    near.load["far"], near.drivers["far"] = far.load["n0"], far.drivers["temperature"]
    assert error(near.inputs(), 50) < 1.5 * NOISE


def test_a_driver_known_only_afterwards_is_not_read_and_the_metadata_says_so():
    inputs = replace(load_grid(days=10, weather=True).inputs(), known_ahead=np.array([False]))
    fitted = fit(inputs.until(9 * 24), Runner())
    other = replace(inputs, drivers=-inputs.drivers)
    first, second = (predict(fitted.state, given, np.array([9 * 24]), 24) for given in (inputs, other))
    np.testing.assert_array_equal(first, second)
    assert fitted.details["unused_drivers"] == ["temperature"]


def test_a_driver_that_starts_late_is_still_learned():
    inputs = load_grid(days=77, nodes=1, weather=True).inputs()
    known = np.arange(77 * 24)[None] >= 45 * 24
    late = replace(inputs, drivers=np.where(known, inputs.drivers, 22), driver_known=known)
    assert error(late, 70) < 0.6 * error(replace(late, driver_known=known & False), 70)


def test_solar_export_through_zero_follows_the_irradiance():
    grid = load_grid(days=47, nodes=2)
    sun = solar_output(grid, peak=1)
    grid.load["n0"] -= 700 * sun
    grid.drivers["irradiance"] = 900 * sun
    forecasts, actual = replayed(grid.inputs(), 40)
    assert actual.sum(axis=1).min() < 0 < actual.sum(axis=1).max()
    assert wape(forecasts[:, 0], actual[:, 0]) < 8
    assert wape(forecasts[:, 1], actual[:, 1]) < 1.5 * NOISE


def test_a_first_holiday_is_forecast_like_a_sunday():
    grid = load_grid(days=30)
    grid.calendar = replace(grid.calendar, special_days=(date(2024, 4, 30),))
    for load in grid.load.values():
        load[-24:] = load[-72:-48]
    assert error(grid.inputs(), 29) < 3


@pytest.mark.parametrize(("holidays", "is_quiet"), [("DE", True), ("SA", False), (None, False)])
def test_the_turn_of_the_year_is_assumed_to_be_quiet_only_where_christmas_is_kept(holidays, is_quiet):
    grid = load_grid(days=58, nodes=1, start=date(2024, 11, 4))  # ends on Tuesday, 31 December
    grid.calendar = replace(grid.calendar, holidays=holidays)
    inputs = grid.inputs()
    forecasts = predict(fit(inputs.until(49 * 24), Runner()).state, inputs, np.array([49 * 24]), 9 * 24)
    ordinary_tuesday = grid.load["n0"][43 * 24 : 44 * 24]
    assert (forecasts[0, 0, -24:].mean() < 0.97 * ordinary_tuesday.mean()) == is_quiet


def test_a_holiday_that_a_node_ignores_is_learned_for_that_node_alone():
    grid = load_grid(days=66, nodes=2, noise=0.01)
    off = [date.fromordinal(date(2024, 4, 3).toordinal() + 7 * week) for week in (0, 2, 3, 5, 6, 9)]
    grid.calendar = replace(grid.calendar, special_days=tuple(off))
    grid.load["n1"] -= 24 * grid.calendar.is_holiday(days_of(grid))
    forecasts, actual = replayed(grid.inputs(), 65)
    assert max(map(wape, forecasts[0], actual[0])) < 2


@pytest.mark.parametrize("start", [date(2024, 3, 10), date(2024, 10, 6)])
@pytest.mark.parametrize("step", [HOUR, 900])
def test_habits_keep_their_wall_clock_time_across_a_clock_change(start, step):
    grid = load_grid(days=24, nodes=1, step=step, timezone="Europe/Berlin", start=start)
    grid.load["n0"] += 80 * (grid.calendar.clock.local(grid.edges[:-1]) % DAY // HOUR == 7)
    per_hour = HOUR // step
    origins = 21 * 24 * per_hour + np.array([-14 * per_hour, *range(per_hour, 4 * per_hour + 1)])
    forecasts, actual = replayed(grid.inputs(), 20, origins, 38 * per_hour)
    assert max(map(wape, forecasts, actual)) < 3


def test_a_five_minute_grid_keeps_habits_within_the_half_hour():
    grid = load_grid(days=16, nodes=1, step=300, noise=0.005)
    grid.load["n0"] += 20 * (grid.edges[:-1] % HOUR == 0)
    assert error(grid.inputs(), 14) < 1.2


def test_a_forecast_from_within_a_half_hour_starts_at_the_newest_reading():
    grid = load_grid(days=15, nodes=1, step=300, noise=0)
    origin = 14 * 288 + 125
    grid.load["n0"][origin - 2 :] += 30
    forecasts, actual = replayed(grid.inputs(), 14, [origin], 1)
    assert abs(forecasts - actual).max() < 12


def test_a_past_outage_and_level_shift_leave_no_mark():
    grid = load_grid(days=60, nodes=2)
    grid.load["n0"][25 * 24 :] *= 3
    grid.load["n1"][52 * 24 + 8 : 52 * 24 + 18] = 0
    forecasts, actual = replayed(grid.inputs(), 54)
    assert max(map(wape, forecasts.swapaxes(0, 1), actual.swapaxes(0, 1))) < 1.35 * NOISE


def test_odd_nodes_get_sane_forecasts_and_spoil_no_other():
    grid = load_grid(days=28, nodes=2)
    ones = np.ones(28 * 24)
    grid.load |= {"zero": 0 * ones, "flat": 7 * ones, "home": home_load(grid), "silent": 50 * ones}
    grid.load |= {"panels": -solar_output(grid, peak=5), "tiny": 1e-9 * grid.load["n0"]}
    inputs = grid.inputs()
    inputs.observed[inputs.nodes.index("silent")] = False
    inputs.observed[1, : 10 * 24], inputs.load[1, : 10 * 24] = False, 200
    forecasts, actual = (dict(zip(inputs.nodes, a.swapaxes(0, 1), strict=True)) for a in replayed(inputs, 21))
    for node in ("n0", "n1", "tiny", "flat", "silent"):
        assert wape(forecasts[node], actual[node]) < 3, node
    assert not forecasts["zero"].any()
    assert forecasts["home"].min() >= 0 >= forecasts["panels"].max()


def test_a_grid_of_zeros_is_forecast_as_zeros():
    inputs = load_grid(days=9, weather=True, step=900).inputs()
    assert not replayed(replace(inputs, load=0 * inputs.load), 8)[0].any()


def test_the_holdout_has_errors_like_those_of_later_days_from_origins_round_the_clock():
    inputs = load_grid(days=60).inputs()
    holdout = fit(inputs.until(50 * 24), Runner()).holdout
    actual = inputs.load[:, holdout.origins[:, None] + np.arange(48)].swapaxes(0, 1)
    assert len(set(holdout.origins % 24)) > 12
    assert wape(holdout.forecasts[..., :48], actual) == pytest.approx(error(inputs, 50), rel=0.12)


def test_the_holdout_is_not_fitted_on_the_days_it_forecasts():
    inputs = load_grid(days=50, nodes=1, weather=True).inputs()
    plain = fit(inputs, Runner())
    first = plain.holdout.origins[:1]
    inputs.load[:, first[0] :] += 0.6 * (inputs.drivers[:, first[0] :] - 22)
    fits = (plain, fit(inputs, Runner()))
    held_out = np.subtract(*(fitted.holdout.forecasts[:1, :, :48] for fitted in fits))
    final = np.subtract(*(predict(fitted.state, inputs, first, 48) for fitted in fits))
    assert np.abs(held_out).mean() < 0.5 * np.abs(final).mean()


def test_threads_give_the_same_forecast_of_a_grid_in_several_blocks():
    class Threads(Runner):
        most = 0

        def map(self, task, parts):
            with ThreadPoolExecutor(2) as pool:
                results = list(pool.map(task, parts))
            self.most = max(self.most, len(results))
            return results

    inputs, threads = load_grid(days=8, nodes=180).inputs(), Threads()
    alone, together = (
        predict(fit(inputs.until(7 * 24), runner).state, inputs, np.array([7 * 24]), 24)
        for runner in (Runner(), threads)
    )
    assert threads.most > 1
    np.testing.assert_array_equal(alone, together)
    assert wape(alone[0], inputs.load[:, -24:]) < 3.5
