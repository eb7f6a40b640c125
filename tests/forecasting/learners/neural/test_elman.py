import numpy as np
import pytest
from scipy.optimize import approx_fprime

from app.forecasting.learners.neural.elman import Elman
from app.forecasting.learners.neural.rprop import irprop_plus
from app.forecasting.learners.neural.stopping import keep_best

NETWORK = Elman(inputs=2, hidden=4)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_the_gradient_through_time_matches_finite_differences(random):
    weights, x, y = 3 * NETWORK.random_weights(random), random.normal(size=(25, 2)), random.normal(size=25)
    scored = random.random(25) < 0.7
    measured = approx_fprime(weights, lambda w: np.mean((NETWORK.predict(w, x) - y)[scored] ** 2))
    assert NETWORK.loss_and_gradient(weights, x, y, scored)[1] == pytest.approx(measured, abs=1e-6)


def test_stepping_gives_what_the_compiled_loop_gives(random):
    weights, x, context = NETWORK.random_weights(random), random.normal(size=(9, 2)), np.zeros((1, 4))
    for pattern, expected in zip(x, NETWORK.predict(weights, x), strict=True):
        output, context = NETWORK.step(weights, pattern[None], context)
        assert output[0] == pytest.approx(expected)


def test_the_context_remembers_an_earlier_input(random):
    x = random.random((120, 2))
    y, scored = np.roll(x[:, 0], 1), np.arange(120) > 0
    optimiser = irprop_plus(
        lambda w: NETWORK.loss_and_gradient(w, x, y, scored), NETWORK.random_weights(random)
    )
    best = keep_best(optimiser, lambda w: np.mean((NETWORK.predict(w, x) - y)[1:] ** 2), epochs=300)
    assert best.error < 0.1 * y.var()
