from itertools import count, islice

import numpy as np
import pytest

from app.errors import Diverged
from app.forecasting.learners.neural.activations import ACTIVATIONS
from app.forecasting.learners.neural.backpropagation import backpropagate
from app.forecasting.learners.neural.levenberg_marquardt import levenberg_marquardt
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.learners.neural.rprop import MOST_STEP, irprop_plus
from app.forecasting.learners.neural.stopping import keep_best

X = np.random.default_rng(0).uniform(-1, 1, (60, 2))
Y = 0.5 + 0.3 * X[:, 0] * X[:, 1]


def start_of(network):
    return network.random_weights(np.random.default_rng(1))


def by_pattern(network, patterns=60, **settings):
    learning = {"rate": 0.5, "momentum": 0.6, "rng": np.random.default_rng(2)} | settings
    return backpropagate(network, start_of(network), X[:patterns], Y[:patterns], **learning)


def first(optimiser, epochs):
    return list(islice(optimiser, epochs))


@pytest.mark.parametrize("linear_output", [True, False])
@pytest.mark.parametrize("name", ACTIVATIONS)
def test_backpropagation_moves_by_the_thesis_rule(name, linear_output):
    network = Perceptron(2, 5, name, 0.8, linear_output)
    expected, move = start_of(network), 0
    for weights in first(by_pattern(network, patterns=1), 3):
        delta_times_input = -network.loss_and_gradient(expected, X[:1], Y[:1])[1] / 2
        move = 2 * 0.5 * (1 - 0.6) * delta_times_input + 0.6 * move
        expected = expected + move
        assert weights == pytest.approx(expected, rel=1e-9)


def test_backpropagation_learns_a_product_and_ends_at_its_tolerance():
    network = Perceptron(2, 8, "gaussian", linear_output=False)
    path = first(by_pattern(network, tolerance=0.03), 3000)
    assert len(path) < 3000
    assert np.abs(network.predict(path[-1], X) - Y).max() < 0.04


def test_a_fresh_fraction_of_the_weights_moves_at_each_step():
    network = Perceptron(2, 100)
    path = first(by_pattern(network, patterns=1, rate=1e-4, fraction=0.67, stride=1), 60)
    moved = np.diff(path, axis=0) != 0
    assert moved.mean() == pytest.approx(0.67, abs=0.01)
    assert (moved[1:] & moved[:-1]).mean() == pytest.approx(0.67**2, abs=0.015)


def test_levenberg_marquardt_lowers_the_error_at_every_step_to_almost_nothing():
    network = Perceptron(2, 6)
    path = first(levenberg_marquardt(network, start_of(network), X, Y), 80)
    losses = [network.loss_and_gradient(weights, X, Y)[0] for weights in path]
    assert (np.diff(losses) < 0).all()
    assert losses[-1] < 1e-6


def test_levenberg_marquardt_ends_at_the_minimum_of_the_penalised_error():
    network = Perceptron(2, 2)
    path = first(levenberg_marquardt(network, start_of(network), X, Y, decay=0.5), 1000)
    gradient = len(Y) * network.loss_and_gradient(path[-1], X, Y)[1] + 2 * 0.5 * path[-1]
    assert len(path) < 1000
    assert gradient == pytest.approx(0, abs=1e-5)


def test_irprop_takes_back_an_overshoot_only_when_the_error_rose():
    def path(start):
        optimiser = irprop_plus(lambda w: (float(w @ w), 2 * w), np.array([start]), first_step=1.0)
        return np.concatenate(first(optimiser, 4))

    # Steps of 1 and 1.2 cross zero; then a pause or a step back; then a step of 0.6.
    assert path(1.1) == pytest.approx([0.1, -1.1, 0.1, -0.5])
    assert path(2.1) == pytest.approx([1.1, -0.1, -0.1, 0.5])


def test_irprop_steps_stop_growing_at_their_limit():
    downhill = first(irprop_plus(lambda w: (float(w[0]), np.ones(1)), np.zeros(1)), 80)
    assert downhill[-2] - downhill[-1] == pytest.approx(MOST_STEP)


def test_early_stopping_keeps_the_least_error_and_runs_out_of_patience():
    epochs = count(1)
    best = keep_best((np.array([e]) for e in epochs), lambda w: abs(w[0] - 5), epochs=100, patience=3)
    assert (best.weights[0], best.error, best.epoch, next(epochs)) == (5, 0, 5, 9)


def test_weights_that_blow_up_are_reported_as_divergence():
    network = Perceptron(2, 8)
    optimiser = by_pattern(network, rate=100, stride=20)
    with pytest.raises(Diverged, match="lower rate"):
        keep_best(optimiser, lambda w: network.loss_and_gradient(w, X, Y)[0], epochs=10)
