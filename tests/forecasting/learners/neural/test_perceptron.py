import math

import numpy as np
import pytest

from app.forecasting.learners.neural.activations import ACTIVATIONS, activate
from app.forecasting.learners.neural.perceptron import Perceptron

FORMULAS = {
    "gaussian": lambda c, s: math.exp(-c * s**2),
    "reciprocal-multiquadric": lambda c, s: 1 / math.hypot(s, c),
    "inverse-reciprocal-multiquadric": lambda c, s: 1 / c - 1 / math.hypot(s, c),
    "sech": lambda c, s: 1 / math.cosh(c * s),
    "reciprocal-sech": lambda c, s: 1 - 1 / math.cosh(c * s),
    "sigmoid": lambda c, s: 1 / (1 + math.exp(-c * s)),
}
NUDGE = 1e-6


def finite_differences(function, weights):
    nudges = NUDGE * np.eye(len(weights))
    return np.array([(function(weights + n) - function(weights - n)) / (2 * NUDGE) for n in nudges]).T


@pytest.mark.parametrize("name", ACTIVATIONS)
def test_activation_and_its_slope_follow_the_formula(name):
    points, formula = np.linspace(-6, 6, 25), FORMULAS[name]
    values, slopes = activate(ACTIVATIONS.index(name), 0.7, points)
    assert values == pytest.approx([formula(0.7, s) for s in points])
    rises = [(formula(0.7, s + NUDGE) - formula(0.7, s - NUDGE)) / (2 * NUDGE) for s in points]
    assert slopes == pytest.approx(rises, abs=1e-8)


@pytest.mark.parametrize("name", ACTIVATIONS)
def test_activation_is_flat_far_from_zero_and_does_not_overflow(name):
    with np.errstate(over="raise", invalid="raise"):
        _, slopes = activate(ACTIVATIONS.index(name), 0.7, np.array([-1e9, 1e9]))
    assert slopes == pytest.approx([0, 0])


@pytest.mark.parametrize("linear_output", [True, False])
@pytest.mark.parametrize("name", ACTIVATIONS)
def test_gradient_and_jacobian_match_finite_differences(name, linear_output):
    rng = np.random.default_rng(0)
    network = Perceptron(3, 4, name, 0.8, linear_output)
    weights, x, y = network.random_weights(rng), rng.uniform(-1, 1, (9, 3)), rng.random(9)

    def mean_squared_error(trial):
        return np.mean((network.predict(trial, x) - y) ** 2)

    loss, gradient = network.loss_and_gradient(weights, x, y)
    assert loss == pytest.approx(mean_squared_error(weights))
    assert gradient == pytest.approx(finite_differences(mean_squared_error, weights), abs=1e-7)
    expected = finite_differences(lambda trial: network.predict(trial, x), weights)
    assert network.jacobian(weights, x) == pytest.approx(expected, abs=1e-7)
