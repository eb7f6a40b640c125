"""How the errors of forecast drivers add to a model's own."""

import numpy as np
import pytest

from app.forecasting.uncertainty.driver_effects import widened


@pytest.mark.parametrize(("from_drivers", "least", "most"), [(0, 1, 1), (0.5, 1.01, 1.05), (10, 9.95, 10.05)])
def test_a_small_error_of_the_drivers_counts_in_part_and_a_large_one_whole(from_drivers, least, most):
    [[scale]] = widened(np.ones((1, 1)), np.full((1, 1, 1), from_drivers))
    assert least <= scale <= most


def test_a_node_with_no_error_of_its_own_or_of_the_drivers_keeps_none():
    assert not widened(np.zeros((1, 2)), np.zeros((3, 1, 2))).any()
