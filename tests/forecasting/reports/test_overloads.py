from statistics import NormalDist

import numpy as np
import pytest

from app.forecasting.reports.overloads import LEVELS, Spell, probability_above, risks

SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])[:, None]


def normal(means, spread=10.0):
    value = np.array(means, dtype=float)
    return value, value + spread * SCORES


def test_the_probability_is_that_of_the_forecasts_distribution():
    means = np.linspace(60, 140, 161)
    exact = [1 - NormalDist(mean, 10).cdf(100) for mean in means]
    assert probability_above(normal(means)[1], 100) == pytest.approx(exact, abs=0.011)


def test_consecutive_steps_at_risk_make_one_spell_with_their_worst_probability():
    [risk] = risks(*normal([50, 95, 100, 50, 50, 130]), capacity=100, least_probability=0.1)
    assert risk.spells == [Spell(1, 3, 0.5), Spell(5, 6, 0.99)]
    assert (risk.direction, risk.peak, risk.loading) == ("forward", 5, 1.3)


def test_reverse_flow_is_judged_by_the_lower_tail():
    value, quantiles = normal([-90, 0, 120])
    quantiles[:6] -= 20  # the forecast is far less sure of its low side
    forward, reverse = risks(value, np.sort(quantiles, axis=0), capacity=100, least_probability=0.1)
    assert (forward.direction, forward.peak) == ("forward", 2)
    assert (reverse.direction, reverse.peak, reverse.loading) == ("reverse", 0, 0.9)
    assert reverse.spells[0].probability > 0.3


def test_a_load_that_is_certain_is_at_risk_only_above_its_capacity():
    [risk] = risks(*normal([100, 100.1, -100], spread=0), capacity=100, least_probability=0.01)
    assert risk.spells == [Spell(1, 2, 0.99)]
