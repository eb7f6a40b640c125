import numpy as np
import pytest

from app.forecasting.learners.neural.grnn import regress

INPUTS = np.array([[0.0, 0.0], [0.3, 0.4], [0.6, 0.8]])  # 0, 1 and 2 spreads of 0.5 from the first
OUTPUTS = np.array([[10.0, 1.0], [40.0, 4.0], [90.0, 9.0]])
SPREAD = np.array([0.5])


def test_matches_a_case_worked_by_hand():
    # Weights 1, 1/2 and 1/16: (10 + 20 + 5.625) / 1.5625 = 22.8
    assert regress(INPUTS, OUTPUTS, INPUTS[0], SPREAD, None)[0] == pytest.approx([22.8, 2.28], rel=1e-3)


def test_modified_form_uses_only_the_nearest_samples():
    # Weights 1 and 1/2: (90 + 20) / 1.5
    assert regress(INPUTS, OUTPUTS, INPUTS[2], SPREAD, 2)[0] == pytest.approx([73.33, 7.333], rel=1e-3)


def test_query_far_from_every_sample_gets_the_nearest_output():
    assert regress(INPUTS, OUTPUTS, np.array([50.0, 50.0]), np.array([0.001]), None).tolist() == [[90, 9]]
