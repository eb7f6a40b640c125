from itertools import islice

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from app.forecasting.learners.neural.sugeno import Sugeno, hybrid_learning

# Centres 0 and 2, widths 1, and the lines 2x + 1 and 10 - x.
TWO_RULES = np.array([0.0, 2, 0, 0, 2, 1, -1, 10])


def test_two_rules_match_a_case_worked_by_hand():
    expected = [(1 + 10 * np.exp(-2)) / (1 + np.exp(-2)), (3 + 9) / 2]
    assert Sugeno(1, 2).predict(TWO_RULES, np.array([[0.0], [1.0]])) == pytest.approx(expected)


def test_far_from_every_rule_the_nearest_decides():
    assert Sugeno(1, 2).predict(TWO_RULES, np.array([[1000.0]])) == pytest.approx([-990])


def test_the_premise_gradient_matches_finite_differences():
    random, system = np.random.default_rng(0), Sugeno(3, 4)
    x, y, weights = random.normal(size=(30, 3)), random.normal(size=30), random.normal(0, 0.5, 40)
    measured = approx_fprime(weights, lambda w: np.mean((system.predict(w, x) - y) ** 2))
    assert system.loss_and_premise_gradient(weights, x, y)[1] == pytest.approx(measured[:24], abs=1e-6)


def test_moving_the_memberships_improves_on_least_squares_alone():
    random, system = np.random.default_rng(0), Sugeno(2, 4)
    x = random.uniform(-2, 2, (200, 2))
    y = np.sin(2 * x[:, 0]) * x[:, 1]
    learning = hybrid_learning(system, system.starting_weights(x, random), x, y, step=0.1, decay=1e-4)
    errors = [np.mean((system.predict(weights, x) - y) ** 2) for weights in islice(learning, 60)]
    assert errors[-1] < errors[0] / 3
