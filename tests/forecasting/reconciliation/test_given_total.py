from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from app.errors import Conflict, InvalidInput
from app.forecasting.inputs.events import Event
from app.forecasting.prediction.scenario import DriverChange, Scenario
from tests.forecasting.serving import band, forecast, told, trained, value, wape, width
from tests.synthetic import load_grid, solar_output

DAY = 24
DAYS = 130
ORIGIN = 100 * DAY


def day(number):
    return slice(ORIGIN + number * DAY, ORIGIN + (number + 1) * DAY)


def swinging():
    """The small n0 swings from day to day for a cause that nobody sees."""
    grid = load_grid(DAYS, nodes=4, noise=0.01)
    grid.load["n0"] += np.repeat(np.random.default_rng(1).normal(0, 12, DAYS), DAY)
    grid.parents = {"n0": "pair", "n1": "pair"}
    return grid


@cache
def model(method="auto"):
    return trained(swinging(), ORIGIN, method)


def as_released(state):
    calibration = {key: part for key, part in state["calibration"].items() if key != "sample"}
    return {key: part for key, part in state.items() if key != "meters_above"} | {"calibration": calibration}


def given(state, grid, total, number=0):
    result = forecast(state, grid, day(number).start, scenario=Scenario(total=tuple(total)))
    assert np.array_equal(result.total.value, total)
    assert np.array_equal(result.total.quantiles, [total] * 3)
    return result


@cache
def month_of_true_totals(method, released=False):
    grid, state = swinging(), as_released(model(method)) if released else model(method)
    days = range(0, 30, 2)
    truths = [np.array([load[day(number)] for load in grid.load.values()]) for number in days]
    plain = [forecast(state, grid, day(number).start) for number in days]
    shared = [
        given(state, grid, truth.sum(axis=0), number) for number, truth in zip(days, truths, strict=True)
    ]
    return np.hstack(truths), plain, shared


@pytest.mark.parametrize(("method", "released"), [("auto", False), ("auto", True), ("naive-week", False)])
def test_sharing_by_response_beats_scaling_in_proportion(method, released):
    truth, plain, shared = month_of_true_totals(method, released)
    values = np.hstack([result.values for result in plain])
    in_proportion = values * truth.sum(axis=0) / values.sum(axis=0)
    assert wape(np.hstack([result.values for result in shared]), truth) < 0.8 * wape(in_proportion, truth)


def test_bands_given_the_total_are_narrower_and_still_hold_the_truth():
    truth, plain, shared = month_of_true_totals("auto")
    low, _, high = np.concatenate([result.quantiles for result in shared], axis=2).transpose(1, 0, 2)
    assert 0.72 < ((low <= truth) & (truth <= high)).mean() < 0.9
    assert width(shared[0], "n0") < 0.7 * width(plain[0], "n0")
    low, _, high = np.hstack([result.groups["pair"].quantiles for result in shared])
    pair = truth[:2].sum(axis=0)
    assert 0.7 < ((low <= pair) & (pair <= high)).mean() < 0.93


def test_the_forecasts_own_total_moves_nothing():
    plain = forecast(model(), swinging(), ORIGIN)
    np.testing.assert_allclose(given(model(), swinging(), plain.total.value).values, plain.values)


@pytest.mark.parametrize("times", [0, 0.1, 3, 1000])
def test_a_total_far_from_the_forecast_goes_by_load_with_a_warning(times):
    plain = forecast(model(), swinging(), ORIGIN)
    result = given(model(), swinging(), times * plain.total.value)
    assert (result.quantiles >= 0).all()
    np.testing.assert_allclose(value(result, "n3"), times * value(plain, "n3"), rtol=0.1, atol=1e-6)
    assert told(result, "far from the forecast")


def test_a_total_of_a_sign_that_no_node_has_had_is_met_with_a_warning():
    result = given(model(), swinging(), np.full(DAY, -100.0))
    assert (result.values < 0).all()
    assert told(result, "sign")


