from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from app.forecasting.contract import Runner
from app.forecasting.methods.auto.fit import fit_load
from app.forecasting.methods.auto.predict import predict_load
from tests.forecasting.serving import wape
from tests.synthetic import load_grid

DAYS, TRAINED = 230, 200


@cache
def downwind():
    """Spells of weather that no driver shows reach n0 first, and n1 twelve hours later."""
    grid = load_grid(days=DAYS, nodes=2, noise=0.005)
    knots = np.random.default_rng(1).normal(0, 0.08, DAYS + 2)
    spells = np.interp(np.arange(DAYS * 24 + 12), 25 * np.arange(DAYS + 2), knots)
    grid.load["n0"] *= 1 + spells[12:]
    grid.load["n1"] *= 1 + spells[:-12]
    inputs = grid.inputs()
    return inputs, fit_load(inputs.until(TRAINED * 24), Runner()).state


@pytest.mark.parametrize("hour", [0, 7, 22])
def test_a_node_is_foretold_by_the_one_that_the_weather_reaches_first(hour):
    inputs, model = downwind()
    origins = np.arange(TRAINED, DAYS - 2) * 24 + hour
    actual = inputs.load[1, origins[:, None] + np.arange(12)]
    with_ridge, without = (
        wape(predict_load(one, inputs, origins, 12)[:, 1], actual)
        for one in (model, replace(model, own_ridge=None))
    )
    assert with_ridge < 0.7 * without


def test_it_reads_nothing_from_the_origin_on():
    inputs, model = downwind()
    origin = np.array([210 * 24 + 5])
    spoiled = replace(inputs, load=np.where(np.arange(DAYS * 24) < origin, inputs.load, 1e6))
    np.testing.assert_array_equal(*(predict_load(model, given, origin, 72) for given in (inputs, spoiled)))


def test_a_wild_neighbour_moves_a_node_only_a_little():
    inputs, model = downwind()
    origin, load = np.array([210 * 24]), inputs.load.copy()
    load[0, origin[0] - 3 :] *= 1000
    sound, spoiled = (
        predict_load(model, replace(inputs, load=x), origin, 24)[0, 1] for x in (inputs.load, load)
    )
    assert wape(spoiled, sound) < 10


def test_a_short_history_gets_no_ridge():
    assert fit_load(load_grid(days=30).inputs(), Runner()).state.own_ridge is None
