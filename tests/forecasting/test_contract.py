"""What every registered method owes to the engine, and through it to users."""

import io
import json
from dataclasses import replace
from functools import cache

import joblib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.forecasting import engine
from app.forecasting.contract import Runner
from app.forecasting.inputs.dataset import Driver
from app.forecasting.methods import MODULES, method_named
from app.forecasting.state import from_state
from tests.forecasting.serving import LEVELS, forecast, wape
from tests.synthetic import load_grid, price_grid

GRIDS = {
    "load": load_grid(days=21, nodes=2, weather=True, timezone="Europe/Lisbon"),
    "price": price_grid(steps=100, nodes=1),
}
TRAINED_AT = {"load": 15 * 24, "price": 70}
QUICK = {
    "epochs": 10,
    "restarts": 1,
    "most_terms": 1,
    "most_seasonal_terms": 0,
    "factor_network": {"epochs": 10},
}
CASES = [(name, quantity) for name in MODULES for quantity in method_named(name).quantities]
pytestmark = pytest.mark.parametrize(("name", "quantity"), CASES)


class Recorder(Runner):
    def __init__(self):
        self.fractions = []

    def progress(self, fraction):
        self.fractions.append(fraction)


def train(name, quantity, grid, runner):
    options = {key: value for key, value in QUICK.items() if key in method_named(name).options.model_fields}
    return engine.train(grid.cut(TRAINED_AT[quantity]), name, options, runner)


@cache
def training(name, quantity):
    recorder = Recorder()
    return train(name, quantity, GRIDS[quantity], recorder), recorder.fractions


def is_plain(state):
    if type(state) is dict:
        return all(type(key) is str and is_plain(item) for key, item in state.items())
    if type(state) in (list, tuple):
        return all(map(is_plain, state))
    if type(state) is np.ndarray:
        return state.dtype != object
    return state is None or type(state) in (str, int, float, bool) or isinstance(state, np.generic)


def scrambled(grid, origin, seed):
    """Everything that was unknown at the origin, changed: readings, gaps, nodes and drivers."""
    random, other = np.random.default_rng(seed), grid.copy()
    unknown = [*other.load.values(), *(other.drivers.values() if grid.quantity == "price" else ())]
    for series in unknown:
        series[origin:] *= random.choice([np.nan, 0, -3, 0.5, 1e6], len(series) - origin)
    other.load["later"] = np.where(np.arange(len(series)) >= origin, 7.0, np.nan)
    other.total = other.load["later"] if grid.quantity == "load" else None
    other.retired = dict.fromkeys(grid.load, int(grid.edges[origin]) + 1)
    return other


def test_training_reports_progress_and_gives_plain_data(name, quantity):
    result, fractions = training(name, quantity)
    assert fractions == sorted(fractions)
    assert fractions[0] >= 0
    assert fractions[-1] == 1
    assert is_plain(result.state)
    json.dumps([result.options, result.validation, result.details], allow_nan=False)
    assert 0 < result.validation["node_wape"] < 40


def test_a_stored_model_forecasts_sensibly_from_any_origin_and_far_ahead(name, quantity):
    grid, state, file = GRIDS[quantity], training(name, quantity)[0].state, io.BytesIO()
    joblib.dump(state, file)
    stored = joblib.load(io.BytesIO(file.getvalue()))
    for later, steps in [(0, 24), (10, 38), (17, 96)] if quantity == "load" else [(0, 1), (7, 6)]:
        origin = TRAINED_AT[quantity] + later
        result = forecast(stored, grid, origin, steps)
        assert (result.warnings, result.fallbacks) == ([], {})
        assert wape(result.values, grid.inputs().load[:, origin : origin + steps]) < 40
    np.testing.assert_array_equal(result.quantiles, forecast(state, grid, origin, steps).quantiles)


def test_training_is_repeatable_and_blind_to_what_follows_its_origin(name, quantity):
    grid, origin = GRIDS[quantity], TRAINED_AT[quantity]
    again = train(name, quantity, scrambled(grid, origin, seed=0), Runner())
    first, second = (forecast(t.state, grid, origin) for t in (training(name, quantity)[0], again))
    np.testing.assert_array_equal(first.quantiles, second.quantiles)


@settings(derandomize=True, max_examples=3, deadline=None, database=None)
@given(later=st.integers(0, 23), seed=st.integers(0, 999))
def test_changing_anything_from_the_origin_on_changes_no_forecast(name, quantity, later, seed):
    grid, state = GRIDS[quantity], training(name, quantity)[0].state
    origin, steps = TRAINED_AT[quantity] + later, 30 if quantity == "load" else 3
    instant, changed = int(grid.edges[origin]), scrambled(grid, origin, seed).dataset()
    reissued = {
        key: Driver(driver.known_ahead, [*driver.versions, (instant + 1, grid.readings(-grid.drivers[key]))])
        for key, driver in changed.drivers.items()
    }
    first, second = (
        engine.forecast(state, dataset.cut(instant, steps), LEVELS)
        for dataset in (grid.dataset(), replace(changed, drivers=reissued))
    )
    assert (first.nodes, first.warnings) == (second.nodes, second.warnings)
    np.testing.assert_array_equal(first.values, second.values)
    np.testing.assert_array_equal(first.quantiles, second.quantiles)


@settings(derandomize=True, max_examples=3, deadline=None, database=None)
@given(later=st.integers(1, 20), gap=st.integers(1, 6))
def test_an_origin_in_a_batch_sees_nothing_from_itself_on(name, quantity, later, gap):
    grid, state = GRIDS[quantity], training(name, quantity)[0].state["model"]
    origin, steps = TRAINED_AT[quantity] + later, 30 if quantity == "load" else 3
    inputs, future = grid.inputs(origin + gap), np.arange(len(grid.edges) - 1) >= origin
    unknown, known_loads = future & ~inputs.known_ahead[:, None], ~future[: origin + gap]
    changed = replace(
        inputs,
        load=np.where(known_loads, inputs.load, -5 * inputs.load),
        observed=inputs.observed & known_loads,
        drivers=np.where(unknown, -5 * inputs.drivers, inputs.drivers),
    )
    predict, state_type = method_named(name).predict, method_named(name).state_type
    state = from_state(state_type, state) if state_type else state
    batch = predict(state, changed, np.array([origin - gap, origin, origin + gap]), steps)
    np.testing.assert_allclose(
        batch[1], predict(state, grid.inputs(origin), np.array([origin]), steps)[0], rtol=1e-4
    )