def test_a_total_that_crosses_zero_is_shared_out_soundly():
    grid = load_grid(61, nodes=2)
    grid.load["solar"] = -solar_output(grid, 900)
    state, tomorrow = trained(grid, 60 * DAY), slice(60 * DAY, None)
    truth = np.array([load[tomorrow] for load in grid.load.values()])
    total = truth.sum(axis=0)
    assert total.min() < 0 < total.max()
    result = forecast(state, grid, 60 * DAY, scenario=Scenario(total=tuple(total)))
    assert wape(result.values, truth) < 5
    assert (band(result, "solar") <= 0).all()


@pytest.mark.parametrize("reason", ["retired", "dead", "shut down"])
@pytest.mark.parametrize("times", [1.02, 2])
def test_a_node_without_load_takes_none_of_the_total(reason, times):
    grid = swinging()
    if reason == "retired":
        grid.retired["n0"] = int(grid.edges[ORIGIN - 1])
    elif reason == "dead":
        grid.load["n0"][ORIGIN - 5 * DAY :] = 0
    else:
        grid.events = (Event("1", "scale", "n0", int(grid.edges[ORIGIN + 12]), factor=0),)
    result = given(model(), grid, times * forecast(model(), grid, ORIGIN).total.value)
    assert not value(result, "n0")[12:].any()
    assert not band(result, "n0")[:, 12:].any()


def test_a_node_that_has_fallen_silent_takes_more_of_the_surprise():
    grid = swinging()
    usual = forecast(model(), grid, ORIGIN, with_responses=True).responses
    grid.load["n2"][ORIGIN - 3 * DAY :] = np.nan
    responses = forecast(model(), grid, ORIGIN, with_responses=True).responses
    np.testing.assert_allclose(responses.sum(axis=0), 1)
    assert responses[2].mean() > 1.3 * usual[2].mean()


def test_a_total_that_no_node_can_take_is_refused():
    grid = swinging()
    grid.retired = dict.fromkeys(grid.load, int(grid.edges[ORIGIN - 1]))
    with pytest.raises(Conflict, match="No node can take"):
        given(model(), grid, np.ones(DAY))


def test_a_total_holds_for_the_steps_of_the_reply_when_readings_are_late():
    grid = swinging()
    total = sum(grid.load.values())[day(1)]
    for load in grid.load.values():
        load[ORIGIN - 5 :] = np.nan
    result = forecast(model(), grid, ORIGIN, 2 * DAY, skip=DAY, scenario=Scenario(total=tuple(total)))
    assert wape(value(result, "n3"), swinging().load["n3"][day(1)]) < 2
    with pytest.raises(InvalidInput, match="24 values, and the forecast has 48 steps"):
        forecast(model(), grid, ORIGIN, 2 * DAY, scenario=Scenario(total=tuple(total)))


def test_a_changed_driver_acts_as_if_those_values_had_been_uploaded():
    grid = load_grid(43, weather=True)
    origin = 42 * DAY
    state, warmer = trained(grid, origin), grid.copy()
    warmer.drivers["temperature"][origin:] += 3
    wanted = forecast(state, warmer, origin).values
    assert wanted.sum() > 1.02 * forecast(state, grid, origin).values.sum()
    change = DriverChange("temperature", add=3)
    for same in (change, replace(change, values=tuple(grid.drivers["temperature"][origin:] / 2), multiply=2)):
        np.testing.assert_allclose(
            forecast(state, grid, origin, scenario=Scenario(drivers=(same,))).values, wanted
        )
    with pytest.raises(InvalidInput, match="It reads temperature"):
        forecast(state, grid, origin, scenario=Scenario(drivers=(DriverChange("wind", add=1),)))


def test_an_overridden_node_has_no_response():
    grid = swinging()
    start, end = grid.edges[[ORIGIN, ORIGIN + DAY]].tolist()
    grid.events = (Event("1", "override", "n0", start, end, values=(80.0,)),)
    responses = forecast(model(), grid, ORIGIN, with_responses=True).responses
    assert not responses[0].any()
    np.testing.assert_allclose(responses.sum(axis=0), 1)
